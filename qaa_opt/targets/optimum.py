"""The least probability of a bad state on a target's overlaps, and the phases that reach it."""

from bisect import bisect_left
from typing import TYPE_CHECKING

import numpy as np

from qaa_opt.base.checks import MAX_ITERATIONS, Floats
from qaa_opt.base.errors import InputError
from qaa_opt.theory import optimum
from qaa_opt.theory.depths import check_depth

if TYPE_CHECKING:
    from qaa_opt.targets.target import Target


def solve(target: "Target", iterations: int) -> "optimum.Optimum | None":
    """Return the optimum over several overlaps, or None past the limits of size."""
    if target.is_band:
        low, high = target.overlaps.tolist()
        fits = iterations <= optimum.MAX_DEPTH
        return optimum.band_optimum(low, high, iterations) if fits else None
    if iterations > optimum.max_prior_depth(target.overlaps):
        return None
    return optimum.prior_optimum(target.overlaps, _shares(target), iterations)


def least_failure(target: "Target", iterations: int) -> float | None:
    """Return a bound on the failure. It ignores any phase error."""
    hardest = optimum.overlap_bound(target.least_overlap, iterations, target.start)
    if len(target.overlaps) == 1:
        return target.hopeless + (1 - target.hopeless) * hardest
    if target.start or not (solved := solve(target, iterations)):
        return None
    if target.weights is not None:
        return target.hopeless + (1 - target.hopeless) * solved.bound
    # The worst failure of several is at least their mean.
    return solved.bound if target.is_band else max(hardest, solved.bound)


def least_depth(target: "Target", goal: float) -> int:
    """Return the fewest iterations whose bound meets `goal`."""
    if target.start and target.start.floor > goal:
        raise InputError(
            f"the start state fails with at least {target.start.floor:.3g} whatever the phases, "
            f"but the limit is {goal:g}: raise the limit, or give the number of iterations"
        )
    goal = (goal - target.hopeless) / (1 - target.hopeless)
    overlap, share = target.least_overlap, 1 if target.weights is None else _shares(target)[0]
    least = bisect_left(
        range(MAX_ITERATIONS + 1),
        True,
        key=lambda depth: share * optimum.overlap_bound(overlap, depth, target.start) <= goal,
    )
    check_depth(least, f"the overlap {overlap:g}")
    if len(target.overlaps) == 1 or target.start:
        return least
    if target.is_band:
        return optimum.band_depth(overlap, float(target.overlaps[1]), goal)
    return max(least, optimum.prior_depth(target.overlaps, _shares(target), goal))


def _shares(target: "Target") -> Floats:
    weights = np.ones(len(target.overlaps)) if target.weights is None else target.weights
    return weights / weights.sum()
