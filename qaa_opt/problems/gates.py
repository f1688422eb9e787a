"""The gates that every circuit is lowered to, and what can be done with a list of them.

They are H, X, Y, Z, RX, RY, RZ, PhaseShift, SWAP, CZ, CRX, CRY, CRZ and GlobalPhase; a NOT or a
PhaseShift with any controls; and a QubitUnitary.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import pennylane as qml

from qaa_opt.base.checks import MAX_QUBITS, check_integer
from qaa_opt.base.errors import InputError
from qaa_opt.problems.wide_phase import WidePhaseShift

Gate: TypeAlias = qml.operation.Operator
Gates = list[qml.operation.Operator]
Wires = tuple[Hashable, ...]

MAX_STATE_WIRES = 26  # Such a state vector takes 1 GiB, and simulating it needs several.


def check_wires(wires: int | Iterable[Hashable], name: str = "the wires") -> Wires:
    """Return wire labels, which a count turns into 0 … n − 1."""
    if not isinstance(wires, Iterable) or getattr(wires, "ndim", None) == 0:
        wires = range(check_integer(wires, "the number of wires", least=1, most=MAX_QUBITS))
    labels = as_labels(wires)
    if not labels or len(set(labels)) != len(labels):
        raise InputError(f"{name} are {list(labels)}: give one or more labels, each only once")
    return labels


def as_labels(wires: Any) -> Wires:
    """Return one label, or several, as a tuple. Here a number is a label and no count."""
    if wires is None:
        return ()
    wires = wires.tolist() if hasattr(wires, "tolist") else wires
    labels = (
        tuple(wires) if isinstance(wires, Iterable) and not isinstance(wires, str) else (wires,)
    )
    for label in labels:
        if label is None or not isinstance(label, Hashable):
            raise InputError(f"{label!r:.60} is no wire label: give numbers or strings")
    return labels


def wires_of(gates: Gates) -> set[Hashable]:
    """Return the wires that any of `gates` acts on."""
    return {wire for gate in gates for wire in gate.wires}


def up_to_last_on(gates: Gates, wire: Hashable) -> Gates:
    """Return `gates` without those that follow the last one on `wire`."""
    end = next((k for k in range(len(gates), 0, -1) if wire in gates[k - 1].wires), 0)
    return list(gates[:end])


def inverse(gates: Gates) -> Gates:
    """Return the gates that undo `gates`."""
    with qml.QueuingManager.stop_recording():
        return [gate.adjoint() for gate in gates[::-1]]


def phase_on_state(angle: Any, bits: Sequence[int], wires: Wires) -> Gates:
    """Return exp(−i `angle` |bits⟩⟨bits|), global phase included.

    A controlled PhaseShift is the one form that every device differentiates by every method.
    """
    controls, values, last = list(wires[:-1]), [bool(bit) for bit in bits[:-1]], [wires[-1]]
    with qml.QueuingManager.stop_recording():
        gate = qml.PhaseShift(-angle, last)
        if controls:
            gate = (WidePhaseShift if len(controls) > 1 else qml.ctrl)(gate, controls, values)
        return [gate] if bits[-1] else [qml.X(last), gate, qml.X(last)]


def diffusion(beta: Any, preparation: Gates, wires: Wires, control: Wires = ()) -> Gates:
    """Return A exp(−iβ|0⟩⟨0|) A† for the phase on `wires`, acting only where `control` reads 1."""
    turn = phase_on_state(beta, [1] * len(control) + [0] * len(wires), control + wires)
    return [*inverse(preparation), *turn, *preparation]


def split_controls(gate: Gate) -> tuple[Gate, Wires, tuple[bool, ...]]:
    """Return a gate without its controls, those controls, and the values that they must have."""
    if not isinstance(gate, qml.ops.Controlled):
        return gate, (), ()
    base, controls, values = split_controls(gate.base)
    return base, (*gate.control_wires, *controls), (*map(bool, gate.control_values), *values)


def gate_content(gates: Gates, wires: Wires) -> list[Any]:
    """Return what lowered gates do, as matrices and controls on the positions of `wires`."""
    with qml.QueuingManager.stop_recording():
        return [_content(gate, wires) for gate in gates]


def _content(gate: Gate, wires: Wires) -> Any:
    places = [wires.index(wire) for wire in gate.wires]
    if isinstance(gate, qml.ops.Controlled):
        return [places, [bool(bit) for bit in gate.control_values], _content(gate.base, wires)]
    return [places, qml.math.unwrap([gate.matrix()])[0]]
