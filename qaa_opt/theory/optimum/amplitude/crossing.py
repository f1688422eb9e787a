"""The roots of an amplitude that is given by its values at the nodes, whatever their signs.

While q alternates in sign there is one root in each gap. A prior's descent is several times faster
if roots may cross nodes, to reach the overlaps that need them. Some gaps then have no root, and the
missing roots lie elsewhere, perhaps off the real line. Moving those onto (0, 1) lowers |q| at every
overlap, so nothing is lost by it.
"""

import numpy as np

from qaa_opt.base.checks import Complexes, Floats
from qaa_opt.theory.optimum.amplitude.ripples import ROUNDING, zeros_between

_MAX_STEPS = 100
_LAST_STEP = 1e-8  # Against the distance to the nearest node. The method cubes the error.
_ROOTS_AT_ONCE = 64  # Keeps the work in the cache, and lets later roots see the earlier ones move.
# A pair with 1/z = p ± iq becomes 1/r = p ± this · q, and 1/r = 1 − d becomes 1 + this · d. Any
# factor up to 1 lowers the amplitude.
_SPLIT = 0.5
_LEAST_SPACING = 16 * ROUNDING  # Leaves room for a peak between two roots.


def roots_from_values(nodes: Floats, parts: Floats, guess: Floats | None = None) -> Floats:
    """Return K roots in (0, 1), where (−1)^j q · share is `parts` at the nodes j = 1 … K."""
    poles, weights = np.append(0.0, nodes), np.append(1.0, parts)
    roots = zeros_between(poles, weights, guess)
    is_empty = (weights[:-1] > 0) != (weights[1:] > 0)
    if not is_empty.any():
        return roots
    # The starts are off the real line, and no two are mirror images, which could never part.
    tilts = 0.5 * (-1.0) ** np.arange(len(nodes)) + 0.15 * np.sin(np.arange(len(nodes)))
    starts = (roots + 1j * tilts * np.diff(poles))[is_empty]
    missing = 1 / _missing_roots(starts, roots[~is_empty], poles, weights)
    inverses = missing.real + _SPLIT * missing.imag
    inverses = np.where(inverses > 1, inverses, 1 + _SPLIT * (1 - inverses))
    return _spaced(np.sort(np.append(roots[~is_empty], 1 / inverses)))


def _missing_roots(z: Complexes, found: Floats, poles: Floats, weights: Floats) -> Complexes:
    """Refine `z` by Aberth's method: Newton's, with all the other roots divided out."""
    is_moving = np.ones(len(z), dtype=bool)
    for _ in range(_MAX_STEPS):
        if not len(moving := np.flatnonzero(is_moving)):
            break
        for some in np.array_split(moving, 1 + len(moving) // _ROOTS_AT_ONCE):
            here = z[some, None]
            apart = here - z
            apart[np.arange(len(some)), some] = np.inf
            with np.errstate(all="ignore"):  # A root may land on a node, or leave for infinity.
                to_poles = 1 / (here - poles)
                others = (1 / (here - found)).sum(axis=1) + (1 / apart).sum(axis=1)
                value = to_poles @ weights
                step = value / (value * (to_poles.sum(axis=1) - others) - to_poles**2 @ weights)
            step[~np.isfinite(step)] = 0
            z[some] -= step
            nearest = np.abs(here.real - poles).min(axis=1) + np.abs(here.imag[:, 0])
            is_moving[some] = np.abs(step) > _LAST_STEP * nearest + 4 * ROUNDING * np.abs(z[some])
    return z


def _spaced(roots: Floats) -> Floats:
    """Move down any root that is too close to the next, or to 1."""
    ends = np.append(roots, 1.0)
    while len(close := np.flatnonzero(ends[:-1] > ends[1:] * (1 - _LEAST_SPACING))):
        ends[close] = ends[close + 1] * (1 - _LEAST_SPACING)
    return ends[:-1]
