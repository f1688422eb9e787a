"""What a problem's original circuits do, by plain linear algebra that uses nothing of qaa_opt."""

from dataclasses import dataclass

import numpy as np
import pennylane as qml
from qiskit.quantum_info import Operator, Statevector

_TOLERANCE = 1e-8
_STEP = 1e-5  # Central differences are then right to about 1e-9.


@dataclass(frozen=True)
class Reference:
    """The good states, the projector that the diffusion turns, and the state to start from."""

    good: np.ndarray
    reflected: np.ndarray
    start: np.ndarray

    def probabilities(self, betas, gammas):
        vector = self.start
        for beta, gamma in zip(betas, gammas, strict=True):
            vector = np.where(self.good, np.exp(-1j * gamma), 1) * vector
            vector = vector + np.expm1(-1j * beta) * (self.reflected @ vector)
        return np.abs(vector) ** 2

    def success(self, betas, gammas):
        return self.probabilities(betas, gammas)[self.good].sum()


def gradient(function, point):
    """Return the central differences of a function of one array."""
    steps = _STEP * np.eye(point.size).reshape(-1, *point.shape)
    slopes = [(function(point + step) - function(point - step)) / (2 * _STEP) for step in steps]
    return np.reshape(slopes, point.shape)


def pennylane_matrix(circuit, wires):
    return qml.matrix(qml.tape.make_qscript(circuit)(), wire_order=wires)


def pennylane_state(circuit, wires):
    tape = qml.tape.QuantumScript(qml.tape.make_qscript(circuit)().operations, [qml.state()])
    return qml.execute([tape], qml.device("default.qubit", wires=wires), diff_method=None)[0]


def qiskit_matrix(circuit):
    """Return the matrix with qubit 0 leftmost."""
    return Operator(circuit).reverse_qargs().data


def qiskit_state(circuit):
    return Statevector(circuit).reverse_qargs().data


def factors(matrix, searched):
    """Return what multiplies each state of the first wires, with the rest in |0⟩.

    None means that the matrix does more than multiply them.
    """
    diagonal = np.diag(matrix)[:: len(matrix) >> searched]
    return diagonal if np.allclose(np.abs(diagonal), 1, rtol=0, atol=_TOLERANCE) else None


def flipped_by_sign(matrix, searched):
    """Return one of the two classes of a sign flip, and whether it is 1 − 2Π for that class."""
    found = factors(matrix, searched)
    if found is None or not np.allclose(found**2, found[0] ** 2, atol=_TOLERANCE):
        return None, False
    if np.allclose(found.imag, 0, atol=_TOLERANCE):
        return found.real < 0, True
    return (found / found[0]).real < 0, False


def flipped_by_flag(matrix, searched):
    """Return where the wire after the searched ones is flipped, or None if that is uncertain."""
    flag = (np.arange(len(matrix)) // (len(matrix) >> (searched + 1))) % 2
    chances = flag @ np.abs(matrix[:, :: len(matrix) >> searched]) ** 2
    return chances > 0.5 if np.allclose(chances, chances.round(), atol=_TOLERANCE) else None
