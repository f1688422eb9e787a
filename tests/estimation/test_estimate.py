"""Estimates of problems, on each kind of device."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest

import qaa_opt as qaa


def holds(found, overlap):
    return found.interval[0] <= overlap <= found.interval[1]


def test_it_counts_solutions_and_makes_a_target():
    problem = qaa.Problem.from_expression("(a | b) & (c ^ d) & e & ~f")
    found = qaa.estimate(problem, 0.01, seed=0)
    assert (found.solutions, found.solutions_interval, found.noise) == (6, (6, 6), None)
    assert found.shots == qaa.plan_estimate(0.01).shots
    best = qaa.optimal(found.target(), max_failure=1e-6)
    assert qaa.run(best.schedule, problem).success_probability > 1 - 2e-6


def test_no_solution_gives_no_target():
    found = qaa.estimate(qaa.Problem.from_expression("a & ~a & b"), 0.01, seed=0)
    assert (found.solutions, found.interval[0]) == (0, 0)
    with pytest.raises(qaa.InputError, match="nothing to amplify"):
        found.target()


@pytest.mark.parametrize("device", ["qaa.subspace", "default.qubit", "fake_manila"])
def test_a_subspace_is_measured_by_its_flag(device):
    def reflection():
        qml.X(0)  # Its factor is −1 on |−⟩.

    def prepare():
        qml.RY(0.6, 0)

    problem = qaa.Problem.from_reflection(reflection, 1, preparation=prepare)
    found = qaa.estimate(problem, 0.03, 0.99, device=device, seed=0)
    assert holds(found, (1 - np.sin(0.6)) / 2) and found.error < 0.2
    assert found.solutions is None


def test_a_problem_too_wide_to_simulate_is_sent():
    wide = qaa.Problem.from_bit_flip_oracle(
        lambda: qml.Toffoli([0, 1, 40]), range(40), flag_wire=40
    )
    device = qml.device("null.qubit")  # Every bit that it gives is 0.
    assert qaa.estimate(wide, 0.1, device=device).hits == (0,) * len(qaa.plan_estimate(0.1).depths)


def test_a_real_device_gets_one_job_and_only_once(ibm):
    problem, where = qaa.Problem.from_marked("10"), {"device": "ibm_manila", "yes": True}
    found = qaa.estimate(problem, 0.1, 0.99, **where)
    with pytest.warns(qaa.InputWarning, match="not submitted again"):
        again = qaa.estimate(problem, 0.1, 0.99, **where)
    assert len(ibm.jobs) == 1 and again.interval == found.interval
    assert holds(found, 0.25) and found.noise


def test_a_start_of_its_own_gives_its_chance_of_success():
    block = qaa.Problem.from_block_encoding(
        lambda: qml.BlockEncode(np.diag([0.2, 0.6]), [0, 1]), [0], [1], lambda: qml.H(1)
    )
    found = qaa.estimate(block, 0.01, seed=0)
    assert holds(found, (0.2**2 + 0.6**2) / 2) and "several overlaps" in found.notes[-1]
    turned = qaa.estimate(qaa.Problem.from_marked("1", start=lambda: qml.RY(0.6, 0)), 0.01, seed=0)
    assert holds(turned, np.sin(0.3) ** 2) and turned.solutions is None


def test_shots_are_not_the_users_to_set():
    with pytest.raises(qaa.InputError, match="takes no 'shots'"):
        qaa.estimate(qaa.Problem.from_marked("1"), 0.1, shots=100)


def test_the_command(cli):
    found = cli("estimate --marked 0110 --error 1% --seed 0 --json --plot fit.svg").json
    plan = cli("estimate --error 0.01 --plan --json").json
    assert (found["depths"], found["shots"]) == (plan["depths"], plan["shots"])
    assert found["interval"][0] < 1 / 16 < found["interval"][1] and found["solutions"] == 1
    assert "share of hits" in Path("fit.svg").read_text()
    assert cli("estimate --marked 1 --error 0.003 --max-overlap 0.01 --seed 0").status == 1
    assert "--plan" in cli("estimate --error 0.1").err


@pytest.mark.parametrize("options", ["", "--preparation tilt.qasm"])
def test_the_printed_command_amplifies(cli, options):
    Path("tilt.qasm").write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; ry(1.2) q;')
    problem = f"--marked 0110,1011 {options}"
    printed = cli(f"estimate {problem} --error 0.005 --seed 0").out
    lines = printed.partition("PROBLEM:\n")[2].replace("PROBLEM", problem).splitlines()
    *_, last = [cli(f"{line.removeprefix('qaa-opt')} --json").json for line in lines]
    if options:
        assert last["success_probability"] >= 0.99
    else:
        assert sorted(last["solutions"]) == ["0110", "1011"] and last["iterations"] == 2


def test_no_hit_at_all_is_said(cli):
    assert "To amplify" not in cli("estimate --expression a&~a&b --error 0.01 --seed 0").out
    found = qaa.estimate(qaa.Problem.from_expression("a & ~a & b"), 0.01, seed=0)
    assert "No shot gave a good state" in str(found)
    with pytest.raises(qaa.InputError, match="check the oracle"):
        found.target()


def test_an_interval_between_two_counts_is_said_to_have_missed():
    found = qaa.estimate(qaa.Problem.from_marked("011"), 0.01, seed=0)
    assert "missed" not in str(found) and "missed" in str(replace(found, interval=(0.14, 0.21)))


def test_an_estimate_in_the_place_of_a_number_gets_a_remedy():
    found = qaa.estimate(qaa.Problem.from_marked("011"), 0.01, seed=0)
    with pytest.raises(qaa.InputError, match=r"give its \.overlap"):
        qaa.analytic.grover(found)
    with pytest.raises(qaa.InputError, match=r"FixedPoint\(\*ends\)"):
        qaa.FixedPoint(found.interval)
