import numpy as np
import pytest

import qaa_opt as qaa
from tests.support import plain_failure

LEAST_DEPTHS = [1, 1, 2, 3, 4, 6, 9, 13, 18, 25, 36, 50, 71, 101]
UNIFORM = [(2.0 ** -(n + 1), depth) for n, depth in enumerate(LEAST_DEPTHS)]


def true_failure(result, overlaps):
    return np.max(plain_failure(result.schedule.betas, result.schedule.gammas, overlaps))


@pytest.mark.parametrize(("overlap", "depth"), [*UNIFORM, (0.75, 1), (0.99, 1), (0.0123, 7)])
def test_random_starts_reach_hoyers_curve_at_the_least_depth(overlap, depth):
    for seed in range(10):
        result = qaa.train(qaa.Exact(overlap), seed=seed)
        assert result.iterations == depth
        assert true_failure(result, overlap) <= 1e-12
        if overlap < 0.5:
            assert qaa.check_hoyer(result.schedule, overlap).max_residual <= 1e-5


@pytest.mark.parametrize(("overlap", "beta"), [(1 / 256, 2.37742925), (1 / 8, 2.06870849)])
def test_the_smallest_shared_beta(overlap, beta):
    assert qaa.train(qaa.Exact(overlap), seed=1).schedule.betas == pytest.approx(beta, abs=1e-7)


def test_free_phases_are_exact_off_the_curve():
    result = qaa.train(qaa.Exact(1 / 256), beta="free", seed=0)
    assert true_failure(result, 1 / 256) <= 1e-12
    assert qaa.check_hoyer(result.schedule, 1 / 256).max_residual > 0.01


def test_most_success_at_a_frozen_beta_learns_hoyers_phase():
    schedule = qaa.train(qaa.MaxSuccess(1 / 256), 25, beta=1.0, seed=0).schedule
    assert (schedule.betas == 1).all()
    assert schedule.gammas == pytest.approx([2.067503] + 24 * [0.993414], abs=2e-6)


@pytest.mark.parametrize(("overlap", "depth"), UNIFORM[1:12])
def test_a_stuck_oracle_costs_no_depth(overlap, depth):
    result = qaa.train(qaa.Exact(overlap), gamma=np.pi, seed=0)
    assert result.iterations == result.schedule.bit_flip_calls == depth
    assert true_failure(result, overlap) <= 1e-12


def test_several_solution_counts_at_once():
    overlaps = np.array([1, 2, 3]) / 64
    result = qaa.train(qaa.Exact(overlaps), seed=0)
    assert result.iterations == 12
    assert true_failure(result, overlaps) <= 1e-12


def test_both_phases_shared_gives_longs_schedule():
    schedule = qaa.train(qaa.Exact(1 / 256), beta="shared", gamma="shared", seed=0).schedule
    long = 2 * np.arcsin(16 * np.sin(np.pi / 54))
    assert [*schedule.betas, *schedule.gammas] == pytest.approx(26 * [long], abs=1e-7)


def test_deep_schedules_share_their_phases():
    result = qaa.train(qaa.Exact(2**-26), seed=0)
    assert result.iterations == 6434
    assert true_failure(result, 2**-26) <= 1e-12
    assert qaa.check_hoyer(result.schedule, 2**-26).max_residual <= 1e-5


def test_certain_success_needs_no_iteration():
    result = qaa.train(qaa.Exact(1), seed=0)
    assert (result.iterations, result.failure) == (0, 0)
