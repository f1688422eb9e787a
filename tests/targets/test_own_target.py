import numpy as np
import pytest
from scipy import stats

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


def with_even_odds(base):
    return type("Own", (base,), {"failures": EvenOdds.failures})


def test_a_subclass_of_exact_does_not_inherit_its_least_depth():
    # Half the turn is enough for even odds: (2K + 1) asin(1/16) ≥ π/4 from K = 6.
    target = with_even_odds(qaa.Exact)(1 / 256)
    result = qaa.train(target, beta="free", seed=0)
    assert result.iterations == 6
    assert "any schedule" not in result.status
    assert qaa.train(target, 7, beta="free", seed=0).converged


@pytest.mark.parametrize(
    ("build", "phrase"),
    [
        (lambda: with_even_odds(qaa.Coherent)(0.2, 0.3), "subclass Target"),
        (lambda: with_even_odds(qaa.Prior).from_samples([0.05, 0.1]), r"call Own\(overlaps"),
        (lambda: with_even_odds(qaa.Prior).from_distribution(stats.beta(2, 9)), "only for Prior"),
        (lambda: EvenOdds([0, 0.1], [1, 1]), "weight on the overlap 0"),
        (lambda: EvenOdds(0.1, problem="110"), "the problem is '110'"),
    ],
)
def test_what_holds_only_for_the_plain_failure_is_refused(build, phrase):
    with pytest.raises(qaa.InputError, match=phrase):
        build()


def test_a_goal_that_is_met_is_no_claim_of_optimality():
    class Loose(qaa.Target):
        goal = 0.2

    result = qaa.train(Loose([0.1, 0.3], band=True), 3, init="analytic", seed=0)
    assert 2 * result.lower_bound < result.failure < 0.2
    assert (result.converged, result.outcome) == (True, qaa.Outcome.SETTLED)
    Loose.goal = 0.0
    with pytest.raises(qaa.InputError, match="the goal of Loose is 0"):
        qaa.train(Loose(0.1), 1)


@pytest.mark.parametrize(
    "overlaps", [{"overlaps": [0.125, 0.25], "band": True}, {"overlaps": 0.02}]
)
def test_a_problems_circuit_cannot_stand_for_other_overlaps(overlaps):
    target = qaa.Target(**overlaps, problem=qaa.Problem.from_marked("110"))
    with pytest.raises(qaa.InputError, match=r"runs at the one overlap 0\.125"):
        qaa.train(target, 2, device="default.qubit")
