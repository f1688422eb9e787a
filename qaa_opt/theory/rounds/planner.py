"""Choosing the depths of the rounds.

Annealing improves a list of growing depths on a few hundred overlaps. Where there are more, the
list is then tried on them all, and those at which it does worst join the few. This is a local
search: nothing proves its result the best.

The whole list repeats if every round fails. Few searches get that far, so repeating only its deep
end would save little, and would leave overlaps at which each of those few rounds all but fails.
"""

import math
from collections.abc import Iterable

import numpy as np

from qaa_opt.base.checks import MAX_ITERATIONS, Floats
from qaa_opt.base.errors import InputError
from qaa_opt.theory.rounds.annealing import DRAWS_PER_MOVE, anneal
from qaa_opt.theory.rounds.costs import cheapest_depth, expected_calls, round_failure
from qaa_opt.theory.rounds.goal import Goal, Indices

_RUNG_RATIO = 1.01  # Depths that differ by less than this cost the same to about 0.01%.
_START_GROWTH = 1.35  # About how the depths of finished plans grow.
_START_REPEATS = 3  # Of the deepest round, after which under 1% of searches still run.

_WORKING_OVERLAPS = 600  # At 20 qubits these lie 1% apart in θ, and fit the second-level cache.
_SCREENED_OVERLAPS = 30_000  # Finds nearly all the bad overlaps in a thirtieth of a million's time.
_SUSPECTS = 40  # Added to the working overlaps in each repair.
_MOST_REPAIRS = 6
_CLOSE_ENOUGH = 1.002  # A score that the working overlaps predict this well needs no repair.

_WALKS = 4  # One walk in a few ends in a poor local minimum.
_MOVES_PER_ROUND = 2000  # In one walk. A plan for 20 qubits then takes about 3 s.
_HOT, _WARM, _COLD = 1e-2, 2e-3, 5e-5  # A repair starts warm, and so keeps the plan's outline.

# Among lists with about the same worst case, this prefers those that are cheap elsewhere too.
_SHARE_OF_MEAN = 0.05


def choose_depths(goal: Goal) -> tuple[int, ...]:
    """Return depths that do well by `goal` when their list is run again and again.

    The random walk has a fixed seed, so the same goal always gets the same depths.

    Args:
        goal: The possible overlaps, and what to make small.

    Returns:
        The Grover iterations in each round.
    """
    ladder, rng = _ladder(goal.angles[0]), np.random.default_rng(0)
    start = np.searchsorted(ladder, _growing_depths(goal.angles))
    moves = _MOVES_PER_ROUND * len(start)

    def walk(rungs: Indices, part: Goal, heat: float) -> Indices:
        failures = round_failure(ladder[:, None], part.angles)
        temperatures, draws = np.geomspace(heat, _COLD, moves), rng.random((moves, DRAWS_PER_MOVE))
        return anneal(rungs, ladder + 1.0, failures, _factors(part), temperatures, draws)

    def score(rungs: Indices, part: Goal) -> float:
        return part.score(expected_calls(ladder[rungs].tolist(), part.angles))

    working = goal.spread(_WORKING_OVERLAPS)
    few = goal.at(working)
    rungs = min((walk(start, few, _HOT) for _ in range(_WALKS)), key=lambda x: score(x, few))
    for places in _wider_checks(goal):
        many, tried = goal.at(places), []
        for repairs_left in range(_MOST_REPAIRS, -1, -1):
            calls = expected_calls(ladder[rungs].tolist(), many.angles)
            tried.append((many.score(calls), rungs))
            if not repairs_left or many.score(calls) <= _CLOSE_ENOUGH * score(rungs, few):
                break
            working = np.union1d(working, places[_highest_peaks(calls / many.yardstick)])
            few = goal.at(working)
            rungs = walk(rungs, few, _WARM)
        rungs = min(tried, key=lambda pair: pair[0])[1]
    return _shortest_period(ladder[rungs].tolist())


def _ladder(least_angle: float) -> Indices:
    """Return the depths to choose from: up to Grover's for the least overlap."""
    deepest = math.ceil(math.pi / 4 / least_angle)
    if deepest > MAX_ITERATIONS:
        raise InputError(
            f"a round takes up to {deepest:.3g} iterations, but the limit is {MAX_ITERATIONS:,}: "
            "use fewer qubits, or say that there are more solutions"
        )
    rungs = math.ceil(math.log(deepest + 1, _RUNG_RATIO)) + 1
    return np.unique(np.rint(np.geomspace(1, deepest + 1, rungs)).astype(np.intp)) - 1


def _growing_depths(angles: Floats) -> list[int]:
    first, last = cheapest_depth(angles[-1]), cheapest_depth(angles[0])
    rounds = math.ceil(math.log((last + 1) / (first + 1), _START_GROWTH))
    growing = np.geomspace(first + 1, last + 1, rounds, endpoint=False)
    return [round(calls) - 1 for calls in growing] + [last] * _START_REPEATS


def _factors(goal: Goal) -> Floats:
    if not goal.is_worst_case:
        return np.array([np.zeros_like(goal.weights), goal.weights])
    mean = _SHARE_OF_MEAN * goal.weights / (goal.weights @ goal.yardstick)
    return np.array([1 / goal.yardstick, mean])


def _wider_checks(goal: Goal) -> Iterable[Indices]:
    if len(goal.angles) > _SCREENED_OVERLAPS:
        yield goal.spread(_SCREENED_OVERLAPS)
    if len(goal.angles) > _WORKING_OVERLAPS:
        yield np.arange(len(goal.angles))


def _highest_peaks(values: Floats) -> Indices:
    padded = np.pad(values, 1)
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    return peaks[np.argsort(-values[peaks], kind="stable")[:_SUSPECTS]]


def _shortest_period(depths: list[int]) -> tuple[int, ...]:
    size = len(depths)
    return next(tuple(depths[:n]) for n in range(1, size + 1) if depths[:n] * (size // n) == depths)
