from pathlib import Path

import pytest

from tests.hardware.stand_in import StandIn


@pytest.mark.parametrize("device", ["qaa.subspace", "default.qubit", "fake_fez"])
def test_a_cnf_file_with_its_first_variable_leftmost(cli, device):
    Path("a.cnf").write_text("p cnf 3 3\n-3 0\n3 1 0\n2 -1 0\n")
    outcome = cli(f"search --cnf a.cnf --solutions 1 --device {device} --seed 0 --json")
    assert (outcome.status, outcome.json["solutions"]) == (0, ["110"])
    assert outcome.json["oracle_calls"] == 2 * 1000
    # Guessing would give 125.
    assert outcome.json["counts"]["110"] > 400


def test_a_search_on_a_real_device_is_sent_once(cli, tmp_path, monkeypatch):
    service = StandIn(tmp_path / "service", monkeypatch)
    for _ in range(2):
        outcome = cli("search --marked 10 --solutions 1 --device ibm_manila --yes --json")
        assert outcome.json["solutions"] == ["10"]
    assert len(service.jobs) == 1


def test_other_commands_show_the_variables_too(cli):
    cli("analytic grover --qubits 2 --out a.json")
    assert "left to right: a b" in cli("run a.json --expression 'b & ~a'").out
    assert "left to right: a b" in cli("export a.json --expression 'b & ~a' --out a.qpy").err


def test_an_expression_shows_its_variables_in_order(cli):
    outcome = cli("search --expression '(z | ~b) & (b ^ a)' --seed 0")
    assert "Variables, left to right: a b z" in outcome.out
    assert [line.split()[0] for line in outcome.out.splitlines()[3:6]] == ["011", "100", "101"]


def test_finding_nothing_states_the_confidence(cli):
    outcome = cli("search --expression '(a ^ b) & (a <-> b)' --shots 2")
    assert outcome.status == 1
    assert "No solution was found" in outcome.out
    # YLC with K = 3 on [1/4, 1] fails at most 1/cosh²(7 artanh ½) = 1.83e-3 a shot.
    assert "at most 3.3e-06" in outcome.out


def test_a_warning_does_not_spoil_the_json(cli):
    Path("a.cnf").write_text("p cnf 2 3\n1 0\n")
    outcome = cli("search --cnf a.cnf --seed 0 --json")
    assert outcome.json["solutions"] == ["10", "11"]
    assert outcome.err.startswith("warning: a.cnf, line 1")


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("", "exactly one of"),
        ("--marked 1 --expression a", "exactly one of"),
        ("--marked 10,1", "2 and 1 bits"),
        ("--cnf absent.cnf", "absent.cnf: cannot be read"),
        ("--expression 'a &'", "character 4"),
        ("--marked 10 --solutions some", "--solutions: 'some'"),
        ("--marked 10 --device abacus", "no device 'abacus'"),
    ],
)
def test_refusals(cli, options, phrase):
    assert cli(f"search {options}").is_refusal(phrase)
