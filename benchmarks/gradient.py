"""One value and gradient: the kernel as training calls it, against code written by hand."""

from functools import partial

import numpy as np
import torch

import qaa_opt as qaa
from benchmarks import by_hand
from benchmarks.measuring import median_seconds, show
from qaa_opt.learn.descent import Descent
from qaa_opt.learn.layout import Layout
from qaa_opt.learn.plan import Plan, Request, Stage

_ITERATIONS, _OVERLAPS, _POWER = 100, 1024, 16
# Lightning runs one circuit for each overlap, so its time is taken on a few and scaled up.
_LIGHTNING_OVERLAPS = 16


def training_step(iterations: int, overlaps: int) -> tuple[Descent, np.ndarray, np.ndarray]:
    """Return the loss that training minimises, with its phases and its overlaps."""
    grid = np.linspace(1, 4, overlaps) * 1.6 / (iterations**2 + 7)
    plan = Plan(Request(qaa.Exact(grid), seed=0, beta="free"), iterations)
    phases = np.pi + np.random.default_rng(0).normal(size=(2, iterations)) / iterations**0.5
    return Descent(plan, Stage(_POWER, 0, 0, 0), plan.layout.parameters(phases), []), phases, grid


def main() -> None:
    descent, phases, grid = training_step(_ITERATIONS, _OVERLAPS)
    overlaps = torch.tensor(grid)
    contestants = {
        "qaa.amplitudes under torch autograd": partial(_by_amplitudes, grid),
        "plain torch loop": by_hand.torch_loop(overlaps),
        "broadcast QNode, default.qubit": by_hand.one_qubit_qnode(
            overlaps, "default.qubit", "backprop"
        ),
    }
    seconds = {"the training loop's closure": median_seconds(descent.closure)}
    for name, failures in contestants.items():
        loss, gradient = _value_and_gradient(failures, phases)
        np.testing.assert_allclose(loss, descent.closure(), rtol=1e-9)
        by_parameters = Layout(_ITERATIONS, "free", "free").pull_back(gradient)
        np.testing.assert_allclose(by_parameters, descent.parameters.grad, atol=1e-10)
        seconds[name] = median_seconds(partial(_value_and_gradient, failures, phases))
    few = by_hand.one_qubit_qnode(overlaps[:_LIGHTNING_OVERLAPS], "lightning.qubit", "adjoint")
    seconds[f"lightning.qubit, adjoint (scaled from {_LIGHTNING_OVERLAPS} overlaps)"] = (
        median_seconds(partial(_value_and_gradient, few, phases)) * _OVERLAPS / _LIGHTNING_OVERLAPS
    )
    ours = next(iter(seconds.values()))
    show(
        f"Value and gradient, K = {_ITERATIONS}, {_OVERLAPS:,} overlaps",
        ["method", "ms", "times the closure"],
        [[name, f"{1e3 * time:,.3f}", round(time / ours)] for name, time in seconds.items()],
    )


def _by_amplitudes(grid: np.ndarray, betas: torch.Tensor, gammas: torch.Tensor) -> torch.Tensor:
    return qaa.amplitudes(betas, gammas, grid)[1].abs() ** 2


def _value_and_gradient(failures: by_hand.Failures, phases: np.ndarray) -> tuple[float, np.ndarray]:
    tensor = torch.tensor(phases, requires_grad=True)
    loss = (failures(*tensor) ** _POWER).mean() ** (1 / _POWER)
    loss.backward()
    return loss.item(), tensor.grad.numpy()
