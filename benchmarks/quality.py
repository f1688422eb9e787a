"""How close training comes to the lower bound, and how far it is ahead of the formulas."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

import qaa_opt as qaa
from benchmarks.measuring import show

_SEEDS = range(5)
_RANDOM_TARGETS = 150

_NAMED = [
    (qaa.FixedPoint(1 / 256), 21),
    (qaa.FixedPoint(0.01, 0.02), 12),
    (qaa.FixedPoint(1 / 256, 4 / 256), 21),
    (qaa.FixedPoint(0.1, 0.3), 3),
    (qaa.FixedPoint(1.6e-4, 6.4e-4), 100),
    (qaa.Prior(np.arange(1, 9) / 256), 12),
    (qaa.Prior([1 / 64, 2 / 64]), 9),
    (qaa.Prior([1 / 64, 2 / 64, 3 / 64]), 12),
    (qaa.MaxSuccess(1 / 256, qaa.PhaseError(oracle_offset=0.1)), 18),
    (qaa.MaxSuccess(1 / 256, qaa.PhaseError(oracle_scale=0.05)), 15),
]


def main() -> None:
    rows = []
    for target, depth in _NAMED:
        results = [qaa.train(target, depth, seed=seed) for seed in _SEEDS]
        worst = max(results, key=lambda result: result.failure)
        formula = qaa.compare(target, depth, seed=0).formulas[0]
        figures = [formula.failure, worst.failure, worst.lower_bound]
        texts = [f"{figure:.4e}" if figure else None for figure in figures]
        seconds = f"{max(result.seconds for result in results):.2f}"
        rows.append([str(target), depth, formula.schedule.name, *texts, seconds])
    columns = ["target", "K", "best formula", "its failure", "learned", "bound", "seconds"]
    show(f"Failure from random phases, worst of {len(_SEEDS)} seeds", columns, rows)

    drawn = islice(_random_targets(np.random.default_rng(0)), _RANDOM_TARGETS)
    results = [qaa.train(*case, seed=seed) for seed, case in enumerate(drawn)]
    figures = [(100 * (each.failure / each.lower_bound - 1), each.seconds) for each in results]
    shares = {"least": 0, "median": 50, "95th percentile": 95, "most": 100}
    show(
        f"{_RANDOM_TARGETS} random bands and priors, K from 3 to 60, bound above 1e-5",
        ["", "gap to the bound, %", "seconds"],
        [
            [name, *(f"{value:.3f}" for value in np.percentile(figures, share, axis=0))]
            for name, share in shares.items()
        ],
    )


def _random_targets(rng: np.random.Generator) -> Iterator[tuple[qaa.FixedPoint | qaa.Prior, int]]:
    """Draw least overlaps around what K steps can amplify, and widths from 1.3 to 100 times."""
    while True:
        depth = int(rng.integers(3, 61))
        low = min(np.sin(np.pi / (4 * depth + 2) * rng.uniform(0.7, 3.5)) ** 2, 0.5)
        high = min(low * np.exp(rng.uniform(np.log(1.3), np.log(100))), 1)
        overlaps = np.exp(rng.uniform(np.log(low), np.log(high), rng.integers(2, 30)))
        prior = qaa.Prior(overlaps, rng.dirichlet(np.ones(len(overlaps))))
        target = qaa.FixedPoint(low, high) if rng.random() < 0.5 else prior
        if target.lower_bound(depth) > 1e-5:
            yield target, depth
