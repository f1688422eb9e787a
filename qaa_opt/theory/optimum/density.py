"""Where the nodes of a band's optimum lie as the depth grows, which starts the exchange.

In that limit the ripples fill the band [l, h] and a stretch [c, 1] beyond it. Potential theory
gives their phase in both, and the growth of log|q| in the gaps, one rate per unit of overlap:

    (K + ½) √|(a − c) / ((a − l)(a − h)(a − 1))|

The edge c is where q, having fallen from 1 at a = 0 to the band's level, is back at 1.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qaa_opt.base.checks import Floats

# Steps are even in log(distance from the start / distance to the end), which tames the
# singularities at the ends of a stretch and any others close to them.
_REACH = 60.0
_ROUGH_POINTS = 161
_FINE_POINTS = 12_001  # Places 20,000 nodes to within a few hundredths of their spacing.
_BISECTIONS = 32


@dataclass(frozen=True)
class Density:
    """The limit for the band from `low` to `high`, whose edge c is `gap` beyond `high`."""

    low: float
    high: float
    gap: float

    def log_level(self, iterations: int) -> float:
        """Estimate the logarithm of the largest |q| in the band."""
        return -(iterations + 0.5) * self._integral(0, _ROUGH_POINTS)[1][-1]

    def nodes(self, iterations: int, more: int = 0) -> Floats:
        """Return K + 1 nodes, with `more` of them in the band than the limit has."""
        places, phase = self._integral(1, _FINE_POINTS)
        inside = min(max(round((iterations + 0.5) * phase[-1] / np.pi) + more, 1), iterations)
        band = self.low + np.interp(np.linspace(0, phase[-1], inside + 1), phase, places)
        band[0], band[-1] = self.low, self.high
        places, phase = self._integral(3, _FINE_POINTS)
        spacing = min(np.pi / (iterations + 0.5), phase[-1] / max(iterations - inside - 0.25, 0.5))
        from_end = (np.arange(iterations - inside, 0, -1) - 0.5) * spacing
        beyond = self.high + self.gap + np.interp(phase[-1] - from_end, phase, places)
        return np.append(band, beyond)

    def is_back_at_one(self) -> bool:
        """Whether q rises as far in the gap as it falls before the band."""
        return self._integral(2, _ROUGH_POINTS)[1][-1] > self._integral(0, _ROUGH_POINTS)[1][-1]

    def _integral(self, stretch: int, points: int) -> tuple[Floats, Floats]:
        """Distances into one of the four stretches between 0, l, h, c and 1, and the integral."""
        beyond = max(1 - self.high - self.gap, math.ulp(0.5) ** 2)
        lengths = [self.low, self.high - self.low, self.gap, beyond]
        odds = np.exp(np.linspace(-_REACH, _REACH, points))
        behind, ahead = lengths[stretch] * odds / (1 + odds), lengths[stretch] / (1 + odds)
        to_low, to_high, to_edge, to_one = (
            ahead + sum(lengths[stretch + 1 : end + 1])
            if end >= stretch
            else behind + sum(lengths[end + 1 : stretch])
            for end in range(4)
        )
        rate = np.sqrt(to_edge / (to_low * to_high * to_one)) * behind / (1 + odds)
        return behind, (np.cumsum(rate) - rate / 2) * 2 * _REACH / (points - 1)


@lru_cache(maxsize=16)
def density_of(low: float, high: float) -> Density:
    """Return the limit for a band with `low` < `high` < 1."""
    least, most = min(low, 1 - high) * 1e-3, 1 - high
    for _ in range(_BISECTIONS):
        gap = math.sqrt(least * most)
        least, most = (least, gap) if Density(low, high, gap).is_back_at_one() else (gap, most)
    return Density(low, high, least)
