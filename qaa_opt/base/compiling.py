"""How the kernels are compiled, cached and spread over cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba
import numpy as np

# Sums may be reordered, which lets them use vector lanes. NaN and infinity keep their meaning.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "nogil": True, "error_model": "numpy"}

# Starting threads costs about as much as 0.2 million overlap-steps.
_STEPS_PER_SHARE = 1_000_000
_LEAST_SHARE = 64  # Shares are multiples of this, so that they fill whole vector registers.
_MOST_SHARES = 8  # Fixed, not the number of cores, so that every machine sums alike.

_Result = TypeVar("_Result")


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, and keep the machine code on disk if any folder can be written."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)


def in_shares(work: Callable[[int, int], _Result], overlaps: int, steps: int) -> list[_Result]:
    """Call `work(first, end)` on ranges that cover the overlaps, in threads where that pays.

    The ranges do not depend on the number of threads, so neither do the rounded sums.
    """
    shares = min(_MOST_SHARES, overlaps * steps // _STEPS_PER_SHARE, overlaps // _LEAST_SHARE)
    if shares < 2:
        return [work(0, overlaps)]
    edges = np.linspace(0, overlaps // _LEAST_SHARE, shares // 2 * 2 + 1).astype(int) * _LEAST_SHARE
    edges[-1] = overlaps
    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
        return list(pool.map(work, edges[:-1].tolist(), edges[1:].tolist()))
