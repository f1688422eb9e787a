"""Remez's exchange for a band: the bound that nodes prove, and the nodes that prove the most.

For any K + 1 nodes x from the band's start up to 1, Lagrange's formula gives 1 = q(0) as a sum of
the values q(x), each times ± its share. Beyond the band |q| ≤ 1, so somewhere in the band

    |q| ≥ (1 − the shares beyond the band) / (the shares in the band)

The q that alternates between these limits at the nodes has its peaks elsewhere. Moving the nodes
there raises the bound, until the two agree and q is the optimum.
"""

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.theory.optimum import ripples
from qaa_opt.theory.optimum.density import density_of
from qaa_opt.theory.optimum.ripples import Solved

_MAX_ROUNDS = 100  # Four to eight are usual.
_SETTLED = 1e-8  # The relative excess over the level that is left in the band.


def exchange(low: float, high: float, iterations: int) -> Solved:
    """Find the optimum for `low` < `high` < 1 and at least one iteration."""
    nodes, roots = density_of(low, high).nodes(iterations), None
    best = Solved(0.0, nodes[:0], None)
    inner_part = 1.0
    for _ in range(_MAX_ROUNDS):
        if np.diff(nodes, append=1.0).min() < 4 * ripples.ROUNDING * low:
            break
        shares, noise, inside = ripples.shares(nodes), ripples.height_noise(nodes), nodes <= high
        if (bound := _proven(shares, inside)) > best.bound:
            best = Solved(bound, nodes, None)
        # Ripples stay lower than 1 by more than their noise, as the phases need.
        limits = np.where(inside, 0.0, 1 - 2 * noise)
        outer_part, outer = float(shares @ limits), 1.0
        if outer_part >= 1:
            # These nodes prove nothing. A lower q beyond the band leads to some that do.
            inner_part /= 2
            outer = (1 - inner_part) / outer_part
        level = (1 - outer * outer_part) / shares[inside].sum()
        limits = np.where(inside, level, outer * limits)
        roots = ripples.zeros_between(nodes, shares * limits * nodes, roots)
        peaks = ripples.peaks_of(roots, nodes[1:])
        heights = np.abs(ripples.amplitude(np.append(peaks, high), roots))
        heights, at_end = heights[:-1], heights[-1]
        excess = heights / np.where(peaks <= high, level, outer) - 1
        is_allowed = heights.max() < 1 and outer == 1
        last = np.searchsorted(roots, high) - 1
        if last >= 0 and peaks[last] > high and at_end / level - 1 > excess[last]:
            peaks[last], excess[last] = high, at_end / level - 1
        nodes = np.append(low, peaks)
        if (
            is_allowed
            and (excess < np.where(peaks <= high, _SETTLED + noise[1:], -noise[1:])).all()
        ):
            return best._replace(roots=roots)
    return best


def _proven(shares: Floats, inside: np.ndarray) -> float:
    # A share is a ratio of products with 3K roundings in all, and summing adds at most K more.
    allowance = 1 + (4 * len(shares) + 16) * ripples.ROUNDING
    rest = 1 - allowance * shares[~inside].sum()
    return float(max(rest, 0.0) / (allowance * shares[inside].sum())) ** 2
