"""The failure of several schedules, against the overlap or against an error in the phases."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from qaa_opt.base.checks import EXACT_FAILURE, Floats
from qaa_opt.base.errors import InputError
from qaa_opt.report.plot import style
from qaa_opt.schedule import Schedule, Schedules, named_schedules
from qaa_opt.targets.cases import Cases
from qaa_opt.targets.phase_error import PhaseError
from qaa_opt.targets.target import Target, check_target
from qaa_opt.theory.optimum.bound import RESOLUTION

# About a second of the kernel. Only schedules of millions of iterations get coarser curves for it.
_STEPS_PER_CURVE = 1_000_000_000
_LOWEST_SHOWN = EXACT_FAILURE  # All that lies below counts as exact, and would only waste height.
_MOST_LABELS_ON_TWO_LINES = 6  # More would make the legend about as tall as the figure.
_MOST_OVERLAPS = 3000  # Several for each pixel, since the dips between ripples are narrow.
_MOST_ERRORS = 400  # Fewer, since each error takes a call of its own to the kernel.
_FEWEST_POINTS = 20  # Enough to show a curve's course, however long the schedule.
_STEPS_PER_COPY = 50  # Preparing an iteration's phases for one error, as the cost of kernel steps.
_MARGIN = 2.5  # The factor by which the axis passes the target, to show the failure rise outside.
_WIDEST_FINELY_TICKED = 300  # Over a larger ratio of overlaps, ticks at 1, 2 and 5 would crowd.


def failure(schedules: Schedules, target: Target | None = None, ax: Axes | None = None) -> Axes:
    """Draw the probability of failure against the overlap, on logarithmic axes.

    The overlap is the probability of success before amplification.

    Args:
        schedules: One schedule, a list of them, or a mapping from labels to schedules.
        target: Adds its band or its overlaps, each schedule's failure on it, and its lower bound at
            the first schedule's depth. If it has a phase error, each curve is the worst under that
            error.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> schedules = [qaa.analytic.ylc(0.1, 3), qaa.analytic.grover(0.1)]
        >>> qaa.plot.failure(schedules, qaa.FixedPoint(0.1, 0.2)).get_xlabel()
        'overlap a'
    """
    named = _named(schedules)
    target = None if target is None else check_target(target, "MaxSuccess")
    ax = style.axes(ax)
    depth = max(len(schedule) for _, schedule in named)
    errors = target.grid(depth)[0] if target else np.zeros(1)
    overlaps = _overlaps_around(target, depth, _points(depth * len(errors), _MOST_OVERLAPS))
    cases = target.cases(errors, overlaps) if target else Cases(overlaps)
    curves = [cases.evolve(schedule.phases).failure.max(axis=0) for _, schedule in named]
    _draw_curves(ax, overlaps, curves, named, target)
    if target:
        _mark_overlaps(ax, target)
        _mark_bound(ax, target, len(named[0][1]))
    ax.set(xscale="log", xlabel="overlap a", xlim=overlaps[[0, -1]])
    if overlaps[-1] < _WIDEST_FINELY_TICKED * overlaps[0]:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    style.legend(ax)
    return ax


def sensitivity(schedules: Schedules, target: Target, ax: Axes | None = None) -> Axes:
    """Draw the probability of failure against a systematic error in the phases.

    Args:
        schedules: One schedule, a list of them, or a mapping from labels to schedules.
        target: Gives the overlaps and the kind of error, which is drawn out to twice its size. If
            it has none, the error is an offset of the oracle phase over the range in which that
            matters, about `±2/K` radians for `K` iterations.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.plot.sensitivity(qaa.analytic.long(1 / 64), qaa.Exact(1 / 64)).get_xlabel()
        'offset of every γ (rad)'
    """
    named, target = _named(schedules), check_target(target, "MaxSuccess")
    ax = style.axes(ax)
    depth = max(len(schedule) for _, schedule in named)
    error, overlaps = target.error or PhaseError(oracle_offset=0), target.grid(depth)[1]
    reach = 2 * (error.size or 1 / max(depth, 4))
    count = _points(depth * (_STEPS_PER_COPY + len(overlaps)), _MOST_ERRORS)
    errors = np.linspace(-reach, reach, count | 1)  # An odd count includes the error 0.
    curves = [_against_errors(schedule, target, error, errors, overlaps) for _, schedule in named]
    unit, factor = ("%", 100) if error.is_scale else ("rad", 1)
    _draw_curves(ax, factor * errors, curves, named, target)
    if target.error:
        ax.axvspan(-factor * error.size, factor * error.size, color=style.SHADE, zorder=0)
    kind = "scale error" if error.is_scale else "offset"
    ax.set_xlabel(f"{kind} of every {'βγ'[error.row]} ({unit})")
    ax.set_xlim(-factor * reach, factor * reach)
    style.legend(ax)
    return ax


def _against_errors(
    schedule: Schedule, target: Target, error: PhaseError, errors: Floats, overlaps: Floats
) -> Floats:
    # One error at a time, since each takes its own copy of a schedule that may be long.
    each = (Cases(overlaps, target.start, *error.distortion(one)) for one in errors[:, None])
    phases = schedule.phases
    return np.array([target.pooled(cases.evolve(phases).failure).max() for cases in each])


def _draw_curves(
    ax: Axes,
    places: Floats,
    curves: list[Floats],
    named: list[tuple[str, Schedule]],
    target: Target | None,
) -> None:
    values = _true_failures(named, target) if target else []
    # Curves dip to 0 between their ripples, so the scale follows the figures and not the dips.
    lowest = min([*values, *(np.quantile(curve, 0.1) for curve in curves)])
    bottom = min(max(lowest / 30, _LOWEST_SHOWN), 0.1)
    joint = "\nfailure " if len(named) <= _MOST_LABELS_ON_TWO_LINES else ": "
    for index, ((name, schedule), curve) in enumerate(zip(named, curves, strict=True)):
        figure = f"{joint}{values[index]:.3g}" if values else ""
        ax.plot(
            places,
            np.maximum(curve, bottom / 10),
            label=f"{style.plain(name)}, K = {len(schedule):,}{figure}",
            linewidth=1.2 if index else 2.2,
            **style.line_style(index),
        )
    ax.set(yscale="log", ylabel="failure probability", ylim=(bottom, 1.5))
    if target:
        style.title(ax, f"Target: {target}")


def _true_failures(named: list[tuple[str, Schedule]], target: Target) -> list[float]:
    """Return each schedule's failure on the target, or none where that would take minutes."""
    depth = max(len(schedule) for _, schedule in named)
    if depth * math.prod(map(len, target.grid(depth))) > _STEPS_PER_CURVE:
        return []
    return [target.failure(schedule) for _, schedule in named]


def _mark_overlaps(ax: Axes, target: Target) -> None:
    if target.is_band:
        ax.axvspan(*target.overlaps, color=style.SHADE, zorder=0, label="target band")
        return
    weights = target.weights
    ax.vlines(
        target.overlaps,
        0,
        1 if weights is None else 0.25 * weights / weights.max(),
        transform=ax.get_xaxis_transform(),
        color=style.GREY,
        linewidth=0.8 if weights is None else 3,
        zorder=1,
        label="target" if weights is None else "prior weight",
    )


def _mark_bound(ax: Axes, target: Target, iterations: int) -> None:
    bound = target.lower_bound(iterations)
    if bound is None or bound < RESOLUTION:
        return
    kind = "bound" if target.weights is None else "bound on the mean"
    label = f"{kind}, K = {iterations:,}\nfailure {bound:.3g}"
    ends = target.overlaps[[0, -1]]
    marker = "_" if len(target.overlaps) == 1 else ""
    ax.plot(ends, [bound] * 2, color=style.INK, lw=1, marker=marker, ms=20, zorder=4, label=label)
    ax.set_ylim(bottom=min(ax.get_ylim()[0], bound / 3))


def _overlaps_around(target: Target | None, depth: int, count: int) -> Floats:
    if target is None:
        return np.geomspace(0.3 / (2 * depth + 1), 1, count) ** 2
    low, high = target.least_overlap / _MARGIN, min(_MARGIN * target.overlaps[-1], 1)
    # The failure may be 0 at the target's own overlaps, in a dip that a grid would step over.
    own = target.overlaps[:: math.ceil(len(target.overlaps) / count)]
    return np.union1d(np.geomspace(low, high, count), own)


def _points(steps_each: int, most: int) -> int:
    return min(max(_STEPS_PER_CURVE // max(steps_each, 1), _FEWEST_POINTS), most)


def _named(schedules: Schedules) -> list[tuple[str, Schedule]]:
    named = named_schedules(schedules)
    if not named:
        raise InputError("there are no schedules to draw: give at least one")
    return named
