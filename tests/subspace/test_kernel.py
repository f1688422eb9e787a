import numpy as np
import pytest
import torch
from hypothesis import given, strategies as st

import qaa_opt as qaa
from qaa_opt.base.plane import Start
from qaa_opt.subspace.curvature import second_order
from qaa_opt.subspace.evolution import Evolution, Planes
from tests.support import dense_iterations, plain_failure

phases = st.sampled_from([0.0, np.pi, -np.pi, 2 * np.pi, 1e-9, 1e-200]) | st.floats(-7, 7)
overlaps = st.sampled_from([0.0, 1e-30, 0.5, 1 - 1e-15, 1.0]) | st.floats(0, 1)


def slopes_by_shift(function, values):
    """Each phase has one frequency, so the parameter-shift rule is exact."""
    shifts = np.pi / 2 * np.eye(values.size).reshape(-1, *values.shape)
    return np.array([(function(values + s) - function(values - s)) / 2 for s in shifts])


@given(st.lists(st.tuples(phases, phases), min_size=1, max_size=8), overlaps)
def test_value_and_gradient_at_special_phases_and_overlaps(steps, overlap):
    values = np.array(steps).T
    evolution = Evolution(Planes(overlap), *values)
    assert evolution.failure.item() == pytest.approx(plain_failure(*values, overlap), abs=1e-13)
    expected = slopes_by_shift(lambda each: plain_failure(*each, overlap), values)
    gradient = evolution.failure_gradient(evolution.bad_parts)
    assert gradient.ravel() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("overlap", [0.0, 0.3, 1.0])
def test_amplitudes_from_an_own_start(overlap):
    betas, gammas = np.random.default_rng(0).uniform(-4, 4, (2, 5))
    start = Start(0.6j, -0.64 + 0.48j)
    matrix = dense_iterations(betas, gammas, np.sqrt([overlap, 1 - overlap]), [True, False])
    amplitudes = qaa.amplitudes(torch.tensor(betas), torch.tensor(gammas), overlap, start=start)
    assert [each.item() for each in amplitudes] == pytest.approx(matrix @ [start.good, start.bad])


def test_blocks_and_threads_cover_every_overlap():
    rng = np.random.default_rng(1)
    values, grid, weights = rng.uniform(-4, 4, (2, 900)), rng.random(2333), rng.random((1, 2333))
    evolution = Evolution(Planes(grid), *values)
    assert evolution.failure[0] == pytest.approx(plain_failure(*values, grid), abs=1e-11)
    direction = 1e-7 * rng.normal(size=values.shape)
    ahead, behind = (weights @ plain_failure(*(values + s * direction), grid) for s in (1, -1))
    along = (evolution.failure_gradient(weights * evolution.bad_parts)[:, 0] * direction).sum()
    assert along == pytest.approx((ahead - behind).item() / 2, rel=1e-5)


def test_hessian_matches_a_double_parameter_shift():
    rng = np.random.default_rng(2)
    acting, grid, weights = rng.uniform(-4, 4, 8), rng.random(3), rng.random((1, 3))

    def failures(order):
        return plain_failure(order[1::2], order[::2], grid)

    slopes, hessian = second_order(Evolution(Planes(grid), acting[1::2], acting[::2]), weights)
    assert slopes[0] == pytest.approx(slopes_by_shift(failures, acting))
    twice = slopes_by_shift(lambda each: slopes_by_shift(failures, each), acting)
    assert hessian[0] == pytest.approx(twice @ weights[0])


def test_torch_gradients_of_both_amplitudes_in_a_batch():
    betas, gammas = torch.tensor(np.random.default_rng(3).uniform(-4, 4, (2, 2, 3)))
    inputs = betas.requires_grad_(), gammas.requires_grad_()
    assert torch.autograd.gradcheck(lambda b, g: qaa.amplitudes(b, g, [0.1, 0.7]), inputs)


def test_a_tiny_failure_keeps_its_precision():
    theta = np.pi / 6 + 1e-10
    failure = qaa.failure_probability(qaa.Schedule([np.pi], [np.pi]), [np.sin(theta) ** 2, 1])
    assert failure == pytest.approx([9e-20, 0], rel=1e-4, abs=0)
