"""The whole time to a solution: `optimal` and `train`, against two loops written by hand."""

import statistics
import time
from collections.abc import Callable

import numpy as np
import torch

import qaa_opt as qaa
from benchmarks import by_hand
from benchmarks.measuring import show

_ITERATIONS, _ADAM_STEPS = 21, 2000

Method = Callable[[qaa.FixedPoint, int], qaa.Schedule]


def main() -> None:
    methods: dict[str, tuple[Method, int]] = {
        "optimal, with its bound": (lambda band, _: qaa.optimal(band, _ITERATIONS).schedule, 10),
        "train from random phases, with its bound": (_train, 10),
        "a plain torch loop, L-BFGS on a p-norm": (_lbfgs, 5),
        f"a QNode, {_ADAM_STEPS:,} Adam steps": (_adam, 1),
    }
    # The first calls load libraries and compiled kernels.
    for method in (_train, _lbfgs, methods["optimal, with its bound"][0]):
        method(qaa.FixedPoint(0.01, 0.02), 0)
    rows, solved = [], 0
    for name, (method, seeds) in methods.items():
        seconds, failures = [], []
        for seed in range(seeds):
            solved += 1  # Each band differs in its last digits, so that no bound is in a cache.
            band, began = qaa.FixedPoint(1 / 256, 4 / 256 + 1e-15 * solved), time.perf_counter()
            schedule = method(band, seed)
            seconds.append(time.perf_counter() - began)
            failures.append(band.failure(schedule))
        reached = [f"{pick(failures):.4e}" for pick in (statistics.median, max)]
        rows.append([name, seeds, f"{statistics.median(seconds):.3f}", *reached])
    columns = ["method", "runs", "median seconds", "median failure", "worst"]
    show(f"Solving the band [1/256, 4/256] at K = {_ITERATIONS}", columns, rows)


def _train(band: qaa.FixedPoint, seed: int) -> qaa.Schedule:
    return qaa.train(band, _ITERATIONS, init="random", seed=seed).schedule


def _start(seed: int) -> torch.Tensor:
    noise = np.random.default_rng(seed).normal(size=(2, _ITERATIONS)) / _ITERATIONS**0.5
    return torch.tensor(np.pi + noise, requires_grad=True)


def _lbfgs(band: qaa.FixedPoint, seed: int) -> qaa.Schedule:
    """Minimise a p-norm for rising p, on a grid that needs no refining."""
    failures = by_hand.torch_loop(torch.tensor(band.grid(_ITERATIONS, fine=True)[1]))
    phases = _start(seed)
    for power in (1, 8, 64, 512, 4096):
        optimizer = torch.optim.LBFGS([phases], max_iter=60, line_search_fn="strong_wolfe")

        def closure(power: int = power) -> torch.Tensor:
            phases.grad = None
            # In percent, which keeps the loss clear of the optimiser's fixed tolerances.
            loss = 100 * ((power * failures(*phases).log()).logsumexp(0) / power).exp()
            loss.backward()
            return loss

        optimizer.step(closure)
    return qaa.Schedule(*phases)


def _adam(band: qaa.FixedPoint, seed: int) -> qaa.Schedule:
    """Minimise the plain maximum on training's own grid, and keep the best step."""
    overlaps = torch.tensor(band.grid(_ITERATIONS)[1])
    failures = by_hand.one_qubit_qnode(overlaps, "default.qubit", "backprop")
    phases = _start(seed)
    optimizer = torch.optim.Adam([phases], lr=0.02)
    decay = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, _ADAM_STEPS)
    steps = []
    for _ in range(_ADAM_STEPS):
        optimizer.zero_grad()
        loss = failures(*phases).max()
        steps.append((loss.item(), phases.tolist()))
        loss.backward()
        optimizer.step()
        decay.step()
    return qaa.Schedule(*min(steps)[1])
