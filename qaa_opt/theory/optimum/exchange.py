"""Remez's exchange for a band: the bound that nodes prove, and the nodes that prove the most.

For any K + 1 nodes x from the band's start up to 1, Lagrange's formula gives 1 = q(0) as a sum of
the values q(x), each times ± its share. Beyond the band |q| ≤ 1, so somewhere in the band

    |q| ≥ (1 − the shares beyond the band) / (the shares in the band)

The q that alternates between these limits at the nodes has its peaks elsewhere. Moving the nodes
there raises the bound, until the two agree and q is the optimum.
"""

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.theory.optimum.amplitude import ripples
from qaa_opt.theory.optimum.amplitude.ripples import Solved
from qaa_opt.theory.optimum.density import density_of

_MAX_ROUNDS = 40  # Four to eight are usual.
_SETTLED = 1e-8  # The relative excess over the level that is left in the band.


def exchange(low: float, high: float, iterations: int) -> Solved:
    """Find the optimum for `low` < `high` < 1 and at least one iteration."""
    nodes, roots = density_of(low, high).nodes(iterations), None
    best, reached, inner_part = Solved(0.0, nodes, None), np.inf, 1.0
    for _ in range(_MAX_ROUNDS):
        if np.diff(nodes, append=1.0).min() < 4 * ripples.ROUNDING * low:
            break
        shares, noise, inside = ripples.shares(nodes), ripples.height_noise(nodes), nodes <= high
        if (bound := _proven(shares, inside)) > best.bound:
            best = best._replace(bound=bound, nodes=nodes)
        # Ripples stay lower than 1 by more than their noise, as the phases need.
        outer_part, outer = float(shares @ np.where(inside, 0.0, 1 - 2 * noise)), 1.0
        if outer_part >= 1:
            # These nodes prove nothing. A lower q beyond the band leads to some that do.
            inner_part /= 2
            outer = (1 - inner_part) / outer_part
        level = (1 - outer * outer_part) / shares[inside].sum()
        values = np.where(inside, level, outer * (1 - 2 * noise))
        roots = ripples.zeros_between(nodes, shares * values * nodes, roots)

        peaks = ripples.peaks_of(roots, nodes[1:])
        heights = np.abs(ripples.amplitude(np.append(peaks, high), roots))
        heights, at_end = heights[:-1], heights[-1]
        worst = heights[peaks <= high].max(initial=max(level, at_end))
        tolerance = _SETTLED + noise[inside].max()
        is_low_enough = heights < 1 - np.minimum(noise[1:], ripples.height_noise(peaks))
        if is_low_enough.all():
            if worst < reached:
                best, reached = best._replace(roots=roots), worst
            if outer == 1 and worst < level * (1 + tolerance):
                break
        # The ripple across the band's end gives one node: the end or its peak, whichever is worse.
        last = np.searchsorted(roots, high) - 1
        if last >= 0 and peaks[last] > high:
            benefit_of_doubt = tolerance if is_low_enough[last] else 0.0
            if at_end / level + benefit_of_doubt > heights[last] / outer:
                peaks[last] = high
        nodes = np.append(low, peaks)
    return best


def _proven(shares: Floats, inside: np.ndarray) -> float:
    # A share is a ratio of products with 3K roundings in all, and summing adds at most K more.
    allowance = 1 + (4 * len(shares) + 16) * ripples.ROUNDING
    rest = 1 - allowance * shares[~inside].sum()
    return float(max(rest, 0.0) / (allowance * shares[inside].sum())) ** 2
