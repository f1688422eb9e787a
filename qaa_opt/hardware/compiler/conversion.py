"""PennyLane gates as Qiskit gates, global phase included. Wires are qubit numbers here."""

from typing import NamedTuple

import numpy as np
import pennylane as qml
from qiskit import QuantumCircuit

from qaa_opt.base.errors import InputError
from qaa_opt.hardware.compiler.phase_gates import flip, fully_connected
from qaa_opt.problems.gates import Gates

# The methods of QuantumCircuit that take the same parameters and wires, and have the same matrix.
_SAME_GATE = {
    "Hadamard": "h",
    "PauliY": "y",
    "PauliZ": "z",
    "S": "s",
    "T": "t",
    "RX": "rx",
    "RY": "ry",
    "RZ": "rz",
    "PhaseShift": "p",
    "CZ": "cz",
    "SWAP": "swap",
}


class ControlledNot(NamedTuple):
    """Flips `target` where `controls`, which may be none, read `state`.

    Attributes:
        controls: The control qubits.
        state: A "0" or a "1" for each of them.
        target: The qubit to flip.
    """

    controls: list[int]
    state: str
    target: int

    def apply(self, circuit: QuantumCircuit, *, relative_phase: bool = False) -> None:
        """Append the gate; with `relative_phase`, a cheaper one that is off by a diagonal.

        Args:
            circuit: The circuit to extend.
            relative_phase: Whether a later inverse will cancel any phases.
        """
        pairs = zip(self.controls, self.state, strict=True)
        zeros = [control for control, bit in pairs if bit == "0"]
        flip(circuit, zeros)
        if not self.controls:
            circuit.x(self.target)
        elif relative_phase and len(self.controls) in (2, 3):
            (circuit.rccx if len(self.controls) == 2 else circuit.rcccx)(
                *self.controls, self.target
            )
        else:
            circuit.mcx(self.controls, self.target)
        flip(circuit, zeros)


def as_controlled_not(gate: qml.operation.Operator) -> ControlledNot | None:
    """Return `gate` as a NOT with any number of controls, or None if it is something else.

    Args:
        gate: A PennyLane gate whose wires are qubit numbers.

    Returns:
        Its controls and target, or None.

    Examples:
        >>> as_controlled_not(qml.CNOT([2, 0]))
        ControlledNot(controls=[2], state='1', target=0)
    """
    base, controls, state = _controlled(gate)
    return ControlledNot(controls, state, base.wires[0]) if base.name == "PauliX" else None


def append_gates(circuit: QuantumCircuit, gates: Gates) -> None:
    """Append PennyLane gates to a Qiskit circuit, global phase included.

    Args:
        circuit: The circuit to extend.
        gates: Gates whose wires are qubit numbers.

    Examples:
        >>> append_gates(circuit := QuantumCircuit(2), [qml.H(0), qml.CNOT([0, 1])])
        >>> [step.name for step in circuit.data]
        ['h', 'cx']
    """
    with qml.QueuingManager.stop_recording():
        for gate in gates:
            _append(circuit, gate)


def _append(circuit: QuantumCircuit, gate: qml.operation.Operator) -> None:
    qubits = list(gate.wires)
    base, controls, state = _controlled(gate)
    if controlled_not := as_controlled_not(gate):
        controlled_not.apply(circuit)
    elif gate.name in _SAME_GATE:
        getattr(circuit, _SAME_GATE[gate.name])(*_angles(gate), *qubits)
    elif gate.name == "GlobalPhase":
        circuit.global_phase -= _angles(gate)[0]
    elif base.name in ("PhaseShift", "PauliZ"):
        angle = np.pi if base.name == "PauliZ" else -_angles(base)[0]
        fully_connected(len(controls) + 1).apply(circuit, angle, [state + "1"], qubits)
    elif gate.has_decomposition and not getattr(gate, "work_wires", None):
        for part in gate.decomposition():
            _append(circuit, part)
    elif gate.has_matrix:
        circuit.unitary(np.asarray(qml.math.unwrap([gate.matrix()])[0]), qubits[::-1])
    else:
        raise InputError(
            f"the gate {gate.name} has neither a decomposition nor a matrix, so it cannot be "
            "written for Qiskit: build it from standard gates"
        )


def _controlled(gate: qml.operation.Operator) -> tuple[qml.operation.Operator, list[int], str]:
    if not isinstance(gate, qml.ops.Controlled):
        return gate, [], ""
    state = "".join(str(int(value)) for value in gate.control_values)
    return gate.base, list(gate.control_wires), state


def _angles(gate: qml.operation.Operator) -> list[float]:
    return [float(value) for value in qml.math.unwrap(list(gate.data))]
