"""Time to a solution: `train` against a hand-written QNode with Adam."""

import statistics
import time

import numpy as np
import torch

import qaa_opt as qaa
from benchmarks import by_hand
from benchmarks.measuring import show

_ITERATIONS, _ADAM_STEPS = 21, 2000


def main() -> None:
    target = qaa.FixedPoint(1 / 256, 4 / 256)
    results = [qaa.train(target, _ITERATIONS, seed=seed) for seed in range(10)]
    ours = statistics.median(result.seconds for result in results)
    began = time.perf_counter()
    target = qaa.FixedPoint(1 / 256, 4 / 256 * (1 + 1e-12))  # Its bound is not in the cache.
    qaa.train(target, _ITERATIONS, seed=0)
    whole, began = time.perf_counter() - began, time.perf_counter()
    schedule = _adam(target)
    theirs = time.perf_counter() - began
    worst = max(result.failure for result in results)
    show(
        f"Solving {target} at K = {_ITERATIONS}",
        ["method", "seconds", "times training", "failure"],
        [
            ["train (median time, worst failure of 10 seeds)", f"{ours:.3f}", 1, worst],
            ["train with its lower bound", f"{whole:.3f}", round(whole / ours), results[0].failure],
            [
                f"QNode, {_ADAM_STEPS:,} Adam steps",
                f"{theirs:.1f}",
                round(theirs / ours),
                target.failure(schedule),
            ],
        ],
    )


def _adam(target: qaa.FixedPoint) -> qaa.Schedule:
    """Minimise the plain maximum on training's own grid, and keep the best step."""
    overlaps = torch.tensor(target.grid(_ITERATIONS)[1])
    failures = by_hand.one_qubit_qnode(overlaps, "default.qubit", "backprop")
    noise = np.random.default_rng(0).normal(size=(2, _ITERATIONS)) / _ITERATIONS**0.5
    phases = torch.tensor(np.pi + noise, requires_grad=True)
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
