"""The true maxima of a failure, between the points of a grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qaa_opt.base.checks import Floats

# A scan misses a ripple's top by a few per cent at most, so lower ones cannot be the worst.
_WORTH_REFINING = 0.7
# Below this the ripples are the kernel's rounding, and there are thousands of them.
_ROUNDING_NOISE = 1e-24
# Each zoom is eight times closer, so four find a top's height to about 1e-9.
_ZOOMS = 4
_ZOOM_POINTS = 17


class Peaks(NamedTuple):
    """The worst failure, and the errors and overlaps of the maxima that come near it."""

    worst: float
    errors: Floats
    overlaps: Floats
    # The common phase of the output that was taken out, where the target leaves that free.
    phase: float | None = None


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
        return Peaks(worst, np.empty(0), np.empty(0))
    padded = np.pad(scan, [(1, 1), (int(continuous),) * 2], mode="edge")
    highest_near = sliding_window_view(padded, (3, 1 + 2 * continuous)).max(axis=(2, 3))
    tops = np.argwhere((scan == highest_near) & (scan >= _WORTH_REFINING * worst))
    if len(errors) == 1:
        return _zoom_together(failures, errors, overlaps, tops[:, 1], worst)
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
    return Peaks(worst, np.array(found_errors), np.array(found_overlaps))


def _zoom_together(
    failures: Callable[[Floats, Floats], Floats],
    errors: Floats,
    overlaps: Floats,
    tops: np.ndarray,
    worst: float,
) -> Peaks:
    """Along the overlap alone, one call zooms in on all maxima. An optimum has thousands."""
    near, each = np.broadcast_to(overlaps, (len(tops), len(overlaps))), np.arange(len(tops))
    for _ in range(_ZOOMS):
        ends = (near[each, np.clip(tops + side, 0, near.shape[1] - 1)] for side in (-1, 1))
        near = np.linspace(next(ends), next(ends), _ZOOM_POINTS, axis=1)
        values = failures(errors, near.ravel()).reshape(near.shape)
        tops, worst = values.argmax(axis=1), max(worst, float(values.max(initial=0)))
    return Peaks(worst, np.repeat(errors, len(tops)), near[each, tops])


def _around(nodes: Floats, index: int) -> Floats:
    if len(nodes) == 1:
        return nodes
    return np.linspace(
        nodes[max(index - 1, 0)], nodes[min(index + 1, len(nodes) - 1)], _ZOOM_POINTS
    )
