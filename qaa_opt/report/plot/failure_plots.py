"""The failure of several schedules against the overlap."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from qaa_opt.base.checks import EXACT_FAILURE, MAX_ITERATIONS, Floats, check_overlap, one_or_several
from qaa_opt.base.errors import InputError
from qaa_opt.report import marks
from qaa_opt.report.curves import draw_curves, floors_of_dips
from qaa_opt.report.labels import count_text, labelled_schedules, target_text
from qaa_opt.report.methods import method_looks
from qaa_opt.report.plot import style
from qaa_opt.schedule import Schedule, Schedules
from qaa_opt.subspace.evolution import evolve
from qaa_opt.targets.domain import Domain
from qaa_opt.targets.phase_error import words_for
from qaa_opt.targets.target import Target, check_target

ROUNDING = 1e-32  # The square of an amplitude's rounding error. No axis reaches lower.

# About a second of the kernel. Only schedules of millions of iterations get coarser curves for it.
_STEPS_PER_CURVE = 1_000_000_000
_MOST_LABELS_ON_TWO_LINES = 6  # More would make the legend about as tall as the figure.
_MOST_OVERLAPS = 4000  # Several for each pixel, since the dips between ripples are narrow.
_FEWEST_POINTS = 20  # Enough to show a curve's course, however long the schedule.
_MARGIN = 2.5  # The factor by which the axis passes the target, to show the failure rise outside.
_WIDEST_FOR_RUNS = 1e5  # The ratio of the axis's ends, which then has some thirty ripples.
_DEPTH_OF_FINE_RULE = 200  # A distribution has enough nodes at this depth to draw its density.
_NEGLIGIBLE = 1e-5  # The share of a prior that may lie off each end of the axis.
_ROOM_BELOW = 30  # The factor by which the axis passes the least figure, to show the dips begin.

_Labelled = list[tuple[str, Schedule]]


def failure(
    schedules: Schedules,
    target: Target | None = None,
    ax: Axes | None = None,
    *,
    overlap_range: tuple[float, float] | None = None,
) -> Axes:
    """Draw the probability of failure against the overlap, on logarithmic axes.

    The overlap is the probability of success before amplification. Where ripples are too dense to
    tell apart they are drawn pale, and the line follows their tops. A curve that another lies on is
    drawn wider. A prior's weights stand above the plot, past 24 overlaps as a density. The legend
    has each schedule's true failure on the target, unless that would take minutes.

    Args:
        schedules: One schedule, a list of them, or a mapping from labels to schedules. Such a label
            may hold mathematics, as in `r"$\\gamma = \\pi$"`.
        target: Adds its band or its overlaps, each schedule's failure on it, and its lower bound at
            the first schedule's depth. If it has a phase error, each curve is the worst under that
            error. A target with a failure of its own, such as `Coherent`, has that drawn.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.
        overlap_range: The least and the largest overlap to draw. By default the axis passes the
            target's overlaps by a factor of 2.5 on each side.

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> schedules = [qaa.analytic.ylc(0.1, 3), qaa.analytic.grover(0.1)]
        >>> qaa.plot.failure(schedules, qaa.FixedPoint(0.1, 0.2)).get_xlabel()
        'overlap a'
    """
    named = labelled_schedules(schedules)
    target = None if target is None else check_target(target, "MaxSuccess")
    depth = max(schedule.iterations for _, schedule in named)
    steps = _steps(named, target)
    if target and depth > MAX_ITERATIONS:
        target.domain.for_runs(depth)  # Refuses a target that no grid can follow.
    marked = target.domain.at_depth(max(depth, _DEPTH_OF_FINE_RULE)) if target else None
    low, high = _range_around(marked, depth) if overlap_range is None else _range(overlap_range)
    ax = style.axes(ax)
    errors = target.domain.grid(depth)[0] if target else np.zeros((1, 0))
    overlaps = np.geomspace(low, high, points_within_budget(steps * len(errors), _MOST_OVERLAPS))
    if marked and len(own := marked.overlaps) <= marks.MOST_SINGLE_OVERLAPS:
        # The failure may be 0 at the target's own overlaps, in a dip that a grid would step over.
        overlaps = np.union1d(overlaps, own[(low <= own) & (own <= high)])
    curves = [_against_overlaps(schedule, target, errors, overlaps) for _, schedule in named]
    if len(overlaps) >= _MOST_OVERLAPS:  # Otherwise the schedules are too deep for a second pass.
        overlaps = np.union1d(overlaps, np.hstack([floors_of_dips(overlaps, c) for c in curves]))
        curves = [_against_overlaps(schedule, target, errors, overlaps) for _, schedule in named]
    draw_failures(ax, overlaps, curves, named, target)
    ax.set_ylabel(axis_name(target))
    marks.overlap_axis(ax, low, high)
    if target and marked:
        marks.mark_overlaps(ax, marked)
        _add_bound(ax, target, marked, named[0][1].iterations)
    style.legend(ax)
    return ax


def failure_name(target: Target | None) -> str:
    """Return what an axis of this target's failures is called."""
    return (
        target.failure_name
        if target and not target.scoring.is_probability
        else "failure probability"
    )


def axis_name(target: Target | None, drawn: Sequence[str] = ()) -> str:
    """Return `failure_name`, and how the target's errors count that are not `drawn` on an axis."""
    if not (target and target.error):
        return failure_name(target)
    kinds = [kind for kind, size in target.error.record().items() if size and kind not in drawn]
    lines = [
        f"{word} over {words_for(some[0]) if len(some) == 1 else f'{len(some)} errors'}"
        for word, is_worst in (("mean", False), ("worst", True))
        if (some := [kind for kind in kinds if (kind in target.error.sizes) == is_worst])
    ]
    return ",\n".join([failure_name(target), *lines])


def _against_overlaps(
    schedule: Schedule, target: Target | None, errors: Floats, overlaps: Floats
) -> Floats:
    if target is None or target.keeps_runs(schedule):
        return evolve(schedule, overlaps, target.domain.start if target else None).failure[0]
    # A target may judge by all of its own overlaps, as `Coherent` does to find the common phase.
    own = (
        target.grid(schedule.iterations, fine=True)[1]
        if not target.scoring.is_probability
        else np.empty(0)
    )
    domain = target.domain.at_depth(schedule.iterations)
    evolution = domain.cases(errors, np.append(overlaps, own)).evolve(schedule.phases)
    return domain.over_draws(target.scoring.judge(evolution)).max(axis=0)[: len(overlaps)]


def draw_failures(
    ax: Axes, places: Floats, curves: list[Floats], named: _Labelled, target: Target | None
) -> None:
    values = _true_failures(named, target) if target else []
    joint = "\nfailure " if len(named) <= _MOST_LABELS_ON_TWO_LINES else ": "
    looks = method_looks([label, schedule.name] for label, schedule in named)
    for index, (label, schedule) in enumerate(named):
        figure = f"{joint}{values[index]:.3g}" if values else ""
        looks[index]["label"] = f"{label}, K = {count_text(schedule.iterations)}{figure}"
    # Curves dip to 0 between their ripples, so the scale follows the figures and not the dips.
    lowest = min(float(np.quantile(curve, 0.1)) for curve in curves)
    if values:
        lowest = float(np.clip(lowest, min(values) / _ROOM_BELOW, min(values)))
    floor = lowest_shown(target, max(schedule.iterations for _, schedule in named))
    draw_curves(ax, places, curves, looks, min(max(lowest / _ROOM_BELOW, floor), 0.1))
    if target:
        style.title(ax, f"Target: {target_text(target)}")


def lowest_shown(target: Target | None, depth: int) -> float:
    """Return how low the axis may reach. A failure that can be 0 is exact below 1e-12."""
    can_vanish = (
        target
        and not target.domain.is_band
        and len(target.domain.at_depth(depth).overlaps) <= max(depth, 1)
    )
    return EXACT_FAILURE if can_vanish else ROUNDING


def _true_failures(named: _Labelled, target: Target) -> list[float]:
    """Return each schedule's failure on the target, or none where that would take minutes."""
    depth = max(schedule.iterations for _, schedule in named)
    if _steps(named, target) * math.prod(map(len, target.grid(depth))) > _STEPS_PER_CURVE:
        return []
    return [target.failure(schedule) for _, schedule in named]


def _steps(named: _Labelled, target: Target | None) -> int:
    """Return the most steps that one of the schedules takes to simulate."""
    return max(
        len(x.row.counts) if (target.keeps_runs(x) if target else x.holds_runs) else len(x.betas)
        for _, x in named
    )


def _add_bound(ax: Axes, target: Target, marked: Domain, iterations: int) -> None:
    try:
        bound = target.lower_bound(iterations)
    except InputError:  # The depth is past the bound's limit, but the curves are still of use.
        return
    if bound and bound > lowest_shown(target, iterations):
        marks.mark_bound(ax, marked, bound, iterations)
        ax.set_ylim(bottom=min(ax.get_ylim()[0], bound / 3))


def _range_around(target: Domain | None, depth: int) -> tuple[float, float]:
    if target is None:
        # From where even Grover's phases mostly fail. Floats cannot follow long runs up to 1.
        low = (0.3 / (2 * depth + 1)) ** 2
        return low, 1.0 if depth <= MAX_ITERATIONS else _WIDEST_FOR_RUNS * low
    overlaps = target.overlaps
    if target.weights is not None and len(overlaps) > marks.MOST_SINGLE_OVERLAPS:
        below = np.cumsum(target.weights) / target.weights.sum()
        overlaps = overlaps[np.searchsorted(below, [_NEGLIGIBLE, 1 - _NEGLIGIBLE])]
    return overlaps[0] / _MARGIN, min(_MARGIN * overlaps[-1], 1)


def _range(given: Any) -> tuple[float, float]:
    ends = [check_overlap(end, "an end of the overlap range") for end in one_or_several(given)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(
            f"the overlap range is {given!r:.60}: give the least overlap and then a larger one, "
            "such as (0.001, 0.1)"
        )
    return ends[0], ends[1]


def points_within_budget(steps_each: int, most: int) -> int:
    return min(max(_STEPS_PER_CURVE // max(steps_each, 1), _FEWEST_POINTS), most)
