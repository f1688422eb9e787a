import csv
import json
from pathlib import Path

import pytest

from qaa_opt.schedule import Schedule
from qaa_opt.sweeps import running as sweeps
from tests.support import plain_failure
from tests.sweeps.sweeping import in_this_process

EXACT = 'target = "exact"\nqubits = [2, 3, 4]\n'


@pytest.fixture
def sweep(cli):
    def run(text, options=""):
        Path("a.toml").write_text(text)
        with in_this_process():
            return cli(f"sweep a.toml {options}")

    return run


def table():
    with Path("a-results/table.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_each_row_describes_its_schedule_file(sweep):
    Path("p.csv").write_text("solutions,weight\n1,3\n2,1\n")
    outcome = sweep(
        'qubits = 5\niterations = 2\n[[grid]]\ntarget = "prior"\nprior = "p.csv"\n'
        '[[grid]]\ntarget = "max-success"\nsolutions = 2\nfix_beta = "pi/2"\n'
    )
    assert outcome.status == 0
    for row, weights in zip(table(), ([0.75, 0.25], [0, 1]), strict=True):
        schedule = Schedule.load(Path("a-results", row["schedule"]))
        failures = plain_failure(schedule.betas, schedule.gammas, [1 / 32, 2 / 32])
        assert float(row["failure"]) == pytest.approx(failures @ weights)
    assert schedule.betas == pytest.approx(1.5707963)


def test_a_rerun_trains_only_what_is_missing(sweep):
    assert sweep(EXACT, "--json").json["trained"] == 3
    before = table()
    assert sweep(EXACT, "--json").json["trained"] == 0
    Path("a-results", before[0]["schedule"]).unlink()
    Path("a-results", before[1]["schedule"].replace("schedules", "cells")).write_text("{")
    outcome = sweep(EXACT.replace("4", "4, 5"), "--json")
    assert (outcome.json["trained"], table()[:3]) == (3, before)
    assert "trained again" in outcome.err


def test_a_cell_whose_values_are_quoted_gives_the_same_row(sweep):
    text = 'target = "exact"\nqubits = 4\nmax_steps = 1\ninit = "random"\n'
    rows = sweep(text, "--json").json["rows"]
    assert rows[0]["status"] == "not converged"
    (path,) = Path("a-results/cells").iterdir()
    cell = json.loads(path.read_text())
    for key in ("iterations", "bit_flip_calls", "failure", "converged"):
        cell["result"][key] = json.dumps(cell["result"][key])
    path.write_text(json.dumps(cell))
    again = sweep(text, "--json").json
    assert (again["trained"], again["rows"]) == (0, rows)
    cell["result"]["failure"] = "small"
    path.write_text(json.dumps(cell))
    assert "trained again" in sweep(text).err


def test_a_failing_cell_is_recorded_and_the_rest_go_on(sweep):
    text = 'target = "exact"\nqubits = 4\niterations = [1, 3]\n'
    outcome = sweep(text)
    assert outcome.status == 1
    assert [row["status"] for row in table()] == ["failed", "converged"]
    assert "the least is 3" in table()[0]["error"]
    assert "the least is 3" in outcome.out
    assert sweep(text, "--json").json["trained"] == 0
    assert sweep(text, "--json --retry-failed").json["trained"] == 1


def test_ctrl_c_leaves_a_table_and_a_way_on(sweep, monkeypatch):
    def save_and_interrupt(path, version, content):
        path.write_text(json.dumps({"format": version, **content}))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(sweeps, "save_document", save_and_interrupt)
        assert sweep(EXACT).status == 130
    assert table()[-1]["status"] == "missing"
    assert sweep(EXACT, "--json").json["trained"] == 2


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--workers 0", "at least 1"),
        ("--workers 2 --scheduler here", "one or the other"),
        ("--out a.toml", "cannot be made a folder"),
    ],
)
def test_refusals(sweep, options, phrase):
    assert sweep(EXACT, options).is_refusal(phrase)
