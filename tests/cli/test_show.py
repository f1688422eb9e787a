from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import qaa_opt as qaa
from qaa_opt import Schedule, analytic, theory
from tests.support import plain_failure

BAND = qaa.FixedPoint(1 / 16, 4 / 16)


def worst_on_the_band(schedule):
    return plain_failure(schedule.betas, schedule.gammas, np.linspace(1 / 16, 4 / 16, 2000)).max()


def test_each_file_is_judged_on_its_own_target_and_on_the_first(cli):
    schedules = [qaa.optimal(BAND, 4).schedule, analytic.ylc(1 / 16, 4), analytic.grover(1 / 16)]
    for name, schedule in zip("abc", schedules, strict=True):
        schedule.save(f"{name}.json")
    data = cli("show a.json b.json c.json --json").json
    assert data["common_target"] == BAND.record()
    rows = data["schedules"]
    own = [
        worst_on_the_band(schedules[0]),
        theory.ylc_failure(1 / 16, 4),
        np.cos(7 * np.arcsin(1 / 4)) ** 2,
    ]
    assert [row["failure"] for row in rows] == pytest.approx(own, rel=1e-4)
    assert [row["lower_bound"] for row in rows] == pytest.approx([*own[:2], 0], rel=1e-4)
    on_first = [row["failure_on_common_target"] for row in rows]
    assert on_first == pytest.approx(list(map(worst_on_the_band, schedules)), rel=1e-4)
    assert not any(row["notes"] for row in rows)
    text = cli("show a.json b.json c.json").out
    assert "All on one target: worst case on [1/16, 4/16]" in text
    assert max(map(len, text.splitlines())) <= 80


def test_a_failure_in_the_file_is_not_believed(cli):
    whole = qaa.optimal(BAND, 4).schedule
    Schedule(whole.betas[:3], whole.gammas[:3], whole.metadata).save("cut.json")
    (row,) = cli("show cut.json --json").json["schedules"]
    assert row["failure"] == pytest.approx(worst_on_the_band(Schedule.load("cut.json")), rel=1e-4)
    assert "phases have changed" in row["notes"][0]


@pytest.mark.parametrize(
    "metadata",
    [{}, {"target": {"kind": "EvenOdds"}}, {"target": 3}, {"overlap": "x"}, {"min_overlap": 2}],
)
def test_a_file_without_a_usable_target_is_still_shown(cli, metadata):
    Schedule([1.25], [2.5], metadata).save("a.json")
    outcome = cli("show a.json --plot a.svg")
    assert outcome.status == 0 and "No target" in outcome.out and "1.250000" in outcome.out
    assert cli("show a.json --json").json["schedules"][0]["failure"] is None


def test_the_plot_tells_files_of_one_name_apart_and_reads_no_mathematics(cli):
    for name, depth in [("a", 2), ("b", 3)]:
        analytic.ylc(0.1, depth).with_metadata(name="$x$").save(f"{name}.json")
    assert cli("show a.json b.json --plot p.svg --plot-range 1/64..0.5 --dpi 50").status == 0
    assert "$x$, b.json, K = 3" in Path("p.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("missing.json", "missing.json"),
        ("--dpi 300", "add --plot"),
        ("--plot a.png --plot-range 0.1", "two overlaps"),
        ("--plot a.png --plot-range 0.5..0.1", "then a larger"),
        ("--plot a.png --dpi 1", "try 300"),
    ],
)
def test_refusals(cli, options, phrase):
    analytic.grover(1 / 16).save("a.json")
    assert cli(f"show a.json {options}").is_refusal(phrase)


def test_both_ends_of_a_recorded_band_count(cli):
    optimum = qaa.optimal(qaa.FixedPoint(0.1, 0.3), 3)
    band = {"min_overlap": 0.1, "max_overlap": 0.3}
    qaa.Schedule(*optimum.schedule.phases, band).save("band.json")
    assert f"{optimum.failure:.4e}" in cli("show band.json").out


def test_two_errors_are_drawn_as_a_map_and_a_caution_is_said_once(cli):
    target = qaa.FixedPoint(0.1, 0.2, qaa.PhaseError(oracle_offset=0.1, diffusion_offset=0.1))
    result = qaa.train(target, 2, seed=0, restarts=0)
    result.save("a.json")
    result.save("b.json")
    assert Schedule.load("a.json") == result.schedule
    assert cli("show a.json --plot map.svg").status == 0
    assert qaa.plot.error_map(result, ax=Figure().subplots()).get_ylabel() in Path(
        "map.svg"
    ).read_text("utf-8")
    assert cli("show a.json b.json").out.count("Just beyond") == 1
