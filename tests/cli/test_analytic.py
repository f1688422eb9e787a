import json
from pathlib import Path

import pytest

from qaa_opt import Schedule, analytic


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("grover --qubits 7 --solutions 19", analytic.grover(19 / 128)),
        ("grover --qubits 8 --iterations 3", analytic.grover(1 / 256, 3)),
        ("long --marked 110 --marked 011,111", analytic.long(3 / 8)),
        ("hoyer --expression 'a & b & c'", analytic.hoyer(1 / 8)),
        ("ylc --marked 1101 --iterations 3", analytic.ylc(1 / 16, 3)),
        ("hoyer --overlap 1/256", analytic.hoyer(1 / 256)),
        ("hoyer --overlap 1/256 --beta 1", analytic.hoyer(1 / 256, beta=1)),
        ("hoyer --overlap 1", Schedule([], [])),
        ("hoyer-equal-angles --qubits 8 --beta 1", analytic.hoyer_equal_angles(1 / 256, 1)),
        ("hoyer-rotation --qubits 8 --angle -0.5", analytic.hoyer_rotation(1 / 256, -0.5)),
        ("long --overlap 5% --iterations 9", analytic.long(0.05, 9)),
        ("moore --overlap 3/4", analytic.moore(0.75)),
        ("kwon-bae --qubits 5", analytic.kwon_bae(1 / 32)),
        ("qaao-random --qubits 6 --seed 2", analytic.qaao_random(1 / 64, seed=2)),
        (
            "qaao-random --qubits 6 --seed 2 --threshold 1",
            analytic.qaao_random(1 / 64, threshold=1, seed=2),
        ),
        (
            "qaao-perturbed --qubits 6 --deviation 0.1 --seed 2",
            analytic.qaao_perturbed(1 / 64, 0.1, seed=2),
        ),
        (
            "qaao-perturbed --qubits 6 --deviation 1 --monotone --seed 2",
            analytic.qaao_perturbed(1 / 64, 1, monotone=True, seed=2),
        ),
        ("ylc --min-overlap 1/256 --max-failure 1e-2", analytic.ylc(1 / 256, 24)),
        ("pi3 --level 3", analytic.pi3(3)),
    ],
)
def test_each_method_writes_its_schedule(cli, arguments, expected):
    outcome = cli(f"analytic {arguments} --out a.json --json")
    assert (outcome.status, outcome.json["iterations"]) == (0, expected.iterations)
    assert Schedule.load("a.json") == expected


def test_the_failure_is_reported(cli):
    assert cli("analytic grover --overlap 19/128 --json").json["failure"] == pytest.approx(
        0.14054, abs=1e-5
    )
    assert "0.01823" in cli("analytic ylc --min-overlap 1/256 --iterations 21").out


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("analytic moore --qubits 3", "hoyer and long"),
        ("analytic long --qubits 8 --iterations 5", "the least is 13"),
        ("analytic hoyer --qubits 60", "at most 10,000,000"),
        ("analytic grover --marked 11 --qubits 2", "one or the other"),
        ("analytic grover --expression 'a & ~a'", "nothing to amplify"),
        ("analytic grover", "overlap is missing"),
        ("analytic ylc --min-overlap 0.1", "exactly one"),
        ("analytic pi3 --level -1", "at least 0"),
        ("convert a.json --from qiskit", "pyqsp"),
    ],
)
def test_refusals_write_nothing(cli, line, phrase):
    assert cli(f"{line} --out b.json").is_refusal(phrase)
    assert not Path("b.json").exists()


def test_convert_exports_and_imports(cli):
    Schedule([1.0], [2.0]).save("a.json")
    assert cli("convert a.json --to pyqsp --out b.json --json").json["interleaved"] == [-1, -0.5]
    assert json.loads(Path("b.json").read_text())["format"] == 1
    assert cli("convert b.json --from pyqsp --to hoyer --json").json["oracle"] == [-2]
    assert cli("convert b.json --from pyqsp --out c.json").status == 0
    assert Schedule.load("c.json") == Schedule([1.0], [2.0])


def test_convert_writes_tables_that_read_back_exactly(cli):
    schedule = analytic.qaao_random(1 / 64, seed=0)
    schedule.save("a.json")
    assert cli("convert a.json").is_refusal("--out FILE")
    assert cli("convert a.json --out a.csv").status == 0
    assert Path("a.csv").read_text().startswith("beta,gamma\n")
    assert Schedule.load("a.csv") == schedule
    assert cli("convert a.csv --to hoyer --out b.csv").status == 0
    assert cli("convert b.csv --from hoyer --json").json["gammas"] == schedule.gammas.tolist()
    assert cli("convert b.csv --from pyqsp").is_refusal("convention 'hoyer'")
    assert cli("check b.csv --qubits 6").is_refusal("convert --from")


def test_a_table_keeps_the_outer_angles_of_qsvt(cli):
    Schedule([1.0], [2.0]).save("a.json")
    angles = cli("convert a.json --to qsvt --out a.csv --json").json["interleaved"]
    assert Path("a.csv").read_text().split()[-1] == f"-0.5,-1.0,qsvt,{angles[0]},{angles[-1]}"


def test_a_schedule_saved_under_the_name_of_a_table_says_that_it_is_json(cli):
    assert "written as JSON" in cli("analytic long --qubits 3 --out a.csv").err
    assert Schedule.load("a.csv").name == "Long"


@pytest.mark.parametrize(
    ("arguments", "label"),
    [
        ("long --qubits 4", "QAAO: 3 of 3"),
        ("ylc --min-overlap 0.1 --iterations 3", "target band"),
        ("pi3 --level 2", "π/3, K = 4"),
    ],
)
def test_plots(cli, arguments, label):
    assert cli(f"analytic {arguments} --plot a.svg").status == 0
    assert label in Path("a.svg").read_text(encoding="utf-8")
