"""PennyLane gates as Qiskit gates, global phase included. Wires are qubit numbers here."""

from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit.synthesis import qs_decomposition

from qaa_opt.base.checks import Complexes
from qaa_opt.base.peeling import peeled
from qaa_opt.hardware.compiler.phase_gates import Qubits, flip, special_value, turn_phase
from qaa_opt.problems.gates import Gates, split_controls
from qaa_opt.problems.lowering.controls import controlled
from qaa_opt.problems.lowering.matrices import is_diagonal, synthesise
from qaa_opt.problems.lowering.rules import lower
from qaa_opt.problems.statevector import as_array, probe_state

_SYNTHESIS_TOLERANCE = 1e-11  # Rounding alone, in the many thousand gates of a wide matrix.
_ROUNDING = 1e-14  # Of one angle.

# The methods of QuantumCircuit that take the same parameters and wires, and have the same matrix.
_SAME_GATE = {
    "Hadamard": "h",
    "PauliY": "y",
    "PauliZ": "z",
    "RX": "rx",
    "RY": "ry",
    "RZ": "rz",
    "PhaseShift": "p",
    "CZ": "cz",
    "CRX": "crx",
    "CRY": "cry",
    "CRZ": "crz",
    "SWAP": "swap",
}


class ControlledNot(NamedTuple):
    """Flips `target` where `controls`, which may be none, read the bitstring `state`.

    Attributes:
        controls: The control qubits.
        state: A "0" or a "1" for each of them.
        target: The qubit to flip.
    """

    controls: list[int]
    state: str
    target: int

    def apply(self, circuit: QuantumCircuit, *, relative_phase: bool = False) -> None:
        """Append the gate; with `relative_phase`, one that is off by a diagonal, but cheaper."""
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

    Examples:
        >>> as_controlled_not(qml.CNOT([2, 0]))
        ControlledNot(controls=[2], state='1', target=0)
    """
    base, controls, state = _controlled(gate)
    return ControlledNot(controls, state, base.wires[0]) if base.name == "PauliX" else None


def signs_as_nots(gates: Gates, flag: int) -> Gates | None:
    """Return NOTs that flip `flag` where `gates` flip the sign, if they are only NOTs and signs.

    A NOT between Hadamards on its target is a sign. No gate then needs the flag as a control.

    Examples:
        >>> signs_as_nots([qml.H(1), qml.CNOT([0, 1]), qml.H(1)], 2)
        [Toffoli(wires=[0, 1, 2])]
    """
    nots: list[tuple[list[int], str, int]] = []
    turned: set[int] = set()  # The qubits that stand between Hadamards.
    for gate in gates:
        base, controls, state = _controlled(gate)
        is_sign = base.name == "PauliZ" or (
            base.name in ("PhaseShift", "GlobalPhase") and special_value(*_angles(base))
        )
        if gate.name == "Hadamard":
            turned ^= set(gate.wires)
        elif turned.intersection(controls) or not (is_sign or base.name == "PauliX"):
            return None
        elif gate.name == "GlobalPhase":
            nots.append(([], "", flag))
        elif bool(is_sign) == ((target := base.wires[0]) in turned):
            nots.append((controls, state, target))
        else:
            nots.append(([*controls, target], state + "1", flag))
    with qml.QueuingManager.stop_recording():
        made = (controlled([qml.X(x)], tuple(on), [b == "1" for b in bits]) for on, bits, x in nots)
        return None if turned else [gate for gates in made for gate in gates]


def reflection_onto_flag(gates: Gates, flag: int) -> Gates:
    """Return gates that flip `flag` where a reflection is −1, and may leave other qubits changed.

    Of a circuit that computes, reflects and uncomputes, only the middle needs the flag's control.
    """

    def undoes(late: qml.operation.Operator, early: qml.operation.Operator) -> bool:
        return bool(qml.equal(early.adjoint(), late, rtol=0, atol=_ROUNDING))

    with qml.QueuingManager.stop_recording():
        computing, middle = peeled(gates, [gate.wires for gate in gates], undoes)
        return [*computing, qml.H(flag), *controlled(middle, (flag,), [True]), qml.H(flag)]


def append_gates(circuit: QuantumCircuit, gates: Gates, spare: Qubits = ()) -> None:
    """Append PennyLane gates, global phase included. They leave the `spare` qubits in |0⟩.

    Examples:
        >>> append_gates(circuit := QuantumCircuit(2), [qml.H(0), qml.CNOT([0, 1])])
        >>> [step.name for step in circuit.data]
        ['h', 'cx']
    """
    with qml.QueuingManager.stop_recording():
        for gate in gates:
            _append(circuit, gate, spare)


def _append(circuit: QuantumCircuit, gate: qml.operation.Operator, spare: Qubits) -> None:
    qubits = list(gate.wires)
    base, _, state = _controlled(gate)
    if controlled_not := as_controlled_not(gate):
        controlled_not.apply(circuit)
    elif gate.name in _SAME_GATE:
        getattr(circuit, _SAME_GATE[gate.name])(*_angles(gate), *qubits)
    elif gate.name == "GlobalPhase":
        circuit.global_phase -= _angles(gate)[0]
    elif base.name == "PhaseShift":
        (angle,) = _angles(base)
        turn_phase(circuit, special_value(angle) or -angle, [state + "1"], qubits, spare)
    elif gate.name == "QubitUnitary":
        _append_matrix(circuit, as_array(gate.data[0]), qubits)
    else:
        append_gates(circuit, lower([gate], "the circuit"), spare)


def _append_matrix(circuit: QuantumCircuit, matrix: Complexes, qubits: list[int]) -> None:
    made = None if is_diagonal(matrix) else _synthesised_by_qiskit(matrix)
    if made is None:
        append_gates(circuit, synthesise(matrix, tuple(qubits)))
    else:
        circuit.compose(made, qubits[::-1], inplace=True)


def _synthesised_by_qiskit(matrix: Complexes) -> QuantumCircuit | None:
    """Qiskit needs about half the CNOTs, but may fail or lose digits on a degenerate matrix."""
    try:
        made = qs_decomposition(np.array(matrix, dtype=np.complex128))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in Qiskit's Rust code is no Exception.
        return None
    probe = probe_state(made.num_qubits)
    error = np.linalg.norm(Statevector(probe.copy()).evolve(made).data - matrix @ probe)
    return made if error < _SYNTHESIS_TOLERANCE else None


def _controlled(gate: qml.operation.Operator) -> tuple[qml.operation.Operator, list[Any], str]:
    base, controls, values = split_controls(gate)
    return base, list(controls), "".join(str(int(value)) for value in values)


def _angles(gate: qml.operation.Operator) -> list[float]:
    return [float(as_array(value)) for value in gate.data]
