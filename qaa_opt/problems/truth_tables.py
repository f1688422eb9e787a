"""A test's value on every input, found many inputs at a time.

A *plane* holds one bit of each of many inputs, packed eight to a byte, so that one operation of
NumPy acts on them all. A lone byte, `NO` or `YES`, stands for a value that they all share.
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qaa_opt.base.errors import TooLarge
from qaa_opt.problems.bits import Bits, bits_to_indices, indices_to_bits

Plane: TypeAlias = Any
NO, YES = np.uint8(0), np.uint8(255)

MAX_TRIED_BITS = 28  # The table takes 32 MiB, and eight times that as a mask.
_BLOCK_BITS = 20  # Planes of 2^20 inputs stay in the cache, and make Python's overhead small.


def planes_of(bits: Bits) -> list[Plane]:
    """Return a plane for each column. Rows are repeated to fill the last byte."""
    return list(np.packbits(np.resize(bits, (-(-len(bits) // 8) * 8, bits.shape[1])).T, axis=1))


def unpacked(plane: Plane, inputs: int) -> NDArray[np.bool_]:
    """Return a plane's value for each of its inputs."""
    return np.unpackbits(np.broadcast_to(plane, -(-inputs // 8)), count=inputs).view(np.bool_)


def row_numbers(planes: Sequence[Plane], inputs: int) -> np.ndarray:
    """Return the number that each input's planes spell, the first being the highest digit."""
    numbers = np.zeros(inputs, dtype=np.min_scalar_type(2 ** len(planes) - 1))
    for plane in planes:
        numbers += numbers
        numbers += unpacked(plane, inputs)
    return numbers


def check_triable(free_bits: int, first_remedy: str = "") -> None:
    """Refuse to try every input where they are too many."""
    if free_bits > MAX_TRIED_BITS:
        raise TooLarge(
            f"finding every solution means trying all inputs of {free_bits} free bits, but the "
            f"limit is {MAX_TRIED_BITS}: {first_remedy}train on an overlap that you know or on a "
            "band, and test measured strings with is_solution"
        )


class TruthTable:
    """Which inputs pass a test, which takes a plane for each of `width` bits and returns one.

    The test fails wherever a bit differs from its `fixed` value, so only the other bits are varied.

    >>> TruthTable(lambda x: x[0] & (x[1] ^ x[2]), 3, {0: 1}).rows().tolist()
    [[1, 0, 1], [1, 1, 0]]
    """

    def __init__(
        self, test: Callable[[list[Plane]], Plane], width: int, fixed: Mapping[int, int]
    ) -> None:
        self._width, self._fixed = width, dict(fixed)
        self._free = [place for place in range(width) if place not in fixed]
        outer, inner = self._free[:-_BLOCK_BITS], self._free[-_BLOCK_BITS:]
        size = 2 ** len(inner)
        planes: dict[int, Plane] = {place: YES if bit else NO for place, bit in fixed.items()}
        for power, place in enumerate(reversed(inner)):
            period = np.packbits(np.resize(np.repeat([False, True], 2**power), max(8, 2 << power)))
            planes[place] = np.tile(period, max(size // 8 // len(period), 1))
        self._packed = np.empty((2 ** len(outer), -(-size // 8)), dtype=np.uint8)
        for block, bits in enumerate(indices_to_bits(np.arange(2 ** len(outer)), len(outer))):
            planes.update(zip(outer, bits * YES, strict=True))
            self._packed[block] = test([planes[place] for place in range(width)])
        self._packed = self._packed.ravel()
        # A lone byte holds fewer than eight inputs several times over.
        self.count = int(np.bitwise_count(self._packed).sum()) * min(size, 8) // 8

    def complement(self) -> Self:
        """Return the table of the tried inputs that fail."""
        other = copy.copy(self)
        other._packed, other.count = ~self._packed, 2 ** len(self._free) - self.count
        return other

    def accepts(self, bits: Bits) -> NDArray[np.bool_]:
        """Return for each row of bits whether it passes."""
        indices = bits_to_indices(bits[:, self._free])
        has_fixed = (bits[:, list(self._fixed)] == list(self._fixed.values())).all(axis=1)
        return has_fixed & (self._packed[indices >> 3] >> (7 - (indices & 7)) & 1 > 0)

    def rows(self, choose: Callable[[Any], Any] = np.asarray) -> Bits:
        """Return the inputs that pass, or those that `choose` takes from a list of them."""
        places = np.flatnonzero(self._packed)
        byte, bit = np.nonzero(np.unpackbits(self._packed[places, None], axis=1))
        indices = 8 * places[byte] + bit
        indices = choose(indices[indices < 2 ** len(self._free)])
        bits = np.empty((len(indices), self._width), dtype=np.uint8)
        bits[:, self._free] = indices_to_bits(indices, len(self._free))
        bits[:, list(self._fixed)] = list(self._fixed.values())
        return bits

    def count_by(self, positions: Sequence[int], kind: type = np.int64) -> np.ndarray:
        """Return how many inputs pass for each value of the bits at `positions`."""
        grid = unpacked(self._packed, 2 ** len(self._free)).reshape((2,) * len(self._free))
        kept = [self._free.index(place) for place in positions if place not in self._fixed]
        others = tuple(axis for axis in range(grid.ndim) if axis not in kept)
        counts: np.ndarray = np.zeros((2,) * len(positions), dtype=kind)
        where = tuple(self._fixed.get(place, slice(None)) for place in positions)
        counts[where] = grid.sum(others, dtype=kind).transpose(np.argsort(np.argsort(kept)))
        return counts.ravel()
