"""The constructed optimum: how close it is, how deep it goes, and how long it takes.

With nlft-qsp installed, its time to find the phases of a given polynomial is shown as well.
"""

import importlib.util
import math
import time
from collections.abc import Iterator

import mpmath
import numpy as np

import qaa_opt as qaa
from benchmarks.measuring import in_fresh_process, show

Target = qaa.FixedPoint | qaa.Prior

_RANDOM_CASES = 500
_DEEPEST_RANDOM = 2000
_LEAST_JUDGED = 1e-14  # Below it, rounding the phases to float64 can cost more than 0.01%.
_PRECISE_EVERY = 20  # One band and one prior of this many are also simulated with mpmath.
_PRECISE_NODES = 8
_PRECISE_STEPS = 30_000  # Overlaps times iterations: about two seconds.
_DIGITS = 40
_FEWEST = [
    (1e-4, 4e-4, 1e-6),
    (0.01, 0.04, 1e-9),
    (0.1, 0.2, 1e-12),
    (1e-4, 1.2e-4, 1e-10),
    (2**-20, 2**-16, 1e-3),
]


def main() -> None:
    chosen_cases()
    fewest_iterations()
    random_cases()


def chosen_cases() -> None:
    rows = []
    for name, target, depth in _chosen():
        (bound, failure, seconds), megabytes = in_fresh_process(_constructed, target, depth)
        trained = qaa.train(target, depth, seed=0).failure
        gaps = [f"{each / bound - 1:.0e}" for each in (failure, trained)]
        rows.append([name, depth, f"{bound:.5e}", *gaps, f"{seconds:.2f}", round(megabytes)])
        rows[-1].append(_nlft_seconds(depth))
    columns = ["target", "K", "bound", "optimal", "train", "seconds", "peak MB", "nlft-qsp, s"]
    show("The optimum, and how far above it each result is", columns, rows)


def fewest_iterations() -> None:
    rows = []
    for low, high, goal in _FEWEST:
        band = qaa.FixedPoint(low, high)
        (depth, failure, seconds), _ = in_fresh_process(_fewest, band, goal)
        trained = qaa.train(band, max_failure=goal, seed=0).iterations
        formula = qaa.theory.ylc_depth(low, goal)
        rows.append([str(band), goal, depth, trained, formula, failure, f"{seconds:.2f}"])
    columns = ["target", "goal", "optimal", "train", "YLC", "failure", "seconds"]
    show("The fewest iterations", columns, rows)


def random_cases() -> None:
    gaps: dict[str, list[float]] = {"optimal": [], "train": [], f"optimal, {_DIGITS} digits": []}
    undercut, tiny = dict.fromkeys(gaps, 0), []
    for seed in range(_RANDOM_CASES):
        target, depth = random_case(seed)
        best, bound = qaa.optimal(target, depth), target.lower_bound(depth)
        schedules = best.schedule, qaa.train(target, depth, seed=seed).schedule
        failures = [target.failure(each) for each in schedules]
        if seed % _PRECISE_EVERY < 2 and len(target.overlaps) * depth <= _PRECISE_STEPS:
            failures.append(_precise_failure(target, best))
        for name, failure in zip(gaps, failures, strict=False):
            undercut[name] += failure < bound
            if failures[0] > _LEAST_JUDGED:
                gaps[name].append(failure / bound - 1 if bound else math.inf)
        if failures[0] <= _LEAST_JUDGED:
            tiny.append(math.sqrt(failures[0]) - math.sqrt(bound))
    show(
        f"{_RANDOM_CASES} random bands and priors, K from 1 to {_DEEPEST_RANDOM:,}",
        ["result", f"cases above {_LEAST_JUDGED:g}", "largest gap", "cases below the bound"],
        [[name, len(each), f"{max(each):.1e}", undercut[name]] for name, each in gaps.items()],
        f"In the other {len(tiny)}, √failure is at most {max(tiny):.0e} above √bound.",
    )


def random_case(seed: int) -> tuple[Target, int]:
    """Return a band for an even seed and a prior for an odd one, with a depth."""
    rng = np.random.default_rng(seed)

    def spread(least: float, most: float, size: int | None = None) -> float:
        return np.exp(rng.uniform(math.log(least), math.log(most), size))

    depth = int(spread(1, _DEEPEST_RANDOM + 1))
    # Grover's algorithm would turn the least overlap by anything from 0.1 to 15 rad.
    low = math.sin(min(spread(0.1, 15) / (2 * depth + 1), rng.uniform(0.3, 1.57))) ** 2
    highs = low * (1 + spread(1e-6, 1)), low * spread(2, 100), low ** rng.random()
    high = min((*highs, 1 - (1 - low) * spread(1e-6, 1))[rng.integers(4)], 1.0)
    if seed % 2 == 0:
        return qaa.FixedPoint(low, high), depth
    count = int(spread(2, 2000))
    places = np.linspace(low, high, count), spread(low, high, count), rng.uniform(low, high, count)
    overlaps = np.sort(places[rng.integers(3)]).clip(low, high)
    bell = np.exp(-(np.linspace(-5, 5, count) ** 2))
    weights = np.ones(count), 1 / overlaps, rng.random(count), spread(1e-8, 1, count), bell
    return qaa.Prior(overlaps, weights[rng.integers(5)]), depth


def _chosen() -> Iterator[tuple[str, Target, int]]:
    bands = [(1 / 256, 4 / 256, 21), (1e-4, 0.1, 300), (1e-4, 4e-4, 500), (1e-4, 4e-4, 600)]
    bands += [(0.01, 0.04, 80), (1.6e-8, 6.4e-8, 10_000), (1e-6, 0.9, 10_000)]
    for low, high, depth in bands:
        yield f"[{low:g}, {high:g}]", qaa.FixedPoint(low, high), depth
    counts = np.arange(1, 1001)
    yield "1 or 2 of 64", qaa.Prior(counts[:2] / 64), 9
    yield "1…8 of 256", qaa.Prior(counts[:8] / 256), 40
    yield "1…1,000 of 2²⁰", qaa.Prior(counts / 2**20, 1 / counts), 1000
    from scipy.stats import loguniform  # Here, so that it adds nothing to the other peaks.

    yield "log-uniform", qaa.Prior.from_distribution(loguniform(1e-3, 1e-2)), 30


def _load_kernels() -> None:
    qaa.optimal(qaa.FixedPoint(0.1, 0.2), 3)
    qaa.optimal(qaa.Prior([0.1, 0.15, 0.2, 0.3]), 3)


def _constructed(target: Target, depth: int) -> tuple[float, float, float]:
    _load_kernels()
    began = time.process_time()
    result = qaa.optimal(target, depth)
    return result.lower_bound, result.failure, time.process_time() - began


def _fewest(target: Target, goal: float) -> tuple[int, float, float]:
    _load_kernels()
    began = time.process_time()
    result = qaa.optimal(target, max_failure=goal)
    return result.iterations, result.failure, time.process_time() - began


def _nlft_seconds(depth: int) -> str:
    """Its time for an easy polynomial of degree 2K + 1: random, odd, and at most ½ in size."""
    if not importlib.util.find_spec("nlft_qsp"):
        return ""
    from nlft_qsp import ChebyshevQSPPhaseFactors, ChebyshevTExpansion

    series = np.zeros(2 * depth + 2)
    series[1::2] = np.random.default_rng(0).normal(size=depth + 1)
    series /= 2 * np.abs(np.fft.rfft(series, 16 * len(series)).real).max()
    polynomial = ChebyshevTExpansion(series.tolist())
    began = time.process_time()
    ChebyshevQSPPhaseFactors.solve(polynomial)
    return f"{time.process_time() - began:.2f}"


def _precise_failure(target: Target, result: qaa.Result) -> float:
    """A prior's mean failure, or a band's worst at its ends and at some of the witness's nodes."""
    if isinstance(target, qaa.Prior):
        overlaps = target.overlaps
    else:
        nodes = np.array([] if result.witness is None else result.witness)
        nodes = nodes[nodes < target.max_overlap]
        overlaps = [*target.overlaps, *nodes[:: 1 + len(nodes) // _PRECISE_NODES]]
    with mpmath.workdps(_DIGITS):
        turns = [[mpmath.expj(-float(each)) for each in pair] for pair in result.schedule.phases.T]
        failures = []
        for overlap in map(mpmath.mpf, map(float, overlaps)):
            good = bad = mpmath.mpc(1)  # In units of the prepared state's amplitudes.
            for diffusion, oracle in turns:
                good *= oracle
                kick = (diffusion - 1) * (bad + overlap * (good - bad))
                good, bad = good + kick, bad + kick
            failures.append(float((1 - overlap) * abs(bad) ** 2))
    return target.weights @ failures if isinstance(target, qaa.Prior) else max(failures)
