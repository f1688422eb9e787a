"""The bad amplitude q(a) = √(1 − a) ∏(1 − a/r) of a schedule, held by its real roots r.

A ripple is the stretch from one root to the next, or from the last root to 1. It has one peak, and
the height of the ripple is |q| there. Nothing here subtracts nearly equal sums, so every value has
a small relative error, however small the value is.
"""

from typing import NamedTuple

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.theory.optimum.amplitude.kernels import distance_products, lowered, pole_sums

ROUNDING = 2.0**-53

# Newton's method squares the error, so a step this small against the gap leaves only rounding.
_LAST_STEP = 1e-8
_MAX_STEPS = 100  # Enough for bisection alone.


class Solved(NamedTuple):
    """A bound with its nodes, and the roots of a q that meets it, if floats can hold them."""

    bound: float
    nodes: Floats
    roots: Floats | None


def amplitude(points: Floats, roots: Floats, at_root: float = 0.0) -> Floats:
    """Return q at `points`. Where a point is a root, `at_root` stands for their distance."""
    products, lifts = distance_products(np.append(points, 0.0), roots, at_root)
    return np.sqrt(1 - points) * lowered(products[:-1] / products[-1], lifts[:-1] - lifts[-1])


def shares(nodes: Floats) -> Floats:
    """Return |ℓ(0)| / √(1 − x) for each node x and its Lagrange polynomial ℓ."""
    return 1 / (nodes * np.abs(amplitude(nodes, nodes, at_root=1.0)))


def grover_peaks(iterations: int) -> Floats:
    """Return the overlaps in (0, 1) at which Grover's algorithm fails with certainty."""
    return np.sin(np.arange(1, iterations + 1) * np.pi / (2 * iterations + 1)) ** 2


def peaks_of(roots: Floats, guess: Floats | None = None) -> Floats:
    """Return the peak of each ripple."""
    return zeros_between(*_logarithmic_poles(roots), guess)


def sharpness(peaks: Floats, roots: Floats) -> Floats:
    """Return −q″/q at the peaks."""
    return pole_sums(peaks, *_logarithmic_poles(roots))[1]


def height_noise(nodes: Floats) -> Floats:
    """Return how far, relatively, rounding the roots can move a height at each of the nodes."""
    gaps = np.diff(nodes, prepend=0.0, append=1.0)
    return 8 * ROUNDING * (nodes / np.minimum(gaps[:-1], gaps[1:]) + 4 * np.sqrt(len(nodes)))


def zeros_between(poles: Floats, weights: Floats, guess: Floats | None = None) -> Floats:
    """Solve Σ weight/(x − pole) = 0 in each gap between two weights of the same sign.

    Any other gap gets its guess or its middle.
    """
    left, right = poles[:-1], poles[1:]
    below, above = np.nextafter(left, 2), np.nextafter(right, -1)
    zeros = (left + right) / 2
    if guess is not None:
        zeros = np.where((left < guess) & (guess < right), guess, zeros)
    unsettled = np.flatnonzero((weights[:-1] > 0) == (weights[1:] > 0))
    for _ in range(_MAX_STEPS):
        x = zeros[unsettled]
        value, fall = pole_sums(x, poles, weights)
        is_before = (value > 0) == (weights[unsettled] > 0)
        low = below[unsettled] = np.where(is_before, x, below[unsettled])
        high = above[unsettled] = np.where(is_before, above[unsettled], x)
        behind, ahead = x - left[unsettled], right[unsettled] - x
        # Newton's step for the sum times its distances to the two nearest poles, which is smooth.
        with np.errstate(divide="ignore", invalid="ignore"):
            step = value / (fall + value * (1 / ahead - 1 / behind))
        moved = x + step
        is_inside = (low <= moved) & (moved <= high)
        is_last = np.abs(step) <= _LAST_STEP * np.minimum(behind, ahead) + 2 * ROUNDING * x
        zeros[unsettled] = np.where(is_inside, moved, np.where(is_last, x, (low + high) / 2))
        unsettled = unsettled[~is_last & (high - low > 2 * ROUNDING * high)]
        if not len(unsettled):
            break
    return zeros


def _logarithmic_poles(roots: Floats) -> tuple[Floats, Floats]:
    """The poles of q′/q, and their weights."""
    return np.append(roots, 1.0), np.append(np.ones(len(roots)), 0.5)
