"""What a plan of rounds costs, against the number of solutions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from qaa_opt.base.errors import InputError
from qaa_opt.report.plot import style
from qaa_opt.searching.plans import RoundPlan

_MOST_POINTS = 1500  # Over two for each pixel.
_MOST_MARKED = 32  # More markers than this run together on a logarithmic axis.
_NARROW_SPAN, _WIDE_SPAN = 6, 1000  # Between these, the ticks 1, 2, 5, 10, … number three to ten.


def rounds(plan: RoundPlan, ax: Axes | None = None) -> Axes:
    """Draw the expected oracle calls of a plan and of its rivals, against the true count.

    Args:
        plan: What `plan_rounds` returned.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.plot.rounds(qaa.plan_rounds(8, (1, 4))).get_xlabel()
        'solutions'
    """
    if not isinstance(plan, RoundPlan):
        raise InputError(f"the plan is {plan!r:.60}: make one with plan_rounds")
    ax = style.axes(ax)
    overlaps, calls = plan.listing(_MOST_POINTS)
    counts = plan.possible.counts_of(overlaps)
    places = np.array(counts or overlaps, dtype=float)
    known = calls.pop("count known")
    for index, (name, values) in enumerate(calls.items()):
        marker = style.MARKERS[index] if len(places) <= _MOST_MARKED else None
        look: dict[str, Any] = style.line_style(index) | {"marker": marker, "markersize": 4}
        ax.plot(places, values, label=name, zorder=3 if index == 0 else 2, **look)
    marker = "." if len(places) <= _MOST_MARKED else None
    ax.plot(places, known, label="count known", color=style.GREY, linewidth=1, marker=marker)
    ax.set(xscale="log", xlabel="solutions" if counts else "overlap")
    ax.set(yscale="log", ylabel="expected oracle calls")
    _plain_ticks(ax.xaxis, whole=bool(counts))
    _plain_ticks(ax.yaxis, whole=False)
    return style.finish(ax, f"Finding one solution: {plan.possible.description}")


def _plain_ticks(axis: Axis, whole: bool) -> None:
    """Label a short logarithmic axis with plain numbers, where it would have one power or none."""
    low, high = axis.get_view_interval()
    if high > _WIDE_SPAN * low:
        return
    is_narrow = high < _NARROW_SPAN * low
    even = MaxNLocator(nbins=5, integer=whole, min_n_ticks=1)
    axis.set_major_locator(even if is_narrow else LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_locator(NullLocator())
