"""The least worst failure over a band of overlaps."""

import math
from functools import lru_cache, partial

import numpy as np

from qaa_opt.base.checks import Floats, check_failure, check_overlap
from qaa_opt.base.errors import InputError
from qaa_opt.theory.depths import (
    angle_to_go,
    least_exact_depth,
    start_angle,
    ylc_depth,
    ylc_failure,
)
from qaa_opt.theory.equal_phases import long
from qaa_opt.theory.optimum import fewest, formulas
from qaa_opt.theory.optimum.amplitude.phases import phases_from_roots
from qaa_opt.theory.optimum.amplitude.ripples import grover_peaks
from qaa_opt.theory.optimum.density import density_of
from qaa_opt.theory.optimum.exchange import exchange
from qaa_opt.theory.optimum.limits import MAX_DEPTH, checked_depth, rounding_floor
from qaa_opt.theory.optimum.value import Optimum

# A band narrower than this, relatively, holds too few floats for its nodes.
_NARROWEST = 2e-14
_NARROW = 1e-9  # A schedule that is exact in the middle of such a band fails about 1e-18 at most.
# Where no schedule succeeds more often, YLC's is optimal to within the square of it.
_HOPELESS = 1e-8
# An optimum estimated to have log|q| below this is under 1e-100, and gets the bound 0.
_LEAST_LOG_LEVEL = -160.0
_YLC_ROUNDING = 1e-12  # An exponent of up to 745, good to a few parts in 1e16.
_JUDGED_OVERLAPS = 128
_ESTIMATE_ERROR = 1.05  # The estimated depth is better than this factor near the limit.


def band_optimum(low: float, high: float, iterations: int) -> Optimum:
    """Find the least worst failure that a depth allows over a band of overlaps.

    Args:
        low: The least overlap, in `(0, 1]`.
        high: The largest overlap, from `low` to 1.
        iterations: The number of iterations `K`, at most `MAX_DEPTH`.

    Returns:
        The bound, its witness, and the phases that reach it.

    Examples:
        >>> f"{band_optimum(1e-4, 4e-4, 600).bound:.5e}"
        '7.63657e-15'
    """
    return _optimum(*_checked(low, high), checked_depth(iterations, MAX_DEPTH, "a band"))


def band_depth(low: float, high: float, goal: float) -> int:
    """Find the fewest iterations with which the worst failure over a band can meet a goal.

    Args:
        low: The least overlap, in `(0, 1]`.
        high: The largest overlap, from `low` to 1.
        goal: The largest acceptable probability of failure.

    Returns:
        The least `K` whose bound is at most `goal`. Past `MAX_DEPTH` an `InputError` is raised.

    Examples:
        >>> band_depth(1e-4, 4e-4, 1e-6)
        275
    """
    (low, high), goal = _checked(low, high), check_failure(goal)
    # The start of the band alone takes this long. One less allows for rounding.
    least = max(int((angle_to_go(low) - math.asin(math.sqrt(goal))) / 2 / start_angle(low)) - 1, 0)
    most = ylc_depth(low, goal)
    guess = float(most if high == 1 else least)
    if least <= MAX_DEPTH and high < 1 and not _is_point(low, high):
        guess = fewest.progress(goal) / -density_of(low, high).log_level(0) / 2
    if max(least, guess / _ESTIMATE_ERROR) <= MAX_DEPTH:
        most = min(most + 1, MAX_DEPTH + 1)
        depth = fewest.fewest_iterations(
            lambda depth: _optimum(low, high, depth).bound, goal, least, guess, most
        )
        if depth <= MAX_DEPTH:
            return depth
    raise fewest.out_of_reach("a band", goal, MAX_DEPTH)


def _checked(low: float, high: float) -> tuple[float, float]:
    low, high = check_overlap(low, "the least overlap"), check_overlap(high, "the largest overlap")
    if low > high:
        raise InputError(f"the least overlap, {low:g}, is above the largest, {high:g}: swap them")
    return low, high


@lru_cache(maxsize=64)
def _optimum(low: float, high: float, depth: int) -> Optimum:
    length, peaks = 2 * depth + 1, grover_peaks(depth)
    at_start = partial(
        Optimum, float(formulas.grover_bounds(np.array(low), depth)), np.append(low, peaks)
    )
    ylc_phases = partial(formulas.ylc_phases, low, depth)
    ylc_nodes = low + (1 - low) * np.append(0.0, peaks)
    if high == 1 or (depth and high > low and high >= ylc_nodes[-1]):
        formula = formulas.below_simulation(ylc_failure(low, depth) * (1 - _YLC_ROUNDING), depth)
        return Optimum(float(formula), ylc_nodes, ylc_phases)
    if length * (start_angle(low) + start_angle(high)) <= math.pi:
        return at_start(partial(formulas.grover_phases, depth))
    if depth == 0 or length**2 * low < _HOPELESS:
        return at_start(ylc_phases)
    if _is_point(low, high):
        return at_start(partial(_point_phases, low, high, depth))
    if density_of(low, high).log_level(depth) < _LEAST_LOG_LEVEL:
        return at_start(partial(_phases, low, high, depth, None))
    bound, nodes, roots = exchange(low, high, depth)
    construct = partial(_phases, low, high, depth, roots)
    return Optimum(float(formulas.below_simulation(bound, depth)), nodes, construct)


def _is_point(low: float, high: float) -> bool:
    return high - low < _NARROWEST * low


def _point_phases(low: float, high: float, depth: int) -> Floats:
    if low < high:
        return _optimum(low, min(low * (1 + 1.1 * _NARROWEST), 1.0), depth).phases()
    exact = long(low, min(least_exact_depth(low), depth))
    return formulas.padded(np.array([exact.betas, exact.gammas]), depth)


def _phases(low: float, high: float, depth: int, roots: Floats | None) -> Floats:
    """The phases of `roots`, or of fewer iterations if those fail as little as floats allow."""
    floor = rounding_floor(min(depth, ylc_depth(low, rounding_floor(0))))
    if _optimum(low, high, depth).bound <= floor:
        roots = exchange(low, high, min(max(_floor_depth(low, high, floor, depth), 1), depth)).roots
    candidates = [formulas.ylc_phases(low, depth)]
    if high < low * (1 + _NARROW):
        # Within rounding of a depth's threshold the exchange may find no roots, and this serves.
        middle = (low + high) / 2
        candidates.append(_optimum(middle, middle, depth).phases())
    if roots is not None:
        candidates.append(formulas.padded(phases_from_roots(roots), depth))
    return formulas.best_of(candidates, np.geomspace(low, high, _JUDGED_OVERLAPS), np.max)


def _floor_depth(low: float, high: float, floor: float, most: int) -> int:
    guess = fewest.progress(floor) / -density_of(low, high).log_level(0) / 2
    return fewest.fewest_iterations(
        lambda depth: _optimum(low, high, depth).bound, floor, 0, guess, most
    )
