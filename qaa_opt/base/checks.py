"""Validation of the values that every part of the package takes."""

import math
import numbers
import re
from collections.abc import Collection, Iterable
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from qaa_opt.base.errors import InputError
from qaa_opt.base.notation import parse_angle

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

MAX_ITERATIONS = 10_000_000
# An overlap of 2^−1000 is close to the least that a float holds.
MAX_QUBITS = 1000
# Far more iterations than that overlap needs, and few enough to be a float.
MAX_COUNT = 2**600 - 1
MAX_SHOTS = 10_000_000

# A schedule that fails no more often than this counts as exact.
EXACT_FAILURE = 1e-12

_Choice = TypeVar("_Choice", bound=str)
_LARGEST_WHOLE_FLOAT = 2**53  # Past it, a float no longer says which whole number was meant.


class HasOverlap(Protocol):
    """A `Problem`, as the layers below its own see it."""

    @property
    def overlap(self) -> float:
        """The probability of success before amplification."""


OverlapLike: TypeAlias = float | HasOverlap
# Radians, or text such as "pi/3".
AngleLike: TypeAlias = float | str


def check_real(value: Any, name: str) -> float:
    """Return `value` as a finite float."""
    plain = _unwrapped(value)
    try:
        number = math.nan if isinstance(plain, bool | str | bytes) else float(plain)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} is {value!r:.60}, but it must be a finite real number")
    return number


def check_angle(value: Any, name: str) -> float:
    """Return radians, given as a number or as text such as "pi" or "-2pi/3", as a float."""
    if not isinstance(value, str):
        return check_real(value, name)
    try:
        return parse_angle(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def check_overlap(value: Any, name: str = "the overlap") -> float:
    """Return a number, or the one overlap of a `Problem`, as a float in (0, 1]."""
    if not is_problem(value) and hasattr(value, "overlap"):
        raise InputError(f"{name} is {value!r:.60}, but it must be a number: give its .overlap")
    overlap = _only_overlap(value) if is_problem(value) else check_real(value, name)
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
    """Return a whole number of any type, such as 1e4 or a tensor, as an int within limits."""
    plain = _unwrapped(value)
    if not _is_whole(plain):
        raise InputError(f"{name} is {value!r:.60}, but it must be a whole number")
    whole = int(plain)
    if whole < least:
        raise InputError(f"{name} is {whole:,}, but it must be at least {least:,}")
    if most is not None and whole > most:
        raise InputError(f"{name} is {whole:,}, but the limit is {most:,}: ask for less")
    return whole


def check_iterations(value: Any, name: str = "the number of iterations") -> int:
    """Return `value` as a depth that a schedule can hold."""
    return check_integer(value, name, most=MAX_ITERATIONS)


def check_count(value: Any, name: str = "the number of iterations", least: int = 0) -> int:
    """Return `value` as a depth that runs can hold. Its digits may be given as text."""
    is_text = isinstance(value, str) and re.fullmatch(r"[0-9]{1,999}", value.strip())
    count = check_integer(int(value) if is_text else value, name, least)
    if count > MAX_COUNT:
        raise InputError(
            f"{name} has {count.bit_length()} bits, but the limit is 600: ask for less"
        )
    return count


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
        # NumPy does not take a list of tensors that carry gradients.
        array = np.fromiter(values, object) if isinstance(values, list | tuple) else np.array(None)
    if array.ndim == 1 and array.dtype == object:
        array = np.array([check_real(each, f"{name}[{k}]") for k, each in enumerate(array)])
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise InputError(f"{name} must be a flat list of real numbers, not {values!r:.60}")
    vector = np.array(array, dtype=np.float64)
    if not np.isfinite(vector).all():
        index = int(np.argmin(np.isfinite(vector)))
        raise InputError(f"{name}[{index}] is {vector[index]}, but it must be a finite number")
    vector.setflags(write=False)
    return vector


def check_angles(values: Any, name: str) -> Floats:
    """Return what `check_vector` does, for angles of which some may be text such as "pi"."""
    if isinstance(values, list | tuple) and str in set(map(type, values)):
        values = [check_angle(each, f"{name}[{k}]") for k, each in enumerate(values)]
    return check_vector(values, name)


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
    return list(values) if is_several and getattr(values, "ndim", None) != 0 else [values]


def is_problem(value: Any) -> bool:
    """Whether `value` is a `Problem`, told without loading PennyLane or simulating anything."""
    return all(hasattr(type(value), name) for name in ("overlap", "is_solution"))


def _only_overlap(problem: Any) -> float:
    """The overlap that says all about a problem. Formulas for one overlap hold for no other."""
    overlaps = problem.spectrum[0] if hasattr(type(problem), "spectrum") else [problem.overlap]
    if len(overlaps) > 1:
        raise InputError(
            f"the problem has {len(overlaps):,} overlaps, from {min(overlaps):g} to "
            f"{max(overlaps):g}, but this needs one: use a fixed-point schedule for that band"
        )
    if problem.has_own_start:
        raise InputError(
            "the problem has a start of its own, which an overlap does not describe: train for "
            "the problem, or give problem.overlap to start from the prepared state"
        )
    if overlaps[0] == 0:
        raise InputError(
            "the problem's overlap is 0, so there is nothing to amplify: check that it has a "
            "solution, and that the preparation reaches one"
        )
    return float(overlaps[0])


def _unwrapped(value: Any) -> Any:
    """The Python number in a NumPy scalar, or in an array or tensor of no dimensions."""
    return value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value


def _is_whole(value: Any) -> bool:
    if isinstance(value, float):
        return value.is_integer() and abs(value) <= _LARGEST_WHOLE_FLOAT
    is_fraction = isinstance(value, numbers.Rational) and not isinstance(value, bool)
    return is_fraction and value.denominator == 1
