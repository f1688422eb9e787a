from pathlib import Path

import pytest


def test_a_range_gets_a_plan_with_its_baselines(cli):
    plan = cli("rounds --qubits 8 --solutions 1..4 --json").json
    assert (plan["objective"], plan["solutions"]) == ("ratio", [1, 2, 3, 4])
    assert 0 < plan["repeat"] <= len(plan["depths"])
    assert plan["worst_ratio"] < 1.12
    assert [row["name"] for row in plan["baselines"]] == ["BBHT", "BBHT tuned", "one shot"]


def test_a_prior_gets_the_least_mean(cli):
    Path("p.csv").write_text("solutions,weight\n1,12\n2,6\n3,4\n4,3\n")
    plan = cli("rounds --qubits 8 --prior p.csv --json").json
    assert (plan["objective"], plan["mean_calls"]) == ("mean", pytest.approx(10.07, abs=0.01))


def test_weight_on_no_solution_is_set_aside(cli):
    Path("p.csv").write_text("solutions,weight\n0,1\n1,1\n")
    assert cli("rounds --qubits 2 --prior p.csv --json").json["mean_calls"] == pytest.approx(2)


def test_the_table_fits_and_the_plot_is_written(cli):
    outcome = cli("rounds --qubits 10 --max-failure 1% --plot a.svg")
    assert outcome.status == 0 and "planned" in Path("a.svg").read_text(encoding="utf-8")
    assert max(map(len, outcome.out.splitlines())) <= 80


def test_a_search_runs_the_plan_that_is_printed(cli):
    plan = cli("rounds --qubits 3 --json").json
    outcome = cli("search --expression 'a & ~a & b & c' --first --json")
    assert (outcome.status, outcome.json["solutions"]) == (1, [])
    assert outcome.json["depths"][: len(plan["depths"])] == plan["depths"]
    assert outcome.json["oracle_calls"] == plan["give_up_calls"]


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("", "--qubits N"),
        ("--qubits 3 --solutions 1..9", "do not fit"),
        ("--qubits 3 --prior absent.csv", "absent.csv"),
        ("--qubits 3 --objective best", "best"),
    ],
)
def test_refusals(cli, options, phrase):
    assert cli(f"rounds {options}").is_refusal(phrase)
