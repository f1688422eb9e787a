"""What a choice of depths is judged by."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from qaa_opt.base.checks import Floats
from qaa_opt.theory.rounds.costs import angles_of

Indices = NDArray[np.intp]

MAX_OVERLAPS = 2**20  # Every count of 20 qubits. Trying a plan on them takes a third of a second.

_POINTS_PER_RIPPLE = 32  # Misses no peak of the cost by more than about 0.5%.


@dataclass(frozen=True, eq=False)
class Goal:
    """Make the mean of the expected calls small, or their worst ratio to some yardstick.

    Attributes:
        angles: θ for each possible overlap a = sin²θ, rising, of shape (M,).
        weights: How likely each is. They sum to 1.
        yardstick: The calls that each overlap's are divided by, of shape (M,).
        is_worst_case: Whether the worst ratio counts, and not the mean.
    """

    angles: Floats
    weights: Floats
    yardstick: Floats
    is_worst_case: bool

    def score(self, calls: Floats) -> float:
        """Return the figure to be made small, given the expected calls at each overlap."""
        return float((calls / self.yardstick).max() if self.is_worst_case else self.weights @ calls)

    def spread(self, most: int) -> Indices:
        """Return the places of at most `most` overlaps, evenly spread in the logarithm."""
        if len(self.angles) <= most:
            return np.arange(len(self.angles))
        wanted = np.geomspace(self.angles[0], self.angles[-1], most)
        return np.unique(np.searchsorted(self.angles, wanted).clip(max=len(self.angles) - 1))

    def at(self, places: Indices) -> Self:
        """Return the goal on some overlaps, each of which takes the weight of those nearest it."""
        angles = self.angles[places]
        borders = np.searchsorted(self.angles, (angles[:-1] + angles[1:]) / 2)
        weights = np.diff(self._weight_before[[0, *borders, len(self.angles)]])
        return type(self)(angles, weights, self.yardstick[places], self.is_worst_case)

    @cached_property
    def _weight_before(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.weights)])


def overlaps_across(low: float, high: float) -> Floats:
    """Return overlaps that stand for all those from `low` to `high`, in rising order.

    Half are evenly spaced in θ, and follow the ripples of the deepest round's failure as far as
    `MAX_OVERLAPS` allows. Half crowd at the low end, where searches take longest.
    """
    first, last = angles_of([low, high])
    ripples = (last - first) / (2 * first)
    points = min(math.ceil(_POINTS_PER_RIPPLE * (ripples + 1)), MAX_OVERLAPS // 2)
    angles = np.concatenate([np.linspace(first, last, points), np.geomspace(first, last, points)])
    return np.union1d([low, high], np.clip(np.sin(angles) ** 2, low, high))
