"""Several failure curves on one logarithmic axis, of which none hides another."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.ndimage import grey_closing

from qaa_opt.base.checks import Floats
from qaa_opt.report.plot import style

_WIDTH, _FIRST_WIDTH = 1.3, 1.9  # In points. The first curve is the one that the figure is about.
_RIM = 2.2  # What a curve is widened by, to show on both sides of one that lies on top of it.
_CLOSE = 0.004  # Curves within this share of the axis's height overlap: about a line's width.
_LEAST_SHARED = 0.1  # Curves that overlap along less of their length merely cross.
_PALENESS = 0.72  # The share of white in the colour of dense ripples.
_TINY = 1e-40  # Stands for 0, below every axis.
_MOST_RIPPLES = 16  # More ripples than this across the axis would hide the other curves.
_MOST_DIPS_FOLLOWED = 50  # More would make the places too uneven for the widths below.
_NARROW = 0.05  # The share of the axis below which a ripple among so many is filled in.
_POINTS_LEVELLED = 41  # Among so many chance points of a ripple, one is within 1% of its top.


def draw_curves(
    ax: Axes,
    places: Floats,
    curves: Sequence[Floats],
    looks: Sequence[dict[str, Any]],
    bottom: float,
) -> None:
    """Draw curves over `places`, which are about evenly spread along the axis, down to `bottom`.

    Where ripples are too dense to tell apart they are drawn pale, and the line follows their tops.
    """
    top = 1.6 * max(1.0, *(curve.max() for curve in curves))
    clipped = [np.maximum(curve, _TINY) for curve in curves]
    lines = [_over_dense_ripples(curve) for curve in clipped]
    widths = _nested_widths(np.log(lines) / np.log(top / bottom), np.array(lines) > bottom)
    for curve, line, width, look in zip(clipped, lines, widths, looks, strict=True):
        ax.plot(places, line, linewidth=width, **look)
        if (line != curve).any():
            pale = style.mixed(look["color"], "white", _PALENESS)
            ax.plot(places, curve, color=pale, linewidth=0.4, zorder=1)
    if any((line != curve).any() for curve, line in zip(clipped, lines, strict=True)):
        pale = style.mixed(style.GREY, "white", _PALENESS)
        ax.plot(
            [], [], color=pale, linewidth=0.8, label="dense ripples, with\na line on their tops"
        )
    ax.set(yscale="log", ylim=(bottom, top))


def floors_of_dips(places: Floats, curve: Floats) -> Floats:
    """Return where a curve's dips are deepest, from a parabola through each one's lowest points.

    A grid alone would end each dip at a chance depth, which looks like a finding.
    """
    dips = np.flatnonzero((curve[1:-1] < curve[:-2]) & (curve[1:-1] < curve[2:])) + 1
    if len(dips) > _MOST_DIPS_FOLLOWED:
        return np.empty(0)
    slopes, middles = np.diff(curve) / np.diff(places), (places[1:] + places[:-1]) / 2
    share = slopes[dips - 1] / (slopes[dips - 1] - slopes[dips])
    return middles[dips - 1] + share * (middles[dips] - middles[dips - 1])


def _over_dense_ripples(curve: Floats) -> Floats:
    """Return the curve with each narrow valley filled up to the lower of its two peaks."""
    peaks = np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:])) + 1
    if len(peaks) <= _MOST_RIPPLES:
        return curve
    line, narrow = curve.copy(), np.zeros(len(curve), dtype=bool)
    for left, right in pairwise([*peaks, len(curve)]):
        if right - left < _NARROW * len(curve):
            level = curve[left] if right == len(curve) else min(curve[left], curve[right])
            line[left:right], narrow[left:right] = np.maximum(curve[left:right], level), True
    # Ripples that are finer than the grid leave peaks of chance heights, which this levels.
    return np.where(narrow, grey_closing(line, _POINTS_LEVELLED), line)


def _nested_widths(heights: Floats, visible: np.ndarray) -> list[float]:
    """Return line widths such that each curve is wider than the later ones that cover it."""
    widths = [_FIRST_WIDTH] + [_WIDTH] * (len(heights) - 1)
    for index in reversed(range(len(heights))):
        for later in range(index + 1, len(heights)):
            overlaps = (np.abs(heights[index] - heights[later]) < _CLOSE) & visible[index]
            if overlaps.mean() > _LEAST_SHARED:
                widths[index] = max(widths[index], widths[later] + _RIM)
    return widths
