"""The true maxima of a failure, between the points of a grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from qaa_opt.base.checks import Floats

# A scan misses a ripple's top by a few per cent at most, so lower ones cannot be the worst.
_WORTH_REFINING = 0.7
_ROUNDING_NOISE = 1e-24
_ZOOMS = 4
_ZOOM_POINTS = 17


class Peaks(NamedTuple):
    """The worst failure, and the errors and overlaps of the maxima that come near it."""

    worst: float
    errors: Floats
    overlaps: Floats


def find_peaks(
    failures: Callable[[Floats, Floats], Floats],
    errors: Floats,
    overlaps: Floats,
    *,
    continuous: bool,
) -> Peaks:
    """Scan `failures(errors, overlaps)`, then zoom in on each maximum.

    The errors always sample an interval, and the overlaps do if they are `continuous`.
    """
    scan = failures(errors, overlaps)
    worst = float(scan.max())
    if worst < _ROUNDING_NOISE or (len(errors) == 1 and not continuous):
        return Peaks(min(worst, 1.0), np.empty(0), np.empty(0))
    highest_near = maximum_filter(scan, size=(3, 3 if continuous else 1), mode="nearest")
    tops = np.argwhere((scan == highest_near) & (scan >= _WORTH_REFINING * worst))
    found_errors, found_overlaps = [], []
    for row, column in tops:
        near_errors, near_overlaps = errors, overlaps
        for _ in range(_ZOOMS):
            near_errors = _around(near_errors, row)
            near_overlaps = _around(near_overlaps, column) if continuous else overlaps
            values = failures(near_errors, near_overlaps)
            row, column = np.unravel_index(values.argmax(), values.shape)
            worst = max(worst, float(values.max()))
        found_errors.append(near_errors[row])
        found_overlaps += [near_overlaps[column]] * continuous
    return Peaks(min(worst, 1.0), np.array(found_errors), np.array(found_overlaps))


def _around(nodes: Floats, index: int) -> Floats:
    if len(nodes) == 1:
        return nodes
    return np.linspace(
        nodes[max(index - 1, 0)], nodes[min(index + 1, len(nodes) - 1)], _ZOOM_POINTS
    )
