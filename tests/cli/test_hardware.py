import json
from pathlib import Path

import pytest
from qiskit import qasm2

import qaa_opt as qaa


@pytest.fixture(autouse=True)
def schedules(cli):
    qaa.analytic.long(1 / 8).save("long.json")
    qaa.analytic.grover(1 / 8).save("grover.json")
    qaa.analytic.grover(1 / 8, 1000).save("deep.json")


def test_run_is_exact_by_default(cli):
    found = cli("run grover.json --marked 110 --json").json
    assert found["success_probability"] == pytest.approx(121 / 128)
    assert not {"counts", "two_qubit_gates"} & found.keys()


def test_run_on_a_backend_counts_the_search_register_only(cli):
    Path("f.cnf").write_text("p cnf 3 4\n1 2 0\n1 -2 0\n2 3 0\n-3 0\n")
    found = cli("run grover.json --cnf f.cnf --device fake_fez --shots 100 --seed 0 --json").json
    assert max(found["counts"], key=found["counts"].get) == "110"
    assert found["success_probability"] == found["counts"]["110"] / 100
    assert found["two_qubit_gates"] > 0
    assert len(found["layout"]) > 3


def test_run_notes_a_schedule_for_another_overlap(cli):
    assert "made for the overlap 0.125" in cli("run long.json --marked 1101").out


def test_submit_and_collect_write_the_table_and_the_plot(cli):
    path = cli("submit long.json grover.json --marked 110 --device fake_lima --seed 0").out.strip()
    assert "long at K = 2 beats grover" in cli(f"collect {path} --csv t.csv --plot t.svg").out
    assert len(Path("t.csv").read_text().splitlines()) == 3
    assert "<svg" in Path("t.svg").read_text()


def test_best_depth_and_tune_write_schedules(cli):
    found = cli("best-depth --marked 10 --device fake_lima --seed 0 --out best.json --json").json
    assert found["iterations"] == qaa.Schedule.load("best.json").iterations == 1
    qaa.Schedule([2.0], [2.4]).save("poor.json")
    line = "tune poor.json --marked 10 --device fake_lima --budget 6000 --steps 3 --seed 0"
    assert cli(f"{line} --out tuned.json --record jobs --json").json["improved"]
    assert qaa.failure_probability(qaa.Schedule.load("tuned.json"), 1 / 4) < 0.05
    assert len(list(Path("jobs").iterdir())) == 4


def test_a_row_has_the_name_that_its_user_gave_unless_it_shares_it(cli):
    for file, name in (("a", "Long night"), ("b", "twin"), ("c", "twin")):
        qaa.Schedule([1.0], [2.0], {"name": name}).save(f"{file}.json")
    runs = cli("run a.json b.json c.json --marked 110 --json").json["runs"]
    assert [run["schedule"] for run in runs] == ["Long night", "b", "c"]


def test_a_row_that_no_user_has_named_has_its_files_name_as_in_the_first_release(cli):
    formulas, band = qaa.analytic, qaa.FixedPoint(0.1, 0.3)
    plain = ("grover", "long", "moore", "hoyer", "kwon_bae", "qaao_random", "hoyer_rotation")
    made = [getattr(formulas, name)(0.3, *[0.5] * name.endswith("rotation")) for name in plain]
    made += [formulas.hoyer_equal_angles(0.3, 1.0), formulas.qaao_perturbed(0.3, 0.1)]
    made += [formulas.ylc(0.3, 2), formulas.pi3(1), qaa.Schedule([1.0], [2.0])]
    made += [qaa.train(band, 2, seed=0).schedule, qaa.optimal(band, 2).schedule]
    made += [qaa.theory.from_convention("hoyer", interleaved=[1.0, 2.0])]
    names = [f"file{index}" for index in range(len(made))]
    for name, schedule in zip(names, made, strict=True):
        schedule.save(f"{name}.json")
    files = " ".join(f"{name}.json" for name in names)
    runs = cli(f"run {files} --marked 110 --record run.json --json").json["runs"]
    assert [run["schedule"] for run in runs] == names
    assert list(json.loads(Path("run.json").read_text())["schedules"]) == names


def test_the_widest_table_fits_80_columns_with_calls_and_the_classical_baseline(cli):
    line = "run long.json grover.json --marked 110 --device fake_lima --shots 50 --all-marked"
    printed = cli(f"{line} --mitigate --each-iteration --twirling").out
    assert max(map(len, printed.splitlines())) <= 80
    assert {"calls", "success", "mitigated", "classical"} <= set(printed.split())


def test_idle_noise_can_be_left_out(cli):
    for line in ("run grover.json", "best-depth"):
        line += " --marked 110 --device fake_lima --shots 20000 --seed 0 --json"
        idle, busy = (cli(line + flag).json for flag in ("", " --no-idle-noise"))
        assert idle["success_probability"] < busy["success_probability"] - 0.01


def test_export(cli):
    assert cli("export long.json --marked 110 --out d.qasm").status == 0
    assert Path("d.qasm").read_text().startswith("OPENQASM 3")
    assert cli("export long.json --marked 110 --format qasm2 --out c.qasm").status == 0
    assert qasm2.load("c.qasm").count_ops()["measure"] == 3


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("run long.json --marked 110 --device nowhere", "default.qubit"),
        ("run long.json --marked 110 --device fake_nowhere", "fake_fez"),
        ("run long.json --marked 110110 --device fake_lima", "fake_lima has 5"),
        (f"run long.json --marked {'1' * 27} --device fake_fez", "is 26"),
        ("run deep.json --marked 110 --device fake_lima", "limit is 10,000"),
        ("run long.json --marked 110 --device default.qutrit", "has no qubits"),
        ("export long.json --marked 110 --format qasm3 --out c.qpy", "the name says qpy"),
        ("run long.json --marked 110,01", "have 3 and 2 bits"),
        ("run long.json --marked 110 --shots 0", "at least 1"),
        ("run long.json --marked 110 --layout 0,1,2", "needs an IBM backend"),
        ("run long.json --marked 110 --mitigate", "needs an IBM backend"),
        ("run long.json --marked 110 --retry", "drop the retry"),
        ("run long.json --marked 110 --device fake_lima --layout 0,1,1", "none twice"),
        ("run long.json --marked 110 --device fake_lima --layout 0,1,9", "qubits 0 to 4"),
        ("run long.json --marked 110 --device fake_lima --layout a", "qubit numbers"),
        ("run long.json --marked 110,011 --all-marked", "one marked bitstring"),
        ("run long.json --marked 110110110110 --all-marked", "limit is 2,000"),
        ("run long.json --marked 110 --record grover.json", "not a run record"),
        ("run long.json --marked 110 --plot t.txt", ".png"),
        ("collect long.json", "not a run record"),
        ("best-depth --marked 110 --device default.qubit", "needs an IBM backend"),
        ("export long.json --marked 110 --out c.txt", "qasm2, qasm3, qpy"),
    ],
)
def test_bad_input_gets_one_line(cli, line, phrase):
    assert cli(line).is_refusal(phrase)


def test_a_problem_outside_a_schedules_band_gets_a_note(cli):
    cli("analytic ylc --min-overlap 1/4 --iterations 2 --out ylc.json")
    assert "overlaps from 0.25 to 1" in cli("run ylc.json --marked 110").out
    assert "made for" not in cli("run ylc.json --marked 11").out
