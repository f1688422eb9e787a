"""Validation of the arrays that the papers' models take."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qaa_opt.base.checks import (
    Complexes,
    Floats,
    check_angle,
    check_angles,
    check_integer,
    check_vector,
)
from qaa_opt.base.errors import InputError

Counts = NDArray[np.int64]

_NORM_TOLERANCE = 1e-6  # A state that was normalised in single precision is off by about 1e-7.


def check_reals(values: ArrayLike, name: str) -> Floats:
    """Return one finite number or an array of them, in the shape given."""
    array = _as_array(values)
    return check_vector(array.ravel(), name).reshape(array.shape)


def check_radians(values: ArrayLike, name: str) -> Floats:
    """Return what `check_reals` does, for angles of which some may be text such as "pi"."""
    if isinstance(values, str):
        return np.array(check_angle(values, name))
    if isinstance(values, list | tuple) and str in set(map(type, values)):
        return check_angles(values, name)
    return check_reals(values, name)


def check_counts(iterations: ArrayLike) -> Counts:
    """Return one number of iterations or an array of them."""
    counts = _as_array(iterations)
    if counts.dtype.kind in "fO":
        counts = np.vectorize(check_integer, [np.int64])(counts, "a number of iterations")
    if counts.size and (counts.dtype.kind not in "iu" or counts.min() < 0):
        raise InputError(f"the iterations are {iterations!r:.60}: give whole numbers from 0 up")
    return counts.astype(np.int64)


def check_state(state: ArrayLike, name: str, size: int | None = None) -> Complexes:
    """Return a normalised vector. A square matrix U stands for U|0⟩."""
    vector = _as_array(state)
    if vector.ndim == 2 and vector.shape[0] == vector.shape[1] > 0:
        vector = vector[:, 0]
    if vector.ndim != 1 or vector.dtype.kind not in "fiuc":
        raise InputError(f"{name} is {state!r:.60}: give a vector of amplitudes, or a unitary")
    if size is not None and len(vector) != size:
        raise InputError(f"{name} has {len(vector):,} amplitudes, but must have {size:,}")
    norm = np.linalg.norm(vector)
    if not abs(norm - 1) < _NORM_TOLERANCE:
        raise InputError(f"{name} has the norm {norm:g}, but a state has norm 1: normalise it")
    vector = vector.astype(np.complex128)
    return vector / np.linalg.norm(vector)


def check_marked(marked: ArrayLike, size: int) -> NDArray[np.bool_]:
    """Return the mask of the good states, given as a mask or as indices."""
    given = np.atleast_1d(_as_array(marked))
    if given.dtype == bool and given.shape == (size,):
        return given.copy()
    if given.ndim != 1 or given.dtype.kind not in "iu" or ((given < 0) | (given >= size)).any():
        raise InputError(
            f"the marked states are {marked!r:.60}: give indices from 0 to {size - 1:,}, "
            f"or a mask of {size:,} truth values"
        )
    return np.isin(np.arange(size), given)


def _as_array(values: ArrayLike) -> np.ndarray:
    if hasattr(values, "detach"):
        values = values.detach().cpu().numpy()
    try:
        return np.asarray(values)
    except (TypeError, ValueError):
        return np.asarray(None)
