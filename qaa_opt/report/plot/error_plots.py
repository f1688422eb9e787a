"""The failure against one error in the phases, or against two."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle

from qaa_opt.base.checks import EXACT_FAILURE, Floats, check_choice
from qaa_opt.base.errors import InputError
from qaa_opt.report.labels import labelled_schedules, target_text
from qaa_opt.report.plot import style
from qaa_opt.report.plot.failure_plots import (
    axis_name,
    draw_failures,
    failure,
    points_within_budget,
)
from qaa_opt.schedule import Schedule, ScheduleLike, Schedules, check_schedule
from qaa_opt.targets.catalogue import PHASE_ERRORS
from qaa_opt.targets.phase_error import PhaseError, is_scale, row_of
from qaa_opt.targets.target import Target, check_target

_MOST_ERRORS = 400  # Each takes a call of its own to the kernel.
_MOST_ALONG_MAP = 60
_STEPS_PER_COPY = 50  # Preparing an iteration's phases for one error, as the cost of kernel steps.


def sensitivity(
    schedules: Schedules,
    target: Target | None = None,
    ax: Axes | None = None,
    *,
    kind: str | None = None,
) -> Axes:
    """Draw the probability of failure against one error in the phases.

    Args:
        schedules: One schedule, a list of them, or a mapping from labels to schedules.
        target: Gives the overlaps and the error, which is drawn out to twice its size. Its other
            errors count as they do in its failure. If it has none, the range is that in which an
            error matters, about `±2/K` radians for `K` iterations. A result brings its own.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.
        kind: A keyword of `PhaseError`. By default the target's first, or "oracle_offset".

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.plot.sensitivity(qaa.analytic.long(1 / 64), qaa.Exact(1 / 64)).get_xlabel()
        'offset of every γ (rad)'
    """
    named, target = labelled_schedules(schedules), _target_of(schedules, target)
    (kind,) = _kinds(target, 1) if kind is None else [check_choice(kind, "the kind", PHASE_ERRORS)]
    depth = max(len(schedule.betas) for _, schedule in named)
    errors = _axis(target, kind, depth, points_within_budget(_work(target, depth), _MOST_ERRORS))
    curves = [_failures(schedule, target, [kind], errors[:, None]) for _, schedule in named]
    ax = style.axes(ax)
    draw_failures(ax, _factor(kind) * errors, curves, named, target)
    if span := _span(target, kind):
        ax.axvspan(
            *_factor(kind) * np.array(span),
            color=style.SHADE,
            zorder=0,
            label=_name(target, [kind]),
        )
    ax.set(
        xlabel=_label(kind), ylabel=axis_name(target, [kind]), xlim=_factor(kind) * errors[[0, -1]]
    )
    ax.xaxis.set_major_locator(style.few_ticks())
    style.legend(ax)
    return ax


def error_map(
    schedule: ScheduleLike,
    target: Target | None = None,
    ax: Axes | None = None,
    *,
    kinds: Sequence[str] | None = None,
) -> Axes:
    """Draw the probability of failure against two errors in the phases, as colours.

    Args:
        schedule: One schedule.
        target: Gives the overlaps and the errors, as for `sensitivity`. A frame marks their range.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.
        kinds: Two keywords of `PhaseError`. By default the target's first, and then the offsets.

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.plot.error_map(qaa.analytic.long(1 / 64), qaa.Exact(1 / 64)).get_ylabel()
        'offset of every β (rad)'
    """
    schedule, target = check_schedule(schedule), _target_of(schedule, target)
    kinds = _kinds(target, 2) if kinds is None else kinds
    if isinstance(kinds, str) or len(kinds) != 2 or kinds[0] == kinds[1]:
        raise InputError(
            f"the kinds are {kinds!r:.60}: give two, such as {list(PHASE_ERRORS[::2][:2])}"
        )
    kinds, depth = (
        [check_choice(kind, "a kind", PHASE_ERRORS) for kind in kinds],
        len(schedule.betas),
    )
    count = points_within_budget(_MOST_ALONG_MAP * _work(target, depth), _MOST_ALONG_MAP)
    axes = [_axis(target, kind, depth, count) for kind in kinds]
    values = _failures(schedule, target, kinds, np.array(list(product(*axes))))
    values = np.maximum(values, EXACT_FAILURE).reshape(len(axes[0]), -1).T
    # Ten colours or so, over whole tenths of a decade. Narrow dips do not set the scale.
    ends = np.log10([np.quantile(values, 0.01), values.max()])
    levels = np.logspace(np.floor(10 * ends[0]) / 10 - 0.1, np.ceil(10 * ends[1]) / 10, 13)
    ax, (xs, ys) = style.axes(ax), (_factor(kind) * x for kind, x in zip(kinds, axes, strict=True))
    colours = ax.contourf(xs, ys, values.clip(levels[0]), levels, norm=LogNorm(), cmap="cividis_r")
    ax.figure.colorbar(
        colours, ax=ax, label=axis_name(target, kinds), ticks=levels[::2], format="%.2g"
    )
    across, up = (_factor(kind) * np.array(_span(target, kind) or (0, 0)) for kind in kinds)
    if np.ptp(across) or np.ptp(up):
        look: dict[str, Any] = {"fill": False, "edgecolor": style.VERMILION, "linewidth": 1.5}
        ax.add_patch(
            Rectangle(
                (across[0], up[0]), np.ptp(across), np.ptp(up), label=_name(target, kinds), **look
            )
        )
    ax.set(xlabel=_label(kinds[0]), ylabel=_label(kinds[1]))
    ax.grid(False)
    ax.xaxis.set_major_locator(style.few_ticks())
    ax.yaxis.set_major_locator(style.few_ticks())
    style.title(ax, f"{schedule.name}, K = {depth:,}: {target_text(target)}")
    style.legend_below(ax)
    return ax


def against_target(
    schedules: Schedules,
    target: Target | None,
    ax: Axes | None,
    overlap_range: tuple[float, float] | None = None,
) -> Axes:
    """Draw the plot that suits the target's errors, and otherwise `failure`."""
    if target and target.error and overlap_range is None:
        (_, first), *others = labelled_schedules(schedules)
        if has_several_errors(target) and not others:
            return error_map(first, target, ax)
        if len(target.overlaps) == 1:
            return sensitivity(schedules, target, ax)
    return failure(schedules, target, ax, overlap_range=overlap_range)


def has_several_errors(target: Target) -> bool:
    """Whether one schedule on this target is best drawn as a map."""
    return target.error is not None and len(target.error.record()) > 1


def _target_of(given: Any, target: Target | None) -> Target:
    return check_target(getattr(given, "target", None) if target is None else target, "MaxSuccess")


def _kinds(target: Target, count: int) -> list[str]:
    own = target.error.record() if target.error else {}
    return list(dict.fromkeys([*own, "oracle_offset", "diffusion_offset"]))[:count]


def _span(target: Target, kind: str) -> tuple[float, float] | None:
    """Return the target's range of an error: for a distribution, two deviations each way."""
    if target.error and (drawn := target.error.drawn.get(kind)):
        return drawn.mean - 2 * drawn.deviation, drawn.mean + 2 * drawn.deviation
    size = getattr(target.error, kind, None)
    return (0 if kind.endswith("jitter") else -size, size) if size else None


def _axis(target: Target, kind: str, depth: int, count: int) -> Floats:
    reach = 2 * max(map(abs, _span(target, kind) or [1 / max(depth, 4)]))
    # An odd count includes the error 0.
    return np.linspace(0 if kind.endswith("jitter") else -reach, reach, count | 1)


def _work(target: Target, depth: int) -> int:
    errors, overlaps = target.grid(depth)
    return depth * (_STEPS_PER_COPY + len(overlaps)) * round(len(errors) ** 0.5)


def _failures(schedule: Schedule, target: Target, kinds: list[str], errors: Floats) -> Floats:
    """Return the target's failure on its grid, with these `kinds` of error at each row's values."""
    if not target.scoring.is_probability and any(kind.endswith("jitter") for kind in kinds):
        raise InputError(f"the target {target} judges amplitudes, which jitter leaves none of")
    rest = {
        kind: None if kind in kinds else getattr(target.error, kind, None) for kind in PHASE_ERRORS
    }
    left = PhaseError(**rest) if any(x is not None for x in rest.values()) else None
    domain, phases = (
        replace(target.domain, error=left).at_depth(len(schedule.betas)),
        schedule.phases,
    )
    box, overlaps = domain.grid(len(schedule.betas))
    steady, found = [kind for kind in kinds if not kind.endswith("jitter")], []
    # One row at a time, since each takes its own copy of a schedule that may be long.
    for row in errors:
        values = rest | dict(zip(kinds, row, strict=True))
        fixed = np.tile([values[kind] for kind in steady], (len(box), 1))
        cases = domain.cases(np.hstack([box, fixed]), overlaps, [*domain.box, *steady])
        jitter = values["diffusion_jitter"] or 0.0, values["oracle_jitter"] or 0.0
        evolution = replace(cases, jitter=jitter if any(jitter) else None).evolve(phases)
        found.append(domain.pooled(target.scoring.judge(evolution)).max())
    return domain.hopeless + np.array(found)


def _factor(kind: str) -> float:
    return 100.0 if is_scale(kind) else 1.0


def _label(kind: str) -> str:
    what = "scale error" if is_scale(kind) else kind.rpartition("_")[2]
    return f"{what} of every {'βγ'[row_of(kind)]} ({'%' if is_scale(kind) else 'rad'})"


def _name(target: Target, kinds: list[str]) -> str:
    is_drawn = target.error and target.error.drawn.keys() & set(kinds)
    return "target's errors, to 2σ" if is_drawn else "target's errors"
