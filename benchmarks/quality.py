"""How close training comes to the lower bound, and how far it is ahead of the formulas."""

import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

import qaa_opt as qaa
from benchmarks.measuring import show

_SEEDS = range(3)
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


_NARROW = qaa.FixedPoint(0.01, 0.04)
_CONSTRAINED: list[tuple[str, qaa.Target, int, dict[str, Any]]] = [
    ("γ = π", _NARROW, 50, {"gamma": "pi"}),
    ("γ = π", qaa.FixedPoint(1e-4, 4e-4), 400, {"gamma": "pi"}),
    ("one β", _NARROW, 30, {"beta": "shared"}),
    ("", qaa.FixedPoint(0.01, 0.04, qaa.PhaseError(oracle_offset=0.02)), 16, {}),
    ("", qaa.MaxSuccess(1 / 64, qaa.PhaseError(oracle_scale=0.05)), 8, {}),
    ("own loss: mean square", _NARROW, 40, {"loss": lambda f, *_: (f**2).mean()}),
]


def main() -> None:
    _named_targets()
    _drawn_targets()
    _starts()


def _train(target: qaa.Target, depth: int, **settings: Any) -> tuple[qaa.Result, float]:
    """Return the result and the whole time, the bound's included."""
    began = time.perf_counter()
    result = qaa.train(target, depth, strict=False, **settings)
    return result, time.perf_counter() - began


def _named_targets() -> None:
    rows = []
    for target, depth in _NAMED:
        target.lower_bound(depth + 1)  # On a fresh install, this compiles the bound's kernels.
        runs = [_train(target, depth, init="random", seed=seed) for seed in _SEEDS]
        worst = max((result for result, _ in runs), key=lambda result: result.failure)
        formula = qaa.compare(target, depth, seed=0).formulas[0]
        figures = [formula.failure, worst.failure, worst.lower_bound]
        texts = [f"{figure:.4e}" if figure else None for figure in figures]
        seconds = f"{max(seconds for _, seconds in runs):.2f}"
        rows.append([str(target), depth, formula.schedule.name, *texts, seconds])
    columns = ["target", "K", "best formula", "its failure", "learned", "bound", "seconds"]
    show(f"Failure from random phases, worst of {len(_SEEDS)} seeds", columns, rows)


def _drawn_targets() -> None:
    """Every draw is counted. One whose optimum is 0 has no gap, so its failure is given."""
    drawn = list(islice(_random_targets(np.random.default_rng(0)), _RANDOM_TARGETS))
    classes = {"above 1e-5": 1e-5, "1e-5 to 1e-14": 1e-14, "below 1e-14, or 0": -1.0}
    rows = []
    for init in ("random", "auto"):
        runs: dict[str, list[tuple[qaa.Result, float]]] = {name: [] for name in classes}
        for seed, case in enumerate(drawn):
            result, seconds = _train(*case, init=init, seed=seed)
            name = next(name for name, least in classes.items() if result.lower_bound > least)
            runs[name].append((result, seconds))
        for name, some in runs.items():
            gaps = [result.gap for result, _ in some if result.lower_bound > 1e-14]
            shown = (
                [f"{100 * x:.3g}" for x in np.percentile(gaps, [50, 100])] if gaps else [None] * 2
            )
            worst = None if gaps else max((result.failure for result, _ in some), default=None)
            learned = sum(result.init == "random" and result.converged for result, _ in some)
            slowest = f"{max((seconds for _, seconds in some), default=0):.2f}"
            rows.append([init, name, len(some), learned, *shown, worst, slowest])
    columns = [
        "init",
        "bound",
        "draws",
        "learned",
        "median gap, %",
        "most",
        "worst failure",
        "most seconds",
    ]
    show(f"{_RANDOM_TARGETS} random bands and priors, K from 3 to 60", columns, rows)


def _starts() -> None:
    rows = []
    for text, target, depth, settings in _CONSTRAINED:
        runs = [
            _train(target, depth, init=init, seed=0, restarts=0, **settings)
            for init in ("random", "optimal")
        ]
        cells = [f"{result.failure:.2e} in {seconds:.1f} s" for result, seconds in runs]
        rows.append([f"{target} {text}", depth, *cells, runs[0][0].lower_bound])
    show(
        "One start each, where the bound is out of reach",
        ["target", "K", "random", "optimal", "bound"],
        rows,
    )


def _random_targets(rng: np.random.Generator) -> Iterator[tuple[qaa.FixedPoint | qaa.Prior, int]]:
    """Draw least overlaps around what K steps can amplify, and widths from 1.3 to 100 times."""
    while True:
        depth = int(rng.integers(3, 61))
        low = min(np.sin(np.pi / (4 * depth + 2) * rng.uniform(0.7, 3.5)) ** 2, 0.5)
        high = min(low * np.exp(rng.uniform(np.log(1.3), np.log(100))), 1)
        overlaps = np.exp(rng.uniform(np.log(low), np.log(high), rng.integers(2, 30)))
        prior = qaa.Prior(overlaps, rng.dirichlet(np.ones(len(overlaps))))
        yield qaa.FixedPoint(low, high) if rng.random() < 0.5 else prior, depth
