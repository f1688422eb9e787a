import numpy as np
import pytest
import torch

from qaa_opt import InputError, train_loop
from qaa_opt.theory import FixedRestartLoop, WeakLoop
from qaa_opt.theory.loops.weak import mean_weak_iterations


@pytest.mark.parametrize("seed", range(10))
def test_a_learned_constant_at_one_in_a_million(seed):
    result = train_loop(1e-6, seed=seed)
    assert result.converged
    assert result.loop.mean_iterations <= 708
    assert result.loop.kappas == pytest.approx([5.66e-3], rel=0.01)


@pytest.mark.parametrize("overlap", [1e-4, 0.1, 0.25, 0.75, 1])
def test_no_constant_on_a_grid_is_better(overlap):
    best = min(WeakLoop(overlap, kappa).mean_iterations for kappa in np.geomspace(1e-3, 1, 300))
    for seed in range(5):
        assert train_loop(overlap, seed=seed).loop.mean_iterations <= best * (1 + 1e-6)


def test_step_by_step_beats_every_fixed_depth():
    result = train_loop(0.01, 10, seed=0)
    assert result.loop.mean_iterations == pytest.approx(5.93, abs=0.005)
    assert result.loop.mean_iterations < FixedRestartLoop(0.01).mean_iterations
    assert result.history[-1] == pytest.approx(result.loop.mean_iterations)


def test_the_recorded_seed_repeats_a_run():
    first = train_loop(0.01, 5)
    np.testing.assert_array_equal(
        train_loop(0.01, 5, seed=first.seed).loop.kappas, first.loop.kappas
    )


def test_any_optimiser_and_an_honest_status():
    def adam(parameters):
        return torch.optim.Adam(parameters, lr=0.05)

    assert train_loop(1e-6, seed=0, optimizer=adam).loop.mean_iterations <= 708
    cut_short = train_loop(1e-6, seed=0, optimizer=adam, max_steps=2)
    assert not cut_short.converged
    assert "Still improving" in str(cut_short)


def test_the_gradient_of_the_mean():
    kappas = torch.tensor([0.1, 0.5, 0.3, 0.8, 0.2, 0.4], dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(lambda x: mean_weak_iterations(x, 0.02, torch), kappas)


@pytest.mark.parametrize("arguments", [(0,), (1e-40,), (0.1, 0), (0.1, 10**6)])
def test_refusals(arguments):
    with pytest.raises(InputError):
        train_loop(*arguments)
