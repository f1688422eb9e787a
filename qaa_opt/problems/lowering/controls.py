"""Adding controls to lowered gates, so that they stay lowered."""

from collections.abc import Sequence

import numpy as np
import pennylane as qml

from qaa_opt.base.errors import InputError
from qaa_opt.problems.gates import Gate, Gates, Wires, inverse, phase_on_state, split_controls
from qaa_opt.problems.lowering.matrices import MAX_MATRIX_WIRES, TrainableUnitary, synthesise
from qaa_opt.problems.statevector import MOST_MATRIX_WIRES

# Each control makes a matrix four times as large; past this, a small one is cheaper as gates.
_WIDEST_CONTROLLED_MATRIX = 9


def controlled(gates: Gates, controls: Wires, values: Sequence[bool]) -> Gates:
    """Return gates that act as `gates` do where `controls` read `values`, and else do nothing."""
    found: Gates = []
    with qml.QueuingManager.stop_recording():
        for gate in gates:
            base, own_controls, own_values = split_controls(gate)
            found += _controlled(base, (*controls, *own_controls), [*values, *own_values])
    return found


def _controlled(gate: Gate, controls: Wires, values: list[bool]) -> Gates:
    wires, is_plain = list(gate.wires), values == [True]

    def between(change: Gates, core: Gate) -> Gates:
        return [*change, *controlled([core], controls, values), *inverse(change)]

    if not controls:
        return [gate]
    if gate.name == "PauliX" or (is_plain and gate.name in ("PauliZ", "RX", "RY", "RZ")):
        return [qml.ctrl(gate, list(controls), values)]
    match gate.name:
        case "GlobalPhase":
            return phase_on_state(gate.data[0], values, controls)
        case "PhaseShift":
            return phase_on_state(-gate.data[0], [*values, 1], (*controls, *wires))
        case "PauliZ":
            return phase_on_state(np.pi, [*values, 1], (*controls, *wires))
        case "PauliY":
            return between([qml.PhaseShift(-np.pi / 2, wires)], qml.X(wires))
        case "Hadamard":
            return between([qml.RY(-np.pi / 4, wires)], qml.Z(wires))
        case "SWAP":
            return between([qml.CNOT(wires[::-1])], qml.CNOT(wires))
        case "RX":
            return between([qml.H(wires)], qml.RZ(gate.data[0], wires))
        case "RY" | "RZ":
            half = type(gate)(gate.data[0] / 2, wires)
            return [*between([half], qml.X(wires)), *_controlled(qml.X(wires), controls, values)]
    return _controlled_matrix(gate, controls, values)


def _controlled_matrix(gate: Gate, controls: Wires, values: list[bool]) -> Gates:
    wires = [*controls, *gate.wires]
    is_small = len(gate.wires) <= MOST_MATRIX_WIRES and not isinstance(gate, TrainableUnitary)
    if is_small and len(wires) > _WIDEST_CONTROLLED_MATRIX:
        return controlled(synthesise(gate.matrix(), tuple(gate.wires)), controls, values)
    if len(wires) > MAX_MATRIX_WIRES:
        raise InputError(
            f"a matrix acts on {len(wires)} wires with its controls, but the limit is "
            f"{MAX_MATRIX_WIRES}: build it from gates"
        )
    return [type(gate)(qml.ctrl(gate, list(controls), values).matrix(), wires)]
