"""Gates as plain content, for the fingerprint."""

from typing import Any

import pennylane as qml

from qaa_opt.problems.gates import Gates, Wires

# Past this width a controlled gate's matrix is too large, and a narrower one's is cheap.
_MOST_MATRIX_WIRES = 3


def gate_content(gates: Gates, wires: Wires) -> list[Any]:
    """Return what the gates do, as matrices and controls on the positions of `wires`.

    Names and hyperparameters are not trusted: a user's class can share them with another.
    """
    with qml.QueuingManager.stop_recording():
        return [_content(gate, wires) for gate in gates]


def _content(gate: Any, wires: Wires) -> Any:
    places = [wires.index(wire) for wire in gate.wires]
    if isinstance(gate, qml.ops.Controlled):
        return [places, [bool(bit) for bit in gate.control_values], _content(gate.base, wires)]
    is_matrix = len(places) <= _MOST_MATRIX_WIRES or isinstance(gate, qml.QubitUnitary)
    if gate.has_matrix and (is_matrix or not gate.has_decomposition):
        return [places, gate.matrix()]
    return [_content(part, wires) for part in gate.decomposition()]
