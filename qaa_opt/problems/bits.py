"""Bitstrings, rows of bits and basis-state indices. Wire 0 is leftmost and most significant."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from qaa_opt.base.checks import one_or_several
from qaa_opt.base.errors import InputError

Bits = NDArray[np.uint8]


def check_bitstrings(strings: str | Iterable[str]) -> tuple[str, ...]:
    """Return the distinct strings, in their order, if all have the same number of 0s and 1s."""
    found = one_or_several(strings)
    if not found:
        raise InputError("no bitstring is marked: give at least one, such as '110'")
    for string in found:
        if not isinstance(string, str) or not string or set(string) - {"0", "1"}:
            raise InputError(
                f"{string!r:.80} is not a bitstring: write only the characters 0 and 1, as in '110'"
            )
        if len(string) != len(found[0]):
            raise InputError(
                f"the bitstrings {found[0]!r} and {string!r} have {len(found[0])} and "
                f"{len(string)} bits, but all must have one for each qubit: pad with zeros"
            )
    return tuple(dict.fromkeys(found))


def strings_to_bits(strings: Iterable[str]) -> Bits:
    """Return one row of bits for each string."""
    rows = list(strings)
    characters = np.frombuffer("".join(rows).encode(), dtype=np.uint8)
    return characters.reshape(len(rows), -1 if rows else 0) - np.uint8(ord("0"))


def bits_to_strings(bits: Bits) -> list[str]:
    """Return one string for each row of bits."""
    return [row.tobytes().decode() for row in np.asarray(bits, dtype=np.uint8) + ord("0")]


def bits_to_indices(bits: Bits) -> NDArray[np.int64]:
    """Return the basis-state index of each row of at most 62 bits."""
    return np.asarray(bits) @ (1 << np.arange(bits.shape[-1] - 1, -1, -1))


def indices_to_bits(indices: NDArray[np.int64], width: int) -> Bits:
    """Return the row of `width` bits of each basis-state index."""
    return ((indices[:, None] >> np.arange(width - 1, -1, -1)) & 1).astype(np.uint8)
