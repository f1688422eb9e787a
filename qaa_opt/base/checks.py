"""Validation of the values that every part of the package takes."""

import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from qaa_opt.base.errors import InputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

MAX_ITERATIONS = 10_000_000
# An overlap of 2^−1000 is close to the least that a float holds.
MAX_QUBITS = 1000
MAX_SHOTS = 10_000_000

# A schedule that fails no more often than this counts as exact.
EXACT_FAILURE = 1e-12

_Choice = TypeVar("_Choice", bound=str)


def check_real(value: Any, name: str) -> float:
    """Return `value` as a finite float."""
    try:
        number = math.nan if isinstance(value, bool | str) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} is {value!r:.60}, but it must be a finite real number")
    return number


def check_overlap(value: Any, name: str = "the overlap") -> float:
    """Return `value` as a float in (0, 1]."""
    overlap = check_real(value, name)
    if not 0 < overlap <= 1:
        raise InputError(
            f"{name} is {overlap:g}, but it must lie in (0, 1]: "
            "give the probability of success before amplification, such as 1/256"
        )
    return overlap


def check_failure(value: Any, name: str = "the failure limit") -> float:
    """Return `value` as a float in (0, 1)."""
    failure = check_real(value, name)
    if not 0 < failure < 1:
        raise InputError(
            f"{name} is {failure:g}, but it must lie in (0, 1): give a probability such as 0.01"
        )
    return failure


def check_integer(value: Any, name: str, least: int = 0, most: int | None = None) -> int:
    """Return `value` as an int between `least` and `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} is {value!r:.60}, but it must be a whole number")
    whole = int(value)
    if whole < least:
        raise InputError(f"{name} is {whole:,}, but it must be at least {least:,}")
    if most is not None and whole > most:
        raise InputError(f"{name} is {whole:,}, but the limit is {most:,}: ask for less")
    return whole


def check_iterations(value: Any, name: str = "the number of iterations") -> int:
    """Return `value` as a depth that a schedule can hold."""
    return check_integer(value, name, most=MAX_ITERATIONS)


def check_seed(value: Any) -> int:
    """Return `value` as a seed, drawing a fresh one for None so that it can be recorded."""
    if value is None:
        return int(np.random.default_rng().integers(2**31))
    return check_integer(value, "the seed", most=2**63 - 1)


def check_choice(value: _Choice, name: str, choices: Collection[str]) -> _Choice:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r:.60}, but it must be one of: {', '.join(choices)}")
    return value


def check_vector(values: Any, name: str) -> Floats:
    """Return a read-only float64 copy of a sequence, array or tensor of finite real numbers."""
    if hasattr(values, "detach"):
        values = values.detach().cpu().numpy()
    try:
        array = np.asarray(values)
    except (ValueError, TypeError, RuntimeError):
        array = np.asarray(None)
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise InputError(f"{name} must be a flat list of real numbers, not {values!r:.60}")
    vector = np.array(array, dtype=np.float64)
    if not np.isfinite(vector).all():
        index = int(np.argmin(np.isfinite(vector)))
        raise InputError(f"{name}[{index}] is {vector[index]}, but it must be a finite number")
    vector.setflags(write=False)
    return vector


def overlap_of(qubits: Any, solutions: Any = 1) -> float:
    """Return the overlap of a uniform search for `solutions` among 2^`qubits` states."""
    qubits = check_integer(qubits, "the number of qubits", least=1, most=MAX_QUBITS)
    solutions = check_integer(solutions, "the number of solutions", least=1)
    if solutions > 2**qubits:
        raise InputError(
            f"{solutions:,} solutions do not fit in {qubits} qubits, which have "
            f"{2**qubits:,} states: give fewer solutions or more qubits"
        )
    return solutions / 2**qubits


def check_shots(shots: Any) -> int:
    """Return a number of shots."""
    return check_integer(shots, "the number of shots", least=1, most=MAX_SHOTS)


def one_or_several(values: Any) -> list[Any]:
    """Return `values` as a list. A string, or anything else that is no collection, is one value."""
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_several else [values]
