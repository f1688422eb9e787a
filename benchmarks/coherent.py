"""How close training from random phases comes to the bound on the state's error."""

import time
from collections.abc import Iterator
from itertools import islice

import numpy as np

import qaa_opt as qaa
from benchmarks.measuring import show

_NAMED = [
    (1 / 256, 4 / 256, 21),
    (0.2, 0.3, 3),
    (0.04, 0.09, 8),
    (0.04, 1, 10),
    (1.6e-6, 6.4e-6, 1000),
]
_SEEDS = range(3)
_RANDOM_BANDS = 30
_LEAST_BOUND = 1e-6


def main() -> None:
    rows = []
    for low, high, depth in _NAMED:
        target = qaa.Coherent(low, high)
        results, seconds = zip(*(_train(target, depth, seed) for seed in _SEEDS), strict=True)
        worst = max(results, key=lambda result: result.failure)
        flag_only = target.failure(qaa.optimal(qaa.FixedPoint(low, high), depth).schedule)
        figures = [f"{x:.4e}" for x in (flag_only, worst.failure, worst.lower_bound)]
        rows.append([f"[{low:g}, {high:g}]", depth, *figures, f"{max(seconds):.2f}"])
    columns = ["band", "K", "FixedPoint", "learned", "bound", "seconds"]
    show(f"Squared state error from random phases, worst of {len(_SEEDS)} seeds", columns, rows)

    left_out: list[float] = []
    drawn = islice(random_bands(np.random.default_rng(0), left_out), _RANDOM_BANDS)
    runs = [_train(target, depth, seed) for seed, (target, depth) in enumerate(drawn)]
    figures = [(100 * result.gap, seconds) for result, seconds in runs]
    show(
        f"{_RANDOM_BANDS} random bands, K from 1 to 100",
        ["", "gap to the bound, %", "seconds"],
        [
            [name, *(f"{value:.3f}" for value in np.percentile(figures, share, axis=0))]
            for name, share in {"median": 50, "most": 100}.items()
        ],
        f"Left out: {len(left_out)} draws whose bound is below {_LEAST_BOUND:g}.",
    )


def random_bands(
    rng: np.random.Generator, left_out: list[float]
) -> Iterator[tuple[qaa.Coherent, int]]:
    """Draw least overlaps around what K steps can amplify, and widths from 1.1 to 1,000 times."""
    while True:
        depth = int(rng.integers(1, 101))
        low = np.sin(min(np.pi / (4 * depth + 2) * rng.uniform(0.7, 6), 1.2)) ** 2
        target = qaa.Coherent(low, min(low * np.exp(rng.uniform(np.log(1.1), np.log(1000))), 1))
        if (bound := target.lower_bound(depth)) > _LEAST_BOUND:
            yield target, depth
        else:
            left_out.append(bound)


def _train(target: qaa.Coherent, depth: int, seed: int) -> tuple[qaa.Result, float]:
    began = time.perf_counter()
    result = qaa.train(target, depth, init="random", seed=seed, strict=False)
    return result, time.perf_counter() - began
