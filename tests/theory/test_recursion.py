import math

import numpy as np
import pytest
from scipy.stats import unitary_group

import qaa_opt as qaa
from qaa_opt.theory import Recursion
from tests.support import dense_iterations, random_state

TIMES = np.arange(40)


def assert_matches_state_vector(recursion):
    step = dense_iterations(
        [recursion.beta], [recursion.gamma], recursion.prepared, recursion.marked
    )
    states = np.array([np.linalg.matrix_power(step, t) @ recursion.start for t in TIMES])
    success = np.sum(np.abs(states[:, recursion.marked]) ** 2, axis=1)
    np.testing.assert_allclose(recursion.amplitudes(TIMES), states, atol=1e-12, rtol=0)
    np.testing.assert_allclose(recursion.success(TIMES), success, atol=1e-12, rtol=0)
    assert success.max() - 1e-12 <= recursion.max_success <= recursion.success_bound + 1e-12


def random_recursion(seed, size=16, **phases):
    rng = np.random.default_rng(seed)
    marked = rng.choice(size, rng.integers(1, size), replace=False)
    phases = phases or dict(zip(("beta", "gamma"), rng.uniform(-7, 7, 2), strict=True))
    return Recursion(
        unitary_group.rvs(size, random_state=rng), marked, random_state(rng, size), **phases
    )


@pytest.mark.parametrize("seed", range(20))
def test_random_unitaries_phases_and_starts(seed):
    recursion = random_recursion(seed)
    assert_matches_state_vector(recursion)
    a, beta, gamma = recursion.overlap, recursion.beta, recursion.gamma
    equation_34 = a * math.cos((beta + gamma) / 2) + (1 - a) * math.cos((beta - gamma) / 2)
    assert math.cos(recursion.frequency) == pytest.approx(abs(equation_34))
    peak_angle = 2 * (recursion.frequency * recursion.best_time + recursion.phase)
    assert peak_angle == pytest.approx(math.pi)


@pytest.mark.parametrize("beta", [0, 1e-14, 1e-9, 2 * math.pi, 1.0])
@pytest.mark.parametrize("gamma", [0, 1e-9, -2 * math.pi, 1.0])
def test_where_the_eigenvalues_meet(beta, gamma):
    assert_matches_state_vector(random_recursion(0, beta=beta, gamma=gamma))


@pytest.mark.parametrize("zeros", [[0], [5, 6], [1, 7], [0, 1], [2, 3, 4, 5, 6, 7]])
@pytest.mark.parametrize("gamma", [1.0, -1.0, 2.5])
def test_where_the_prepared_state_has_zeros(zeros, gamma):
    rng = np.random.default_rng(1)
    prepared = random_state(rng, 8)
    prepared[zeros] = 0
    prepared /= np.linalg.norm(prepared)
    assert_matches_state_vector(
        Recursion(prepared, [0, 1], random_state(rng, 8), beta=1.0, gamma=gamma)
    )


def test_grover_is_the_special_case():
    recursion, theta = Recursion(np.full(256, 1 / 16), 7), math.asin(1 / 16)
    assert recursion.frequency == pytest.approx(2 * theta)
    assert (recursion.mean_success, recursion.swing) == pytest.approx((0.5, 0.5))
    assert recursion.best_time == pytest.approx(math.pi / (4 * theta) - 0.5)
    assert (recursion.best_iterations, recursion.success_bound) == (12, pytest.approx(1))
    assert "P_max" in str(recursion)


def test_unequal_phases_hardly_amplify():
    assert Recursion(np.full(4096, 1 / 64), [0], beta=2.0, gamma=1.0).max_success < 0.01


def test_a_start_on_the_peak_needs_no_iterations():
    for phase in np.linspace(0, 6, 13):
        recursion = Recursion(np.full(16, 0.25), [3], np.exp(1j * phase) * np.eye(16)[3])
        assert (recursion.best_time, recursion.best_iterations) == (0, 0)


def test_the_bound_is_one_minus_the_weighted_variance():
    recursion = random_recursion(3)
    eta, start = (state[~recursion.marked] for state in (recursion.prepared, recursion.start))
    weights, ratios = np.abs(eta) ** 2, start / eta
    variance = np.average(
        np.abs(ratios - np.average(ratios, weights=weights)) ** 2, weights=weights
    )
    assert recursion.success_bound == pytest.approx(1 - weights.sum() * variance)


def test_one_of_two_measurements_has_half_the_peak():
    rng, uniform = np.random.default_rng(2), np.full(256, 1 / 16)
    for first in range(30):
        start = uniform * rng.normal() + np.eye(256)[0] * rng.normal() + random_state(rng, 256) / 4
        recursion = Recursion(uniform, [0], start / np.linalg.norm(start), beta=2.0, gamma=2.0)
        rounding = recursion.swing * math.sin(recursion.frequency / 2)
        best = recursion.success(recursion.measurement_times(first)).max()
        assert best + rounding >= recursion.mean_success >= recursion.max_success / 2


def test_a_problem_with_its_own_start_matches_its_qnode():
    rng = np.random.default_rng(4)
    problem = qaa.Problem.from_marked(
        ["011", "110"], preparation=random_state(rng, 8), start=random_state(rng, 8)
    )
    recursion = Recursion.from_problem(problem, beta=1.0, gamma=2.0)
    state = qaa.qnode(problem, "default.qubit", output="state")([1.0] * 3, [2.0] * 3)
    np.testing.assert_allclose(recursion.amplitudes(3), state, atol=1e-10)
    assert recursion.success_bound == pytest.approx(1 - problem.start.floor)


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: Recursion([1, 1], [0]), "normalise"),
        (lambda: Recursion([1, 0], [2]), "indices from 0 to 1"),
        (lambda: Recursion([1, 0], [0], [1, 0, 0]), "must have 2"),
        (lambda: Recursion("ab", [0]), "vector of amplitudes"),
        (lambda: Recursion([1, 0], [0]).success(1.5), "whole number"),
        (lambda: Recursion([0.6, 0.8], [0], beta=0, gamma=0).measurement_times(), "never change"),
    ],
)
def test_refusals(call, phrase):
    with pytest.raises(qaa.InputError, match=phrase):
        call()
