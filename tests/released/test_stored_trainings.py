"""Schedules, phase tables, checkpoints and sweeps of the first release still open and resume."""

import csv
import json
from pathlib import Path

import pytest

import qaa_opt as qaa
from tests.released.stored import TRAININGS
from tests.support import plain_failure

each_training = pytest.mark.parametrize("name", TRAININGS)


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def phases(schedule):
    return [schedule.betas.tolist(), schedule.gammas.tolist()]


def test_a_schedule_opens_bit_for_bit_with_its_metadata(unpack, cli):
    unpack()
    stored, schedule = read("schedule.json"), qaa.Schedule.load("schedule.json")
    assert phases(schedule) == [stored["betas"], stored["gammas"]]
    for key in stored.keys() - {"format", "betas", "gammas"}:
        assert schedule.metadata[key] == stored[key]
    assert plain_failure(schedule.betas, schedule.gammas, 1 / 8) < 1e-12
    assert cli("check schedule.json --json").json["satisfied"]


@pytest.mark.parametrize("convention", ["hoyer", "pyqsp"])
def test_a_phase_table_converts_back(unpack, cli, convention):
    unpack()
    assert cli(f"convert phases-{convention}.json --from {convention} --out ours.json").status == 0
    assert phases(qaa.Schedule.load("ours.json")) == phases(qaa.Schedule.load("schedule.json"))


@each_training
def test_a_finished_checkpoint_gives_its_result_again(unpack, cli, printed, name):
    unpack()
    path, then = f"checkpoints/{name}-finished.json", printed[f"checkpoints/{name}-finished"]
    assert phases(qaa.Schedule.load(path)) == [then["betas"], then["gammas"]]
    # The second call reads what the first one saved.
    for _ in range(2):
        outcome = cli(f"{TRAININGS[name]} --checkpoint {path} --json")
        assert outcome.status == 0, outcome.err
        now = outcome.json
        for key in ("iterations", "bit_flip_calls", "converged", "seed", "starts"):
            assert now[key] == then[key]
        for key in ("betas", "gammas", "failure"):
            assert now[key] == pytest.approx(then[key], rel=1e-9, abs=1e-13)


@each_training
def test_a_half_way_checkpoint_resumes_with_its_seed(unpack, cli, printed, name):
    unpack()
    path, whole = f"checkpoints/{name}-half-way.json", printed[f"checkpoints/{name}-finished"]
    outcome = cli(f"{TRAININGS[name]} --checkpoint {path} --json")
    assert outcome.status == 0, outcome.err
    for key in ("iterations", "converged", "seed"):
        assert outcome.json[key] == whole[key]
    assert outcome.json["failure"] == pytest.approx(whole["failure"], rel=2e-3, abs=1e-12)
    # By now the file is in today's format, and the same command still finds its own work there.
    again = cli(f"{TRAININGS[name]} --checkpoint {path} --json")
    assert (again.status, again.json["failure"]) == (0, outcome.json["failure"])


@pytest.mark.parametrize("state", ["half-way", "finished"])
@pytest.mark.parametrize(
    ("name", "target", "depth"),
    [
        ("exact", lambda: qaa.Exact(1 / 256), 13),
        ("band", lambda: qaa.FixedPoint(1 / 32, 4 / 32), 5),
    ],
    ids=["exact", "band"],
)
def test_python_goes_on_from_the_stored_steps(unpack, name, target, depth, state):
    unpack()
    path = f"checkpoints/{name}-{state}.json"
    attempt = read(path)["checkpoint"]["attempts"][str(depth)]
    steps = (attempt["best"] or attempt)["history"]
    result = qaa.train(target(), None if name == "exact" else depth, checkpoint=path)
    assert len(steps) > 1
    assert result.history[: len(steps)].tolist() == pytest.approx(steps, rel=1e-9, abs=1e-13)
    assert (len(result.history) == len(steps)) == (state == "finished")


@pytest.mark.parametrize(
    "other", ["--max-overlap 5/32", "--iterations 6", "--share-beta", "--init analytic", "--seed 1"]
)
def test_a_checkpoint_is_still_refused_to_another_training(unpack, cli, other):
    unpack()
    path = Path("checkpoints/band-half-way.json")
    before = path.read_bytes()
    outcome = cli(f"{TRAININGS['band']} {other} --checkpoint {path}")
    assert outcome.status == 2 and f"{path.name}: is of another training" in outcome.err
    assert path.read_bytes() == before


def test_a_sweep_finds_every_cell_done(unpack, printed):
    unpack("sweep")
    folder = Path("grid-results")
    cells = {path: path.read_bytes() for path in folder.glob("*/*.json")}
    table = list(csv.DictReader((folder / "table.csv").read_text("utf-8").splitlines()))
    result = qaa.sweep("grid.toml", workers=1)
    assert result.trained == 0
    assert {path: path.read_bytes() for path in folder.glob("*/*.json")} == cells
    for now, then in zip(result.rows, printed["sweep"]["rows"], strict=True):
        assert {key: now[key] for key in then} == then
        assert len(qaa.Schedule.load(result.folder / now["schedule"])) == now["iterations"]
    rewritten = csv.DictReader((folder / "table.csv").read_text("utf-8").splitlines())
    for now, then in zip(rewritten, table, strict=True):
        assert {key: now[key] for key in then} == then


def test_an_interrupted_sweep_trains_only_the_missing_cell(unpack, cli, printed):
    unpack("sweep")
    first, *others = printed["sweep"]["rows"]
    Path("grid-results/cells", Path(first["schedule"]).name).unlink()
    now = cli("sweep grid.toml --workers 1 --json").json
    assert now["trained"] == 1
    assert (now["rows"][0]["iterations"], now["rows"][0]["status"]) == (2, "converged")
    assert [row["failure"] for row in now["rows"][1:]] == [row["failure"] for row in others]


def test_a_checkpoint_that_stalled_under_the_default_gives_the_optimum(unpack):
    unpack()
    path, band = "checkpoints/stalled-finished.json", qaa.FixedPoint(1 / 64, 2 / 64)
    stored = qaa.Schedule.load(path).metadata["failure"]
    for _ in range(2):
        result = qaa.train(band, 25, seed=0, checkpoint=path)
        assert result.is_constructed and result.gap < 1e-4 and result.failure < stored / 7
    learned = qaa.train(band, 25, seed=0, checkpoint=path, init="random", strict=False)
    assert (learned.outcome, learned.failure) == (qaa.Outcome.STALLED, pytest.approx(stored))
