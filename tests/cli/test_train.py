import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qaa_opt as qaa


def test_train_check_and_run(cli):
    trained = cli("train exact --qubits 3 --seed 0 --out s.json --json")
    assert trained.status == 0
    assert {"iterations", "failure", "converged", "lower_bound", "seconds"} <= set(trained.json)
    assert cli("check s.json --json").json["satisfied"]
    ran = cli("run s.json --marked 110 --device default.qubit --json")
    assert ran.json["success_probability"] == pytest.approx(1, abs=1e-12)


def test_without_a_file_the_phases_are_printed(cli):
    assert "2.068708" in cli("train exact --overlap 2^-3").out
    assert cli("train exact --overlap 1 --json").json["betas"] == []


@pytest.mark.parametrize(
    ("line", "depth", "most"),
    [
        ("exact --qubits 6 --solutions 1,2,3 --iterations 12", 12, 1e-12),
        ("exact --overlap 1/64 --fix-gamma pi --monotone", 6, 1e-12),
        ("exact --overlap 5% --share-beta --share-gamma --init analytic", 3, 1e-12),
        ("max-success --qubits 8 --oracle-scale 5% --iterations 15", 15, 1e-6),
        ("max-success --overlap 0.1 --iterations 1 --optimizer adam --learning-rate 0.1", 1, 0.325),
        ("fixed-point --min-overlap 1/256 --max-overlap 4/256 --max-failure 1e-2", 19, 1e-2),
        ("prior prior.csv --qubits 6 --iterations 9", 9, 4.16e-4),
    ],
)
def test_targets(cli, line, depth, most):
    Path("prior.csv").write_text("solutions,weight\n1,1\n2,1\n")
    summary = cli(f"train {line} --seed 0 --json").json
    assert summary["converged"]
    assert summary["iterations"] == depth
    assert summary["failure"] <= most


def test_a_miss_has_status_1_and_keeps_its_schedule(cli):
    outcome = cli("train exact --qubits 8 --fix-beta 1 --iterations 13 --out s.json --plot s.png")
    assert outcome.status == 1
    assert "not converged" in outcome.err
    assert np.all(qaa.Schedule.load("s.json").betas == 1)
    assert Path("s.png").read_bytes().startswith(b"\x89PNG")
    assert cli("train exact --qubits 8 --init s.json --plot-history h.pdf --json").json["converged"]
    assert Path("h.pdf").read_bytes().startswith(b"%PDF")


def test_compare(cli):
    line = "compare fixed-point --min-overlap 0.1 --max-overlap 0.3 --iterations 3"
    learned, best, *_ = cli(f"{line} --json --plot c.svg").json["methods"]
    assert (learned["name"], learned["bit_flip_calls"]) == ("learned", 6)
    assert learned["failure"] < best["failure"] / 2
    assert "<svg" in Path("c.svg").read_text()
    assert "less often" in cli(line).out


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("exact --overlap nan", "nan"),
        ("fixed-point --qubits 6 --solutions 1..4 --max-overlap 1 --iterations 2", "cannot go"),
        ("exact --overlap 0", "(0, 1]"),
        ("exact --overlap 1.5", "1.5"),
        ("exact", "--qubits"),
        ("exact --qubits 8 --solutions 1.5", "whole number"),
        ("exact --qubits 8 --iterations 12", "13"),
        ("exact --qubits 3 --device nope", "default.qubit"),
        ("exact --qubits 3 --init nope", "analytic"),
        ("exact --qubits 3 --optimizer nope", "Adam"),
        ("exact --qubits 3 --learning-rate 0.1", "--optimizer"),
        ("exact --qubits 3 --fix-beta 1 --share-beta", "one or the other"),
        ("exact --qubits 3 --out missing/s.json", "missing"),
        ("exact --qubits 3 --plot s.txt", ".png"),
        ("max-success --qubits 3", "--iterations"),
        ("fixed-point --min-overlap 1e-9 --iterations 50000", "20,000"),
        ("prior none.csv --iterations 3", "none.csv"),
    ],
)
def test_refusals(cli, line, phrase):
    assert cli(f"train {line}").is_refusal(phrase)


def test_help_loads_no_heavy_library():
    program = (
        "import sys; from qaa_opt.cli.main import run; run(['train', 'exact', '--help']);"
        "sys.exit(sorted({'torch', 'pennylane', 'numba', 'scipy', 'qiskit'} & {*sys.modules}) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "--fix-gamma" in done.stdout


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("train exact --qubits 3 --oracle-offset 0.1", "train max-success"),
        ("optimal fixed-point --qubits 3 --iterations 2 --oracle-jitter 0.1", "train fixed-point"),
        ("compare coherent --qubits 3 --iterations 2 --diffusion-scale 1%", "train fixed-point"),
    ],
)
def test_a_phase_error_that_cannot_be_taken_names_the_command_that_takes_it(cli, line, remedy):
    refused = cli(line)
    assert refused.status == 2 and remedy in refused.err and line.split()[-2] in refused.err
    assert line.split()[-2] not in cli(" ".join([*line.split()[:2], "--help"])).out
