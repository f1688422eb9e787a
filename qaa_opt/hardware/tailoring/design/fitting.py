"""The noiseless model, compiled: the angles that suit a choice of networks, in microseconds.

After Hadamards every diffuser is diagonal. The start is the state |0…0⟩, and the oracle turns the
phase of the uniform state, if 0…0 is marked. Bit flips commute with the diffusers, so that one
marked state stands for all.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from qaa_opt.base.checks import Complexes, Floats
from qaa_opt.base.compiling import compiled

_MOST_SWEEPS = 200
_AT_REST = 2e-6  # A sweep's relative gain; one two-qubit gate costs a thousand times as much.
_OVERSHOOT = 1.4  # Going past each angle's own optimum about halves the sweeps.
# A fit is given up if so many more sweeps, each as good as its last, would not make it useful.
_HORIZON = 12


def parity_signs(qubits: int) -> Floats:
    """Return the eigenvalue ±1 of each product of Z (row) on each basis state (column)."""
    indices = np.arange(2**qubits)
    return (-1.0) ** np.bitwise_count(indices[:, None] & indices)


@compiled
def fit(
    angles: Floats, is_free: NDArray[np.bool_], fixed: Complexes, signs: Floats, needed: float
) -> float:
    """Raise the success by one angle at a time, in place, and return it.

    The marked amplitude is A + B exp(iθ) in any one angle θ, up to a phase, so each has an optimum
    in closed form.

    Args:
        angles: For each step, γ and then the angle of each parity from 1 up. Shape (K, 2ⁿ).
        is_free: Which of them may change. The angle of a parity that is not free is ignored.
        fixed: The diagonal that the CZs of each step add. Shape (K, 2ⁿ).
        signs: The `parity_signs`.
        needed: The success below which the result is of no use.

    Returns:
        The success without noise.
    """
    steps, size = angles.shape
    diagonals = fixed.copy()
    for k in range(steps):
        for parity in range(1, size):
            if is_free[k, parity]:
                _turn(diagonals[k], signs[parity], angles[k, parity])
    success = 0.0
    for sweep in range(_MOST_SWEEPS):
        before, success = success, _sweep(angles, is_free, diagonals, signs)
        gain = success - before
        if gain < _AT_REST * success or (sweep > 2 and success + _HORIZON * gain < needed):
            break
    return success


@compiled
def _sweep(
    angles: Floats, is_free: NDArray[np.bool_], diagonals: Complexes, signs: Floats
) -> float:
    steps, size = angles.shape
    # What each amplitude after step k adds to the marked amplitude at the end.
    worth = np.empty((steps, size), np.complex128)
    worth[-1] = 1 / math.sqrt(size)
    for k in range(steps - 1, 0, -1):
        for y in range(size):
            worth[k - 1, y] = worth[k, y] * diagonals[k, y]
        _call_oracle(worth[k - 1], angles[k, 0])
    state, terms = np.zeros(size, np.complex128), np.empty(size, np.complex128)
    state[0] = 1
    for k in range(steps):
        diagonal = diagonals[k]
        if is_free[k, 0]:
            mean, whole, marked = state.mean(), 0j, 0j
            for y in range(size):
                whole += worth[k, y] * diagonal[y] * state[y]
                marked += worth[k, y] * diagonal[y] * mean
            angles[k, 0] = cmath.phase(marked * (whole - marked).conjugate())
        _call_oracle(state, angles[k, 0])
        for y in range(size):
            terms[y] = worth[k, y] * state[y]
        for parity in range(1, size):
            if is_free[k, parity]:
                angles[k, parity] += _align(diagonal, terms, signs[parity])
        for y in range(size):
            state[y] *= diagonal[y]
    return abs(state.sum()) ** 2 / size


@compiled
def _align(diagonal: Complexes, terms: Complexes, signs: Floats) -> float:
    """Turn `diagonal` so that the even and the odd terms add up in phase, and return the angle."""
    whole, signed = 0j, 0j
    for y in range(len(terms)):
        term = terms[y] * diagonal[y]
        whole += term
        signed += complex(term.real * signs[y], term.imag * signs[y])
    angle = cmath.phase((whole + signed) * (whole - signed).conjugate())
    angle *= _OVERSHOOT if abs(angle) < 1 else 1.0
    _turn(diagonal, signs, angle)
    return angle


@compiled
def _turn(diagonal: Complexes, signs: Floats, angle: float) -> None:
    cosine, sine = math.cos(angle / 2), math.sin(angle / 2)
    for y in range(len(diagonal)):
        diagonal[y] *= complex(cosine, -sine * signs[y])


@compiled
def _call_oracle(state: Complexes, gamma: float) -> None:
    shift = (cmath.exp(-1j * gamma) - 1) * state.mean()
    for y in range(len(state)):
        state[y] += shift
