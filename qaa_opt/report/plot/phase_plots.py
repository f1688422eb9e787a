"""The phases themselves: step by step, and on Høyer's curve."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from qaa_opt.report.plot import style
from qaa_opt.schedule import Schedule, check_schedule, wrap_phase
from qaa_opt.theory.hoyer.check import HoyerCheck, check_hoyer
from qaa_opt.theory.hoyer.condition import half_phase

_ROUNDING = 1e-16  # A residual of 0 is drawn here, since a logarithmic axis has no 0.
_CURVE_POINTS = 400  # About one for each pixel.


def phases(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Draw the diffusion phase β and the oracle phase γ of each iteration.

    Args:
        schedule: The phases, which are drawn as they are stored and not wrapped.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.plot.phases(qaa.analytic.ylc(0.1, 3)).get_title("left")
        'YLC, K = 3'
    """
    count = len(check_schedule(schedule))
    ax, numbers = style.axes(ax), np.arange(1, count + 1)
    ax.plot(numbers, schedule.betas, label="β, diffusion", **style.dots(0, count))
    ax.plot(numbers, schedule.gammas, label="γ, oracle", **style.dots(1, count))
    style.whole_steps(ax, "step")
    ax.set_ylabel("phase (rad)")
    return style.finish(ax, f"{schedule.name}, K = {count:,}")


def hoyer(schedule: Schedule, overlap: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw each pair of phases against Høyer's curve, and beside it the residuals.

    The curve is Eq. 5 of [Høyer](https://doi.org/10.1103/PhysRevA.62.052304), and the residuals are
    those of `check_hoyer`:

        tan(γ/2) = (1 − 2a) tan(β/2)

    The first step belongs off the curve, in the ring, because its γ includes an alignment phase.

    Args:
        schedule: The phases to draw.
        overlap: The probability of success before amplification, `a`. By default it is the one that
            the schedule was made for.
        ax: The Matplotlib axes to draw on, which give up their right half to the residuals. By
            default a new pyplot figure is made.

    Returns:
        The axes with the curve.

    Examples:
        >>> import qaa_opt as qaa
        >>> ax = qaa.plot.hoyer(qaa.analytic.hoyer(1 / 8))
        >>> [each.get_title("left") for each in ax.figure.axes]
        ['Høyer, a = 0.125', 'Satisfied']
    """
    check = check_hoyer(schedule, overlap)
    ax = style.axes(ax)
    # On [0, 2π] Grover's point (π, π) lies in the middle, and not in all four corners.
    curve = np.linspace(0, 2 * np.pi, _CURVE_POINTS, endpoint=False)
    heights = np.remainder(2 * half_phase(curve[1:], check.overlap), 2 * np.pi)
    ax.plot(curve[1:], heights, color=style.GREY, linewidth=1, label="Høyer's curve")
    betas, gammas = np.remainder(wrap_phase([check.betas, check.gammas]), 2 * np.pi)
    if len(betas) > 1:
        later = f"steps 2 to {len(betas):,}" if len(betas) > 2 else "step 2"
        ax.plot(betas[1:], gammas[1:], label=later, **style.dots(0, len(betas)))
    ax.plot(betas[:1], gammas[:1], "*", color=style.INK, markersize=9, label="step 1")
    aligned = np.remainder(check.chained_gammas[:1], 2 * np.pi)
    ax.plot(betas[:1], aligned, "o", color=style.GREY, mfc="none", ms=12, label="Høyer's step 1")
    for axis, label in ((ax.xaxis, "β, diffusion phase"), (ax.yaxis, "γ, oracle phase")):
        _one_turn(axis, label)
    style.title(ax, f"{schedule.name}, a = {check.overlap:g}")
    _legend_below(ax)
    _residuals(_beside(ax), check)
    return ax


def _residuals(ax: Axes, check: HoyerCheck) -> None:
    numbers = np.arange(1, len(check.betas) + 1)[~check.free]
    kinds = {"chained": check.chained_residuals, "literal": check.literal_residuals}
    for index, (label, residuals) in enumerate(kinds.items()):
        sizes = np.maximum(np.abs(residuals[~check.free]), _ROUNDING)
        ax.plot(numbers, sizes, label=label, **style.dots(index, len(numbers)))
    ax.axhline(check.tolerance, color=style.INK, linestyle=":", linewidth=1, label="tolerance")
    ax.set(yscale="log", ylabel="|residual| (rad)")
    ax.set_ylim(min(ax.get_ylim()[0], check.tolerance / 10), 10)
    style.whole_steps(ax, "step")
    style.title(ax, "Satisfied" if check.satisfied else "Not satisfied")
    _legend_below(ax)


def _beside(ax: Axes) -> Axes:
    """Return new axes in the right half of the place of `ax`, which keeps the left half."""
    if (place := ax.get_subplotspec()) is None:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom, 0.4 * width, height))
        return style.axes(ax.figure.add_axes((left + 0.6 * width, bottom, 0.4 * width, height)))
    halves = place.subgridspec(1, 2)
    ax.set_subplotspec(halves[0])
    return style.axes(ax.figure.add_subplot(halves[1]))


def _one_turn(axis: Axis, label: str) -> None:
    axis.set_ticks(np.linspace(0, 2 * np.pi, 5), ["0", "π/2", "π", "3π/2", "2π"])
    axis.set_label_text(f"{label} (rad)")


def _legend_below(ax: Axes) -> None:
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False, fontsize="small"
    )
