import numpy as np
import pytest

import qaa_opt as qaa
from tests.support import dense_iterations, plain_failure


class EvenOdds(qaa.Target):
    def failures(self, good, bad):
        return (good.abs() ** 2 - 0.5) ** 2


class Imaginary(qaa.Target):
    goal = 1e-12

    def failures(self, good, bad):
        return (good - 1j).abs() ** 2


def test_a_band_of_ones_own_is_judged_between_the_grids_points():
    result = qaa.train(EvenOdds([0.05, 0.15], band=True), 6, seed=0)
    schedule, overlaps = result.schedule, np.linspace(0.05, 0.15, 20_001)
    worst = ((0.5 - plain_failure(schedule.betas, schedule.gammas, overlaps)) ** 2).max()
    assert result.converged and result.lower_bound is None
    assert result.failure == pytest.approx(worst, rel=1e-4)
    assert worst < 1e-3


def test_a_target_may_ask_for_a_phase_and_set_its_own_goal():
    schedule = qaa.train(Imaginary(0.1), seed=0).schedule
    prepared = np.sqrt([0.1, 0.9])
    state = dense_iterations(schedule.betas, schedule.gammas, prepared, [True, False]) @ prepared
    assert state[0] == pytest.approx(1j, abs=1e-6)
    assert schedule.metadata["target"] == {"kind": "Imaginary", "overlaps": [0.1]}


def test_failures_of_another_shape_are_refused():
    class Summed(qaa.Target):
        def failures(self, good, bad):
            return bad.abs().sum()

    with pytest.raises(qaa.InputError, match="shape of its arguments"):
        qaa.train(Summed([0.1, 0.2]), 2, seed=0)


def test_a_failure_below_its_bound_is_a_contradiction():
    class Boastful(qaa.MaxSuccess):
        def lower_bound(self, iterations):
            return 1.001 * super().lower_bound(iterations)

    with pytest.raises(ArithmeticError, match="below its bound"):
        qaa.train(Boastful(1 / 64), 3, seed=0)
