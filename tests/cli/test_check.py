from pathlib import Path

import pytest

from qaa_opt import analytic


@pytest.mark.parametrize(("method", "satisfied"), [(analytic.hoyer, True), (analytic.long, False)])
def test_the_status_is_zero_for_either_verdict(cli, method, satisfied):
    method(1 / 256).save("a.json")
    outcome = cli("check a.json --json")
    assert (outcome.status, outcome.json["satisfied"]) == (0, satisfied)
    assert (outcome.json["max_residual"] < 1e-9) is satisfied


def test_options_override_the_file_and_the_default(cli):
    analytic.hoyer(1 / 256).save("a.json")
    assert not cli("check a.json --qubits 7 --json").json["satisfied"]
    assert cli("check a.json --qubits 7 --tolerance 0.1 --json").json["satisfied"]


def test_a_problem_gives_the_overlap(cli):
    analytic.hoyer(2 / 8).save("a.json")
    assert cli("check a.json --marked 110 --json").json["overlap"] == pytest.approx(1 / 8)


def test_both_checks_are_printed(cli):
    analytic.ylc(0.00178, 21).save("a.json")
    text = cli("check a.json --qubits 8").out
    assert "Not satisfied" in text
    assert "9, 10, 11, 12, 21" in text


def test_the_empty_schedule(cli):
    analytic.long(1).save("a.json")
    assert cli("check a.json --json").json["max_residual"] == 0


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ('{"format": 1, "betas": [1], "gammas": [1]}', "--overlap"),
        ('{"format": 1, "betas": [1], "gammas": [1], "overlap": "x"}', "overlap is 'x'"),
        ('{"format": 1, "betas": [1', "not JSON"),
    ],
)
def test_refusals(cli, content, phrase):
    Path("a.json").write_text(content)
    assert cli("check a.json").is_refusal(phrase)


@pytest.mark.parametrize(
    ("option", "label"),
    [
        ("", "|residual|"),
        ("--plot-kind steps", "success probability"),
        ("--plot-kind bloch", "|good⟩"),
        ("--plot-kind phases", "γ, oracle"),
        ("--plot-kind failure", "overlap a"),
        ("--plot-kind sensitivity", "offset of every γ"),
    ],
)
def test_each_kind_of_plot(cli, option, label):
    analytic.hoyer(1 / 16).save("a.json")
    assert cli(f"check a.json --plot a.svg {option} --json").json["satisfied"]
    assert label in Path("a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--plot-kind bloch", "add --plot"),
        ("--plot a.txt", ".png"),
        ("--plot a.png --plot-kind pie", "bloch"),
    ],
)
def test_plots_that_cannot_be_made(cli, options, phrase):
    analytic.hoyer(1 / 16).save("a.json")
    assert cli(f"check a.json {options}").is_refusal(phrase)
