import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from qaa_opt import InputError, Schedule, analytic, check_hoyer, theory
from tests.support import dense_iterations, plain_failure

phases = st.floats(-3.1, 3.1).filter(lambda phase: abs(phase) > 0.01)
overlaps = st.floats(1e-6, 0.999).filter(lambda overlap: abs(overlap - 0.5) > 1e-3)


def on_the_curve(betas, overlap):
    """The chained condition, written out with its sign rule."""
    h = [math.pi, *(2 * math.atan((1 - 2 * overlap) * math.tan(beta / 2)) for beta in betas)]
    signs = [1, *np.sign(betas)]
    flips = [math.pi * (signs[k] != signs[k + 1]) for k in range(len(betas))]
    return Schedule(betas, [(h[k] + h[k + 1]) / 2 + flips[k] for k in range(len(betas))])


@given(phases, overlaps)
def test_the_condition_equalises_the_diagonal(beta, overlap):
    gamma = theory.hoyer_gamma(beta, overlap)
    matrix = dense_iterations([beta], [gamma], np.sqrt([1 - overlap, overlap]), [False, True])
    assert matrix[0, 0] == pytest.approx(matrix[1, 1], abs=1e-12)
    assert abs(matrix[1, 0]) == pytest.approx(math.sin(theory.turn_angle(beta, overlap)))
    assert theory.hoyer_beta(gamma, overlap) == pytest.approx(beta)


def test_gamma_does_not_determine_beta_at_one_half():
    with pytest.raises(InputError, match="every β"):
        theory.hoyer_beta(0.0, 0.5)


@given(st.lists(phases, min_size=1, max_size=8), overlaps)
def test_chained_steps_pass_and_their_turns_add_up(betas, overlap):
    schedule = on_the_curve(betas, overlap)
    check = check_hoyer(schedule, overlap)
    angle = math.asin(math.sqrt(overlap)) + theory.turn_angle(betas, overlap).sum()
    assert check.max_residual < 1e-9
    assert check.failure == pytest.approx(math.cos(angle) ** 2, abs=1e-9)


@pytest.mark.parametrize(("error", "passes"), [(1e-5, True), (1e-3, False), (math.pi, False)])
def test_an_error_shows_at_its_own_step(error, passes):
    exact = analytic.hoyer(1 / 256)
    errors = error * (np.arange(13) == 4)
    check = check_hoyer(Schedule(exact.betas, exact.gammas + errors), 1 / 256)
    np.testing.assert_allclose(np.abs(check.chained_residuals), errors, atol=1e-12)
    assert check.satisfied is passes
    assert passes or "step 5" in check.verdict
    assert ("reverses" in check.verdict) == (error == math.pi)


def test_the_literal_condition_misses_only_the_alignment():
    check = check_hoyer(on_the_curve([1.0] * 25, 1 / 256), 1 / 256)
    assert check.gammas[0] == pytest.approx(2.067503, abs=1e-6)
    assert check.literal_residuals[0] > 1
    np.testing.assert_allclose(check.literal_residuals[1:], 0, atol=1e-12)
    assert 1 - check.failure == pytest.approx(0.9998539154, abs=1e-10)
    assert "not exact" in check.verdict


@pytest.mark.parametrize("qubits", [3, 4, 8, 14, 24])
def test_which_methods_keep_to_the_condition(qubits):
    overlap = 2.0**-qubits
    for method in (analytic.grover, analytic.hoyer, analytic.kwon_bae):
        assert check_hoyer(method(overlap)).max_residual < 1e-9
    assert not check_hoyer(analytic.ylc(overlap, 9), overlap).satisfied
    check = check_hoyer(analytic.long(overlap))
    assert not check.satisfied
    assert "is exact" in check.verdict
    assert "sufficient" in check.verdict


def test_an_idle_step_passes_its_gamma_on():
    exact = analytic.hoyer(1 / 8)
    betas = [exact.betas[0], 0, 2 * math.pi, exact.betas[1], 0]
    gammas = [exact.gammas[0], 0.3, 0.4, exact.gammas[1] - 0.7, 1.0]
    check = check_hoyer(Schedule(betas, gammas), 1 / 8)
    assert check.satisfied
    assert check.failure < 1e-20
    assert "β = 0" in check.verdict
    gammas[1] = 0
    assert check_hoyer(Schedule(betas, gammas), 1 / 8).max_residual == pytest.approx(0.3)


@pytest.mark.parametrize("free", [0.0, 1.0, -2.5])
def test_a_quarter_turn_takes_any_gamma_and_binds_the_next(free):
    def check(gamma):
        return check_hoyer(Schedule([math.pi, 1.0], [free, gamma]), 0.5)

    assert check(free - math.pi / 2).satisfied
    assert check(free - math.pi / 2).failure == pytest.approx(math.cos(0.75 * math.pi + 0.5) ** 2)
    assert check(free).max_residual == pytest.approx(math.pi / 2)
    assert "swaps" in check(free).verdict


@pytest.mark.parametrize(("phases", "overlap"), [([], 0.1), ([1.0], 1.0), ([0.0], 0.1)])
def test_nothing_to_check_is_said(phases, overlap):
    check = check_hoyer(Schedule(phases, phases), overlap)
    assert (check.satisfied, check.max_residual) == (True, 0)
    assert "trivially" in str(check)


def test_the_check_refuses_what_it_cannot_judge():
    with pytest.raises(InputError, match="give the overlap"):
        check_hoyer(analytic.pi3(1))
    with pytest.raises(InputError, match="give a Schedule"):
        check_hoyer([1.0, 2.0], 0.1)
    with pytest.raises(InputError, match="tolerance"):
        check_hoyer(analytic.long(0.1), tolerance=0)


@pytest.mark.parametrize("qubits", [16, 18, 20])
@pytest.mark.parametrize("beta", [0.8, 2.0, 3.1])
def test_equal_angles_keep_within_lemma_1_and_theorem_2(qubits, beta):
    overlap = 2.0**-qubits
    schedule = analytic.hoyer_equal_angles(overlap, beta)
    failure = plain_failure(schedule.betas, schedule.gammas, overlap)
    assert math.sqrt(1 - failure) >= theory.equal_angle_amplitude_bound(overlap, beta) > 0.5
    assert failure <= theory.equal_angle_failure_bound(overlap, beta) < 0.7


@pytest.mark.parametrize("overlap", [2.0**-16, 2.0**-10, 0.05])
@pytest.mark.parametrize("beta", [0.3, 1.0, 3.0])
def test_phase_errors_keep_within_theorem_3(overlap, beta):
    betas = analytic.hoyer_equal_angles(overlap, beta).betas

    def failure(error):
        gammas = theory.hoyer_gamma(betas, overlap) + error
        return plain_failure(betas, gammas, overlap)

    for extra in (1e-4, 0.1):
        tolerance = theory.phase_tolerance(overlap, beta, extra)
        assert max(failure(tolerance), failure(-tolerance)) <= 4 * overlap + extra


def test_the_tolerated_error_is_of_order_root_overlap():
    for overlap in (2.0**-12, 2.0**-18):
        betas = analytic.hoyer_equal_angles(overlap, 2.0).betas
        small, large = (betas + scale * math.sqrt(overlap) for scale in (0.1, 10))
        assert plain_failure(betas, small, overlap) < 0.01
        assert plain_failure(betas, large, overlap) > 0.8


def test_the_bounds_refuse_phases_outside_their_theorems():
    with pytest.raises(InputError, match="0 < β < π"):
        theory.equal_angle_amplitude_bound(0.01, math.pi)
    with pytest.raises(InputError, match="β ≥ θ"):
        theory.equal_angle_failure_bound(0.01, 0.05)
