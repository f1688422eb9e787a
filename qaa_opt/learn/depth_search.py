"""The fewest iterations that meet a limit on the failure."""

from bisect import bisect_left
from collections.abc import Callable

from qaa_opt.base.checks import MAX_ITERATIONS
from qaa_opt.base.errors import InputError
from qaa_opt.targets.target import Target
from qaa_opt.theory.depths import check_depth, least_exact_depth, ylc_depth
from qaa_opt.theory.optimum.bound import MAX_BOUND_ITERATIONS, RESOLUTION, overlap_bound


def least_allowed(target: Target, goal: float, bound: Callable[[int], float | None]) -> int:
    """Return a depth below which no schedule meets `goal`, as large as the bounds can show."""
    if target.start and target.start.floor > goal:
        raise InputError(
            f"the start state fails with at least {target.start.floor:.3g} whatever the phases, "
            f"but the limit is {goal:g}: raise the limit, or give the number of iterations"
        )
    overlap = target.least_overlap
    share = 1 if target.weights is None else target.weights[0]
    least = bisect_left(
        range(MAX_ITERATIONS + 1),
        True,
        key=lambda depth: share * overlap_bound(overlap, depth, target.start) <= goal,
    )
    check_depth(least, f"the overlap {overlap:g}")
    if len(target.overlaps) == 1:
        return least
    if target.has_closed_form_bound:
        return ylc_depth(overlap, goal)
    most = max(least, MAX_BOUND_ITERATIONS + 1)
    allowed = first_true(lambda depth: (bound(depth) or 0) <= max(goal, RESOLUTION), least, most)
    return most if allowed is None else allowed


def most_worth_trying(target: Target, goal: float) -> int:
    """Return twice the depth at which YLC meets `goal`, for constraints cost some iterations."""
    overlap = target.least_overlap
    return 2 * max(ylc_depth(overlap, goal), least_exact_depth(overlap)) + 4


def first_true(holds: Callable[[int], bool], least: int, most: int) -> int | None:
    """Return the first depth where `holds`, by growing strides from `least`, then halving."""
    failed, depth, stride = least - 1, least, 1 + least // 16
    while not holds(depth):
        if depth >= most:
            return None
        failed, depth, stride = depth, min(depth + stride, most), 2 * stride
    return failed + 1 + bisect_left(range(failed + 1, depth), True, key=holds)
