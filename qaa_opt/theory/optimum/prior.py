"""The least mean failure over a prior on the overlap."""

import bisect
import math
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from qaa_opt.base.checks import Floats, check_failure, check_vector
from qaa_opt.base.errors import InputError
from qaa_opt.theory.depths import start_angle, ylc_depth
from qaa_opt.theory.optimum import fewest, formulas, limits
from qaa_opt.theory.optimum.amplitude.phases import phases_from_roots
from qaa_opt.theory.optimum.amplitude.ripples import ROUNDING, grover_peaks
from qaa_opt.theory.optimum.band import band_optimum
from qaa_opt.theory.optimum.descent import descend
from qaa_opt.theory.optimum.value import Optimum

_SUM_TOLERANCE = 1e-9


def prior_optimum(overlaps: ArrayLike, weights: ArrayLike, iterations: int) -> Optimum:
    """Find the least mean failure that a depth allows over a prior.

    Args:
        overlaps: Distinct overlaps in `(0, 1]` in rising order, of shape `(M,)`.
        weights: Their probabilities, which are positive and sum to 1.
        iterations: The number of iterations `K`, at most `max_prior_depth(overlaps)`.

    Returns:
        The bound, its witness, and the phases that reach it.

    Examples:
        >>> f"{prior_optimum([1 / 64, 2 / 64], [0.5, 0.5], 9).bound:.4e}"
        '4.1519e-04'
    """
    overlaps, weights = _checked(overlaps, weights)
    depth = limits.checked_depth(iterations, limits.max_prior_depth(overlaps), "this prior")
    return _optimum(overlaps.tobytes(), weights.tobytes(), depth)


def prior_depth(overlaps: ArrayLike, weights: ArrayLike, goal: float) -> int:
    """Find the fewest iterations with which the mean failure over a prior can meet a goal.

    Args:
        overlaps: Distinct overlaps in `(0, 1]` in rising order, of shape `(M,)`.
        weights: Their probabilities, which are positive and sum to 1.
        goal: The largest acceptable probability of failure.

    Returns:
        The least `K` whose bound is at most `goal`. Past `max_prior_depth(overlaps)` an
            `InputError` is raised.

    Examples:
        >>> prior_depth([1 / 64, 2 / 64], [0.5, 0.5], 1e-3)
        9
    """
    (overlaps, weights), goal = _checked(overlaps, weights), check_failure(goal)
    limit = limits.max_prior_depth(overlaps)
    least = bisect.bisect_left(
        range(limit + 1), True, key=lambda depth: _grover_bound(overlaps, weights, depth) <= goal
    )
    most = min(ylc_depth(overlaps[0], goal), limit) + 1
    optimum = partial(_optimum, overlaps.tobytes(), weights.tobytes())
    depth = fewest.fewest_iterations(lambda depth: optimum(depth).bound, goal, least, least, most)
    if depth > limit:
        raise fewest.out_of_reach("this prior", goal, limit)
    return depth


def _checked(overlaps: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
    overlaps, weights = check_vector(overlaps, "overlaps"), check_vector(weights, "weights")
    if len(overlaps) > limits.MAX_OVERLAPS:
        raise InputError(
            f"the prior has {len(overlaps):,} overlaps, but its optimum is found for at most "
            f"{limits.MAX_OVERLAPS:,}: merge neighbouring ones"
        )
    if not len(overlaps) or overlaps[-1] > 1 or np.diff(overlaps, prepend=0).min() <= 0:
        raise InputError("the overlaps must rise strictly within (0, 1]: sort and merge them")
    if (
        len(weights) != len(overlaps)
        or weights.min() <= 0
        or abs(weights.sum() - 1) > _SUM_TOLERANCE
    ):
        raise InputError("the weights must be positive and sum to 1: give one for each overlap")
    return overlaps, weights


@lru_cache(maxsize=32)
def _optimum(overlap_bytes: bytes, weight_bytes: bytes, depth: int) -> Optimum:
    overlaps, weights = np.frombuffer(overlap_bytes).copy(), np.frombuffer(weight_bytes).copy()
    if len(overlaps) > 1 and overlaps[-1] == 1:  # No schedule fails there.
        overlaps, weights = overlaps[:-1], weights[:-1]
    low, high = float(overlaps[0]), float(overlaps[-1])
    separately = partial(Optimum, _grover_bound(overlaps, weights, depth), grover_peaks(depth))
    if depth == 0 or (2 * depth + 1) * start_angle(high) <= math.pi / 2:
        return separately(partial(formulas.grover_phases, depth))
    band = band_optimum(low, high, depth)
    if low == high or band.bound <= limits.rounding_floor(depth):
        return separately(band.phases)
    bound, nodes, roots = descend(overlaps, weights, depth)
    bound = float(formulas.below_simulation(bound, depth))
    return Optimum(bound, nodes, partial(_phases, overlaps, weights, depth, roots))


def _grover_bound(overlaps: Floats, weights: Floats, depth: int) -> float:
    """The mean failure if each overlap could have a schedule of its own."""
    return math.fsum(weights * formulas.grover_bounds(overlaps, depth)) * (1 - 4 * ROUNDING)


def _phases(overlaps: Floats, weights: Floats, depth: int, roots: Floats | None) -> Floats:
    candidates = [formulas.ylc_phases(overlaps[0], depth), formulas.grover_phases(depth)]
    if roots is not None:
        candidates.append(phases_from_roots(roots))
    return formulas.best_of(candidates, overlaps, weights.dot)
