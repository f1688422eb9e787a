import numpy as np
import pytest

import qaa_opt as qaa
from qaa_opt.theory import Recursion
from tests.support import random_state


def perturbed_problem(seed):
    start = np.full(64, 1 / 8) + 0.4 * random_state(np.random.default_rng(seed), 64)
    start[0b101101] = 0.25j
    return qaa.Problem.from_marked(["101101"], start=start / np.linalg.norm(start))


@pytest.mark.parametrize("seed", range(3))
def test_training_reaches_bihams_bound_where_grover_does_not(seed):
    problem = perturbed_problem(seed)
    grover = Recursion.from_problem(problem)
    result = qaa.train(qaa.MaxSuccess(problem), iterations=6, seed=seed)
    success = qaa.qnode(problem, "default.qubit")(result.schedule.betas, result.schedule.gammas)
    assert grover.max_success < grover.success_bound - 0.03
    assert success == pytest.approx(grover.success_bound, abs=1e-10)
    assert 1 - result.failure == pytest.approx(success, abs=1e-10)


@pytest.mark.parametrize("amplitude", [2j, 1.5 + 1j, 3 * np.exp(0.7j)])
def test_a_start_within_the_plane_has_no_floor_of_rounding(amplitude):
    start = np.where(np.arange(16) == 5, amplitude, 1)
    problem = qaa.Problem.from_marked("0101", start=start / np.linalg.norm(start))
    result = qaa.train(qaa.MaxSuccess(problem), 4, seed=0)
    assert (problem.start.floor, result.lower_bound) == (0, 0)
    assert result.outcome is qaa.Outcome.CONVERGED
