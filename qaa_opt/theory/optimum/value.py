"""The optimum as a value, and what a single overlap allows."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.plane import Start


@dataclass(frozen=True, eq=False)
class Optimum:
    """The least failure that any schedule of a given depth has, and a schedule that has it.

    Attributes:
        bound: No schedule of this depth fails less. Rounding is allowed for.
        nodes: The witness: the overlaps from which the bound follows, in rising order. There are
            `K + 1` for a band and `K` for a prior, and none where the bound is 0.

    Examples:
        >>> from qaa_opt.theory.optimum import band_optimum
        >>> optimum = band_optimum(1 / 256, 4 / 256, 21)
        >>> f"{optimum.bound:.5e}", optimum.nodes.shape, optimum.phases().shape
        ('3.64043e-03', (22,), (2, 21))
    """

    bound: float
    nodes: Floats = field(repr=False)
    _construct: Callable[[], Floats] = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", _read_only(self.nodes if self.bound else self.nodes[:0]))

    def phases(self) -> Floats:
        """Return the β and then the γ of the best schedule, of shape `(2, K)` and read-only.

        They are constructed at the first call. Where fewer iterations already fail as little as
        float64 allows, the others may be idle, with both phases 0.
        """
        return self._phases

    @cached_property
    def _phases(self) -> Floats:
        return _read_only(self._construct())


def overlap_bound(overlap: float, iterations: int, start: Start | None = None) -> float:
    """Return the least failure at one overlap: an iteration turns the state by at most 2θ."""
    start = start or Start.of_overlap(overlap)
    theta = math.asin(math.sqrt(overlap))
    left = math.atan2(abs(start.bad), abs(start.good)) - 2 * iterations * theta
    norm = abs(start.good) ** 2 + abs(start.bad) ** 2
    return start.floor + (norm * math.sin(left) ** 2 if left > 1e-14 else 0.0)


def _read_only(values: Floats) -> Floats:
    copy = np.array(values, dtype=np.float64)
    copy.setflags(write=False)
    return copy
