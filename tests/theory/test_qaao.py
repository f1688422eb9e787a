import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from qaa_opt import InputError, Schedule, analytic, check_qaao, theory
from qaa_opt.base.plane import Start
from tests.support import dense_iterations, plain_failure

# Kwon and Bae's Table II as printed: θ, φ, β, γ, Δ. Their Table I is rows 9 to 12.
TABLE_II = np.array(
    [
        [0.1251, 0, 3.1291, 3.1354, 0.0309],
        [0.3752, 6.2727, 3.1162, 3.1228, 0.0598],
        [0.6252, 6.244, 3.102, 3.1093, 0.0847],
        [0.8746, 6.1934, 3.0857, 3.0941, 0.1036],
        [1.1218, 6.1143, 3.0659, 3.0763, 0.1141],
        [1.3633, 5.9948, 3.0401, 3.0539, 0.1133],
        [1.5914, 5.8145, 3.0033, 3.0235, 0.0975],
        [1.7881, 5.5385, 2.9433, 2.9775, 0.0608],
        [1.9147, 5.1123, 2.8209, 2.895, -0.0061],
        [1.9018, 4.4555, 2.4078, 2.6915, -0.1007],
        [1.6947, 3.2412, -1.4255, 1.4255, -0.0596],
        [1.5752, 3.2562, -2.6915, -2.4078, -0.0575],
        [1.46, 4.4549, -2.895, -2.8209, 0.0245],
        [1.5091, 5.0453, -2.9775, -2.9433, 0.0719],
        [1.653, 5.4069, -3.0235, -3.0033, 0.0946],
        [1.8456, 5.6353, -3.0539, -3.0401, 0.1001],
        [2.0619, 5.7743, -3.0763, -3.0659, 0.0931],
        [2.2888, 5.8423, -3.0941, -3.0857, 0.077],
        [2.518, 5.834, -3.1093, -3.102, 0.0541],
        [2.7389, 5.6917, -3.1228, -3.1162, 0.0269],
        [2.912, 5.1506, -3.1354, -3.1291, -0.0028],
    ]
)

angles = st.floats(-math.pi, math.pi)
polars = st.floats(0, math.pi)
overlaps = st.floats(1e-4, 0.999)


def state(polar, azimuth):
    return np.array([np.exp(1j * azimuth) * np.sin(polar / 2), np.cos(polar / 2)])


def step(beta, gamma, overlap):
    return dense_iterations([beta], [gamma], np.sqrt([overlap, 1 - overlap]), [True, False])


def test_table_ii_row_by_row():
    schedule = analytic.ylc(math.tanh(math.acosh(1 / 0.316) / 43) ** 2, 21)
    check = check_qaao(schedule, 1 / 256)
    ours = [
        check.polar[:-1],
        check.azimuth[:-1],
        schedule.betas,
        -schedule.gammas,
        check.increments,
    ]
    np.testing.assert_allclose(np.transpose(ours), TABLE_II, atol=2e-4, rtol=0)
    assert check.failing_steps == [9, 10, 11, 12, 21]
    assert "9, 10, 11, 12, 21" in str(check)


def test_the_printed_gammas_have_the_wrong_sign():
    betas, gammas = TABLE_II[:, 2], TABLE_II[:, 3]
    assert 1 - plain_failure(betas, gammas, 1 / 256) == pytest.approx(0.0188, abs=1e-4)
    assert 1 - plain_failure(betas, -gammas, 1 / 256) == pytest.approx(0.9840, abs=1e-4)


@given(angles, angles, overlaps, polars, angles)
def test_the_increment_is_the_change_in_success(beta, gamma, overlap, polar, azimuth):
    before = state(polar, azimuth)
    change = abs((step(beta, gamma, overlap) @ before)[0]) ** 2 - abs(before[0]) ** 2
    increment = theory.qaao_increment(beta, gamma, overlap, polar, azimuth)
    assert increment == pytest.approx(change, abs=1e-12)


def test_grovers_coefficients():
    expected = 4 * 255 / 256**2, 2 * 254 * math.sqrt(255) / 256**2
    assert theory.qaao_coefficients(np.pi, np.pi, 1 / 256) == pytest.approx(expected)


@given(overlaps, polars, angles)
def test_no_step_on_a_grid_beats_the_greedy_one(overlap, polar, azimuth):
    grid = np.linspace(-np.pi, np.pi, 61)
    others = theory.qaao_increment(grid[:, None], grid, overlap, polar, azimuth)
    beta, gamma = theory.greedy_step(overlap, polar, azimuth)
    assert theory.qaao_increment(beta, gamma, overlap, polar, azimuth) >= others.max() - 1e-12


def test_half_of_all_steps_are_qaaos_in_a_large_search():
    assert theory.qaao_fraction(2.0**-30, 1.0, seed=0) == pytest.approx(0.5, abs=0.005)
    assert theory.qaao_fraction(2.0**-30, 1.0, threshold=1, seed=0) < 0.25
    assert theory.qaao_fraction(2.0**-4, 2.8, seed=0) < 0.3


@pytest.mark.parametrize("method", [analytic.grover, analytic.hoyer, analytic.kwon_bae])
def test_optimal_schedules_are_qaaos_throughout(method):
    for overlap in (2.0**-24, 1 / 256, 0.25, 0.75):
        assert check_qaao(method(overlap)).satisfied


def test_a_step_that_gains_nothing_is_no_qaao():
    assert check_qaao(analytic.grover(0.5, 3)).failing_steps == [1, 2, 3]
    assert check_qaao(analytic.grover(1 / 256, 13)).failing_steps == [13]
    assert check_qaao(Schedule([2 * math.pi], [1.0]), 0.1).failing_steps == [1]


def test_a_gain_with_negative_b_is_no_qaao():
    check = check_qaao(Schedule([2.0], [0.7]), 0.1)
    assert check.increments[0] > 0 > check.b[0]
    assert not check.satisfied


def test_the_trajectory_follows_dense_matrices_from_any_start():
    rng, first = np.random.default_rng(0), state(1.0, 2.0)
    schedule = Schedule(*rng.uniform(-4, 4, (2, 6)))
    states = np.transpose(theory.trajectory(schedule, 0.3, start=Start(*first)))
    np.testing.assert_allclose(states[0], first)
    for k, phases in enumerate(zip(schedule.betas, schedule.gammas, strict=True)):
        np.testing.assert_allclose(states[k + 1], step(*phases, 0.3) @ states[k], atol=1e-14)


def test_refusals():
    with pytest.raises(InputError, match="polar angle"):
        theory.greedy_step(0.1, 4.0)
    with pytest.raises(InputError, match="threshold"):
        check_qaao(analytic.long(0.1), threshold=-1)
