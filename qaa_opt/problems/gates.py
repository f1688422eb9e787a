"""Turning what users hand over as a circuit into gates, and small circuits into states."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pennylane as qml

from qaa_opt.base.checks import MAX_QUBITS, Complexes, check_integer
from qaa_opt.base.errors import InputError

Gates = list[qml.operation.Operator]
Wires = tuple[Hashable, ...]

# A function of no arguments that applies gates, an operator, a list of them, or a state vector.
Circuit: TypeAlias = Callable[[], Any] | qml.operation.Operator | Sequence[Any] | np.ndarray

MAX_STATE_WIRES = 26  # Such a state vector takes 1 GiB, and simulating it needs several.
_NORM_TOLERANCE = 1e-6  # A state that was normalised in single precision is off by about 1e-7.
# Past this width a controlled gate's matrix is too large, and a narrower one's is cheap.
_MOST_MATRIX_WIRES = 3


def check_wires(wires: int | Iterable[Hashable]) -> Wires:
    """Return wire labels, which a count turns into 0 … n − 1."""
    if isinstance(wires, str):
        return (wires,)
    if not isinstance(wires, Iterable):
        wires = range(check_integer(wires, "the number of wires", least=1, most=MAX_QUBITS))
    labels = tuple(wires)
    if not labels or len(set(labels)) != len(labels):
        raise InputError(f"the wires are {list(labels)}: give one or more labels, each only once")
    return labels


def record(circuit: Circuit, wires: Wires, name: str) -> Gates:
    """Return the unitary gates of `circuit`, which may act on `wires` alone."""
    with qml.QueuingManager.stop_recording():
        gates = [part for gate in _operators(circuit, wires, name) for part in _portable(gate)]
    for gate in gates:
        if stray := [wire for wire in gate.wires if wire not in wires]:
            raise InputError(
                f"{name} acts on the wires {stray}, but only {list(wires)} are its to use: "
                "list every wire of the problem"
            )
        if isinstance(gate, qml.operation.Channel | qml.ops.MidMeasure):
            raise InputError(f"{name} applies {gate.name}, but it must be unitary: remove that")
    return gates


def inverse(gates: Gates) -> Gates:
    """Return the gates that undo `gates`."""
    with qml.QueuingManager.stop_recording():
        return [gate.adjoint() if gate.has_adjoint else qml.adjoint(gate) for gate in gates[::-1]]


def phase_on_state(angle: Any, bits: Sequence[int], wires: Wires) -> Gates:
    """Return exp(−i `angle` |bits⟩⟨bits|), global phase included.

    A controlled PhaseShift is the one form that every device differentiates by every method.
    """
    with qml.QueuingManager.stop_recording():
        gate = qml.PhaseShift(-angle, wires[-1:])
        if len(wires) > 1:
            gate = qml.ctrl(gate, wires[:-1], control_values=[bool(bit) for bit in bits[:-1]])
        return [gate] if bits[-1] else [qml.X(wires[-1:]), gate, qml.X(wires[-1:])]


def simulate(gates: Gates, wires: Wires, name: str) -> Complexes:
    """Return the state that `gates` make from |0…0⟩."""
    if len(wires) > MAX_STATE_WIRES:
        raise InputError(
            f"{name} needs a state vector on {len(wires)} wires, but the limit is "
            f"{MAX_STATE_WIRES}: use fewer wires, or train on an overlap that you know"
        )
    with qml.QueuingManager.stop_recording():
        tape = qml.tape.QuantumScript(gates, [qml.state()])
        (state,) = qml.execute([tape], qml.device("default.qubit", wires=wires), diff_method=None)
    return np.asarray(qml.math.unwrap([state])[0], dtype=np.complex128)


def gate_content(gates: Gates, wires: Wires) -> list[Any]:
    """Return what the gates do, as matrices and controls on the positions of `wires`.

    Names and hyperparameters are not trusted: a user's class can share them with another.
    """
    with qml.QueuingManager.stop_recording():
        return [_content(gate, wires) for gate in gates]


def _operators(circuit: Any, wires: Wires, name: str) -> Gates:
    if isinstance(circuit, qml.operation.Operator):
        return [circuit]
    if callable(circuit):
        tape = qml.tape.make_qscript(circuit)()
        if tape.measurements:
            raise InputError(f"{name} measures, but it must be unitary: apply gates only")
        return list(tape.operations)
    if isinstance(circuit, list | tuple) and all(
        isinstance(gate, qml.operation.Operator) for gate in circuit
    ):
        return list(circuit)
    return [qml.StatePrep(_check_state(circuit, len(wires), name), wires)]


def _check_state(state: Any, qubits: int, name: str) -> Complexes:
    try:
        vector = np.asarray(state, dtype=np.complex128)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} is {state!r:.60}: give a function that applies gates, an operator, or a state"
        ) from None
    norm = np.linalg.norm(vector)
    if vector.shape != (2**qubits,) or not abs(norm - 1) < _NORM_TOLERANCE:
        raise InputError(
            f"{name} has shape {vector.shape} and norm {norm:g}, but a state of {qubits} qubits "
            f"has shape ({2**qubits},) and norm 1: reshape or normalise it"
        )
    return vector / norm


def _portable(gate: qml.operation.Operator) -> Gates:
    """Decompose the gates that devices get wrong in the middle of a circuit.

    They apply a state preparation only first, and never backwards. The adjoint gradient of
    default.qubit silently loses count of the parameters after a fixed gate that has several.
    """
    prepares = isinstance(gate, qml.operation.StatePrepBase | qml.MottonenStatePreparation)
    if prepares or (gate.num_params > 1 and gate.has_decomposition):
        return [part for step in gate.decomposition() for part in _portable(step)]
    return [gate]


def _content(gate: Any, wires: Wires) -> Any:
    places = [wires.index(wire) for wire in gate.wires]
    if isinstance(gate, qml.ops.Controlled):
        return [places, [bool(bit) for bit in gate.control_values], _content(gate.base, wires)]
    is_matrix = len(places) <= _MOST_MATRIX_WIRES or isinstance(gate, qml.QubitUnitary)
    if gate.has_matrix and (is_matrix or not gate.has_decomposition):
        return [places, gate.matrix()]
    return [_content(part, wires) for part in gate.decomposition()]
