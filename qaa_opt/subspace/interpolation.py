"""Failures at many overlaps from the kernel at few, to within rounding.

From |s⟩, the bad amplitude after K steps is √(1 − a) times a polynomial of degree K in the overlap
a. So K + 1 Chebyshev nodes determine it, and on a narrow range far fewer do. A term of its series
costs a quarter of a step of the kernel.
"""

from functools import partial

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.compiling import compiled, in_shares
from qaa_opt.subspace.kernel import BLOCK, lanes

_TOLERANCE = 1e-15  # The kernel's own rounding, so that interpolating loses nothing.
_RADII = 1 + np.geomspace(1e-3, 1e3, 40)  # Each gives a true bound, so a coarse choice is safe.
_HALF_CIRCLE = np.exp(1j * np.linspace(0, np.pi, 33))  # The lower half mirrors it.
# The loops take this many terms in one pass over a block, which saves loads and stores.
_TERMS_PER_PASS = 4


class Interpolation:
    """The linear map from bad amplitudes at N `nodes` to those at M overlaps, and its transpose.

    Amplitudes have shape (2, E, N) or (2, E, M): the real parts, and then the imaginary ones.
    """

    def __init__(self, overlaps: Floats, count: int) -> None:
        low, width = overlaps.min(), np.ptp(overlaps)
        fractions = np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2
        self.nodes = low + width * fractions
        # Each holds the places in [−2, 2], and the factor that turns polynomial into amplitude.
        self._many = np.array([4 * (overlaps - low) / width - 2, np.sqrt(1 - overlaps)])
        self._few = np.array([4 * fractions - 2, 1 / np.sqrt(1 - self.nodes)])
        self._norms = np.where(np.arange(count), 2, 1) / count

    def spread(self, at_nodes: Floats) -> Floats:
        return self._carry(at_nodes, self._few, self._many)

    def gather(self, at_overlaps: Floats) -> Floats:
        return self._carry(at_overlaps, self._many, self._few)

    def _carry(self, values: Floats, source: Floats, destination: Floats) -> Floats:
        passes = values.shape[1] * len(self._norms) // _TERMS_PER_PASS
        project = partial(_project, values, source, self._norms)
        first_share, *others = in_shares(project, source.shape[1], passes)
        series = sum(others, first_share)
        result = np.empty((2, values.shape[1], destination.shape[1]))
        in_shares(partial(_evaluate, series, destination, result), destination.shape[1], passes)
        return result


def nodes_needed(low: float, high: float, iterations: int) -> int:
    """Return how many nodes fix the polynomial on [low, high], whatever the phases are.

    It is at most 2K + 1 on [0, 1], which limits its growth G on the ellipse of radius ρ around the
    range. Interpolating at N nodes then errs by at most 4Gρ^(1 − N)/(ρ − 1).
    """
    circles = _RADII[:, None] * _HALF_CIRCLE
    ellipses = (low + high) / 2 + (high - low) / 4 * (circles + 1 / circles)
    log_growth = iterations * np.arccosh(2 * ellipses - 1).real.max(axis=1)
    log_error = log_growth + np.log(4 * (2 * iterations + 1) / (_RADII - 1) / _TOLERANCE)
    count = min(iterations, (log_error / np.log(_RADII)).min()) + 1
    return _TERMS_PER_PASS * int(np.ceil(count / _TERMS_PER_PASS))


@compiled
def _project(values: Floats, points: Floats, norms: Floats, first: int, end: int) -> Floats:
    """Return norm_j · Σ_m factor_m · value_m · T_j(place_m / 2), with shape (2, E, N)."""
    series = np.zeros((2, values.shape[1], len(norms)))
    places, earlier, later, real, imaginary = lanes(), lanes(), lanes(), lanes(), lanes()
    for row in range(values.shape[1]):
        for offset in range(first, end, BLOCK):
            size = min(BLOCK, end - offset)
            _begin_terms(points[0, offset:], places, earlier, later, size)
            for part, block in enumerate((real, imaginary)):
                _multiply(points[1, offset:], values[part, row, offset:], block, size)
            for j in range(0, len(norms), _TERMS_PER_PASS):
                re_0 = re_1 = re_2 = re_3 = im_0 = im_1 = im_2 = im_3 = 0.0
                for m in range(size):
                    t_0, t_1, t_2, t_3 = _next_terms(places[m], earlier[m], later[m])
                    earlier[m], later[m], x, y = t_2, t_3, real[m], imaginary[m]
                    re_0, im_0 = re_0 + t_0 * x, im_0 + t_0 * y
                    re_1, im_1 = re_1 + t_1 * x, im_1 + t_1 * y
                    re_2, im_2 = re_2 + t_2 * x, im_2 + t_2 * y
                    re_3, im_3 = re_3 + t_3 * x, im_3 + t_3 * y
                for part, sums in enumerate(((re_0, re_1, re_2, re_3), (im_0, im_1, im_2, im_3))):
                    for i in range(_TERMS_PER_PASS):
                        series[part, row, j + i] += norms[j + i] * sums[i]
    return series


@compiled
def _evaluate(series: Floats, points: Floats, result: Floats, first: int, end: int) -> None:
    """Fill `result`, of shape (2, E, M), with factor_m · Σ_j series_j · T_j(place_m / 2)."""
    places, earlier, later, real, imaginary = lanes(), lanes(), lanes(), lanes(), lanes()
    for row in range(series.shape[1]):
        for offset in range(first, end, BLOCK):
            size = min(BLOCK, end - offset)
            _begin_terms(points[0, offset:], places, earlier, later, size)
            for m in range(size):
                real[m] = imaginary[m] = 0.0
            for j in range(0, series.shape[2], _TERMS_PER_PASS):
                re_0, re_1, re_2, re_3 = _four(series[0, row], j)
                im_0, im_1, im_2, im_3 = _four(series[1, row], j)
                for m in range(size):
                    t_0, t_1, t_2, t_3 = _next_terms(places[m], earlier[m], later[m])
                    earlier[m], later[m] = t_2, t_3
                    real[m] += re_0 * t_0 + re_1 * t_1 + re_2 * t_2 + re_3 * t_3
                    imaginary[m] += im_0 * t_0 + im_1 * t_1 + im_2 * t_2 + im_3 * t_3
            for part, block in enumerate((real, imaginary)):
                _multiply(points[1, offset:], block, result[part, row, offset:], size)


@compiled
def _begin_terms(source: Floats, places: Floats, earlier: Floats, later: Floats, size: int) -> None:
    """Start Chebyshev's recurrence from T_(−2) = T_2 and T_(−1) = T_1."""
    for m in range(size):
        places[m] = place = source[m]
        earlier[m], later[m] = place * place / 2 - 1, place / 2


@compiled
def _next_terms(place: float, earlier: float, later: float) -> tuple[float, float, float, float]:
    first = place * later - earlier
    second = place * first - later
    third = place * second - first
    return first, second, third, place * third - second


@compiled
def _four(series: Floats, j: int) -> tuple[float, float, float, float]:
    return series[j], series[j + 1], series[j + 2], series[j + 3]


@compiled
def _multiply(left: Floats, right: Floats, product: Floats, size: int) -> None:
    for m in range(size):
        product[m] = left[m] * right[m]
