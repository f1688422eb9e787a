import numpy as np
import pennylane as qml
import pytest

from qaa_opt import InputError, Problem
from qaa_opt.circuits.while_loop import weak_loop_qnode
from qaa_opt.theory import WeakLoop
from tests.support import random_state

PROBLEMS = [
    Problem.from_marked(["110"]),
    Problem.from_bit_flip_oracle(
        qml.Toffoli(["probe", "b", "flag"]),
        ["probe", "b"],
        flag_wire="flag",
        preparation=random_state(np.random.default_rng(0), 4),
    ),
]


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("kappa", [0.3, 1.0, [0.0, 0.9, 0.2]])
@pytest.mark.parametrize("depth", [1, 7])
def test_the_circuit_agrees_with_the_model(problem, kappa, depth):
    stopped, register = weak_loop_qnode(problem, depth)(kappa)
    loop = WeakLoop(problem.overlap, kappa)
    np.testing.assert_allclose(stopped, 1 - loop.survival(np.arange(1, depth + 1)), atol=1e-10)
    # The last measurement moves nothing between good and bad.
    bad = loop.survival(depth - 1) * np.cos(loop.angles(depth)[-1]) ** 2
    assert register[~problem.oracle.mask].sum() == pytest.approx(bad, abs=1e-10)


def test_every_shot_that_stops_holds_a_solution():
    stopped, register = weak_loop_qnode(PROBLEMS[0], 4, shots=200, seed=0)(0.3)
    stopped = np.reshape(stopped, (4, 200)).astype(int)
    assert np.all(np.diff(stopped, axis=0) >= 0)
    assert np.all(register[stopped[-1] == 1] == [1, 1, 0])
    expected = 1 - WeakLoop(1 / 8, 0.3).survival([1, 2, 3, 4])
    np.testing.assert_allclose(stopped.mean(axis=1), expected, atol=0.11)


def test_refusals():
    with pytest.raises(InputError, match="mid-circuit"):
        weak_loop_qnode(PROBLEMS[0], 3, "default.mixed")
    with pytest.raises(InputError, match="limit is 200"):
        weak_loop_qnode(PROBLEMS[0], 201)
    with pytest.raises(InputError, match="probability"):
        weak_loop_qnode(PROBLEMS[0], 3)(2.0)
