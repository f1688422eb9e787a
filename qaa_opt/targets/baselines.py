"""Each formula at its own best on a target: the depth, and the overlap that it is built for."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from qaa_opt.base.checks import EXACT_FAILURE
from qaa_opt.schedule import Schedule
from qaa_opt.targets.optimum import ProbabilityOptimum
from qaa_opt.targets.target import Target
from qaa_opt.theory import analytic
from qaa_opt.theory.depths import least_exact_depth

# Enough for a scan to land on the slope of the best value, which is then zoomed in on.
_DEPTHS_PER_SCAN = 32
_DESIGNS_PER_SCAN = 24
_PI3_LEVEL_OF_DEPTH = {(3**level - 1) // 2: level for level in range(1, 9)}


@dataclass(frozen=True)
class Entry:
    """One method's schedule, what it was built with, and its true failure on the target."""

    schedule: Schedule
    settings: str
    failure: float


@dataclass(frozen=True)
class _Formula:
    """`build(design, depth)`, for the overlaps `designs(depth)` if it takes one, named `symbol`."""

    build: Callable[[float, int], Schedule]
    depths: Sequence[int]
    designs: Callable[[int], Sequence[float]] = lambda _: [math.nan]
    symbol: str = ""


def best_formulas(
    target: Target,
    most: int,
    goal: float | None,
    allowed: Callable[[Schedule], bool],
    rounded: Callable[[Schedule], Schedule] = lambda schedule: schedule,
) -> list[Entry]:
    """Return each method at the fewest iterations that meet `goal`, or else at its least failure.

    No method takes more than `most` iterations, and only `allowed` schedules count. Each is
    judged as it comes out of `rounded`.
    """
    formulas = [
        replace(each, build=lambda *given, build=each.build: rounded(build(*given)))
        for each in _formulas(target, most, goal)
    ]
    searches = (_Search(each, target, goal, allowed) for each in formulas)
    return [entry for search in searches if (entry := search.best())]


def best_at_depth(
    target: Target, depth: int, allowed: Callable[[Schedule], bool]
) -> Schedule | None:
    """Return the best `allowed` schedule that any method gives with just this many iterations.

    It is a start for training, so the methods are ranked on the grid alone.
    """
    fitting = [each for each in _formulas(target, depth, None) if depth in each.depths]
    searches = (_Search(each, target, None, allowed, _on_grid(target, depth)) for each in fitting)
    entries = filter(None, (search.at(depth) for search in searches))
    best = min(entries, key=lambda entry: entry.failure, default=None)
    return best.schedule if best else None


def _on_grid(target: Target, depth: int) -> Callable[[Schedule], float]:
    """Return a quick stand-in for the failure of schedules of this depth."""
    domain, scoring = target.domain.at_depth(depth), target.scoring
    cases = domain.grid_cases(depth, fine=len(domain.box) < 2)
    return lambda schedule: domain.pooled(scoring.judge(cases.evolve(schedule.phases))).max()


class _Search:
    def __init__(
        self,
        formula: _Formula,
        target: Target,
        goal: float | None,
        allowed: Callable[[Schedule], bool],
        failure: Callable[[Schedule], float] | None = None,
    ) -> None:
        self._failure = failure or target.failure
        self._formula, self._target, self._allowed = formula, target, allowed
        self._good_enough = goal or (0 if target.domain.is_band else EXACT_FAILURE)
        self.at = cache(self._best_at)

    def best(self) -> Entry | None:
        depths = self._formula.depths
        # A sample of all depths could step over Grover's first peak.
        early = depths[: bisect_right(depths, least_exact_depth(self._target.domain.least_overlap))]
        found = [self._best_depth(each) for each in (early, depths) if each]
        return self.at(self._choose(sorted(found))) if found else None

    def _best_depth(self, depths: Sequence[int]) -> int:
        """Try every depth, or where there are too many, zoom in on the best of a sample."""
        while len(depths) > 4 * _DEPTHS_PER_SCAN:
            stride = len(depths) // _DEPTHS_PER_SCAN
            place = depths.index(self._choose([*depths[::stride], depths[-1]]))
            depths = depths[max(place - stride, 0) : place + stride + 1]
        return self._choose(depths)

    def _choose(self, depths: Sequence[int]) -> int:
        def failure(depth: int) -> float:
            return entry.failure if (entry := self.at(depth)) else math.inf

        first = next((depth for depth in depths if failure(depth) <= self._good_enough), None)
        return min(depths, key=failure) if first is None else first

    def _best_at(self, depth: int) -> Entry | None:
        formula, target = self._formula, self._target
        designs = np.unique(formula.designs(depth))
        chosen = [designs[0]]
        if len(designs) > 1:
            from scipy.optimize import (
                minimize_scalar,  # Slow to load, and most trainings need none.
            )

            quickly = _on_grid(target, depth)

            def on_grid(design: float) -> float:
                return quickly(formula.build(design, depth))

            place = int(np.argmin([on_grid(design) for design in designs]))
            near = designs[max(place - 1, 0)], designs[min(place + 1, len(designs) - 1)]
            refined = minimize_scalar(on_grid, bounds=near, options={"xatol": 1e-6 * near[1]})
            chosen = [designs[place], refined.x]
        entries = [
            Entry(schedule, formula.symbol and f"{formula.symbol} = {design:.6g}", failure)
            for design in chosen
            if self._allowed(schedule := formula.build(design, depth))
            for failure in [self._failure(schedule)]
        ]
        return min(entries, key=lambda entry: entry.failure, default=None)


def _formulas(target: Target, most: int, goal: float | None) -> list[_Formula]:
    low, high = target.domain.least_overlap, float(target.overlaps[-1])
    known = low == high and target.optimum.is_constructible and not target.error
    least = least_exact_depth(high)
    exact_depths = range(least, min(least, most) + 1) if known else range(max(least, 1), most + 1)
    # The empty schedule counts as Grover's alone: as any other's it would obey every constraint.
    every_depth = range(most + 1)

    def exact_designs(depth: int, at_least_depth: bool = False) -> list[float]:
        if known:
            return [low]
        first, last = (_exact_from(depth - less) * (1 + (-1) ** less * 1e-9) for less in (0, 1))
        last = min(last, 1 - 1e-9) if at_least_depth else min(max(2 * high, last), 1 - 1e-9)
        own = [overlap for overlap in (low, high) if first <= overlap <= last]
        return [*np.geomspace(first, last, _DESIGNS_PER_SCAN), *own]

    def ylc_designs(depth: int) -> list[float]:
        # This w puts a zero of the failure at the least overlap. As w falls, YLC becomes Grover.
        zero = (low - _exact_from(depth)) / (1 - _exact_from(depth)) if depth else low
        designs = [zero] * (zero > 0)
        if known and designs:
            return designs
        return [*designs, low, *np.geomspace(low / 100, high, _DESIGNS_PER_SCAN)]

    formulas = [
        _Formula(lambda _, depth: analytic.grover(low, depth), every_depth),
        _Formula(analytic.long, exact_depths, exact_designs, "a"),
        _Formula(analytic.hoyer, exact_depths, exact_designs, "a"),
        _Formula(
            lambda design, _: analytic.kwon_bae(design),
            exact_depths,
            lambda depth: exact_designs(depth, at_least_depth=True),
            "a",
        ),
        _Formula(
            lambda design, _: analytic.moore(design),
            [1] * (1 in exact_depths),
            exact_designs,
            "a",
        ),
        _Formula(
            analytic.ylc, exact_depths if known and not goal else every_depth[1:], ylc_designs, "w"
        ),
        _Formula(
            lambda _, depth: analytic.pi3(_PI3_LEVEL_OF_DEPTH[depth]),
            [depth for depth in _PI3_LEVEL_OF_DEPTH if goal or depth <= most],
        ),
    ]
    if not target.scoring.is_probability and target.optimum.is_constructible:
        formulas.append(_Formula(lambda _, depth: _for_the_flag(target, depth), every_depth[1:]))
    if rows := target.error and target.error.scaled_rows:
        formulas.insert(1, _Formula(lambda _, depth: _alternating_grover(depth, rows), every_depth))
    return formulas


def _exact_from(depth: int) -> float:
    """Return the least overlap at which `depth` iterations can be exact."""
    return math.sin(math.pi / (4 * depth + 2)) ** 2


def _for_the_flag(target: Target, depth: int) -> Schedule:
    """The optimum for the plain failure, which a target that asks for more is set against."""
    phases = ProbabilityOptimum(target.domain).phases(depth)
    assert phases is not None
    return Schedule(phases[0], phases[1], {"name": "FixedPoint"})


def _alternating_grover(depth: int, rows: list[int]) -> Schedule:
    """A scale error in π is undone by the same error in −π."""
    phases = np.full((2, depth), np.pi)
    phases[rows, 1::2] *= -1
    return Schedule(phases[0], phases[1], {"name": "Grover ±π"})
