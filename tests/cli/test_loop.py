from pathlib import Path

import pytest


def test_the_papers_loop_and_its_rivals(cli):
    data = cli("loop --overlap 1e-6 --runs 20000 --seed 0 --json").json
    assert (round(data["mean_iterations"]), round(data["mean_oracle_calls"])) == (2061, 4122)
    assert data["sampled_mean_iterations"] == pytest.approx(2061, rel=0.03)
    assert [round(loop["mean_iterations"]) for loop in data["baselines"]] == [2123, 689]


def test_a_chosen_kappa(cli):
    text = cli("loop --overlap 1e-6 --kappa 5.66e-3").out
    assert "706.6" in text
    assert "mean oracle" in text


def test_learning(cli):
    assert cli("loop --overlap 1e-6 --learn --json").json["mean_iterations"] <= 708
    outcome = cli("loop --overlap 1% --learn --iterations 8 --seed 0 --json")
    assert (outcome.status, len(outcome.json["kappas"])) == (0, 8)
    assert outcome.json["mean_iterations"] < 5.94


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("--kappa 2", "probability"),
        ("--kappa 0", "never stop"),
        ("--learn --kappa 0.1", "ignored"),
        ("--iterations 5", "add --learn"),
        ("--seed 1", "ignored"),
        ("--runs 0", "at least 1"),
    ],
)
def test_refusals(cli, arguments, phrase):
    assert cli(f"loop --qubits 6 {arguments}").is_refusal(phrase)


def test_the_plot_has_every_loop(cli):
    assert cli("loop --overlap 1e-6 --plot a.svg").status == 0
    picture = Path("a.svg").read_text(encoding="utf-8")
    assert all(f"mean {mean}" in picture for mean in ("2,061", "2,123", "689"))
