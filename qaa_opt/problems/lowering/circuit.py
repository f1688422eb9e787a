"""A user's circuit, lowered and checked, which follows its parameters when they move."""

from dataclasses import replace

import numpy as np
import pennylane as qml

from qaa_opt.base.errors import InputError
from qaa_opt.problems.gates import Gates, Wires, wires_of
from qaa_opt.problems.lowering.parameters import Sources, any_tensor, without_claims
from qaa_opt.problems.lowering.reading import Circuit, Slot, read
from qaa_opt.problems.lowering.rules import LOOSE_TOLERANCE, can_check, is_plain, lower
from qaa_opt.problems.statevector import evolve, probe_state


class LoweredCircuit:
    """A circuit as the gates of `problems.gates`.

    One with fixed numbers is lowered once. One with tensors is read again each time that its gates
    are asked for, so that they have the present values and a graph that no backward pass has freed.

    Attributes:
        written: The operators as they were first read.
        work_wires: The work wires that it acts on.
        can_move: Whether it has parameters that an optimiser may move.
    """

    def __init__(self, circuit: Circuit, slot: Slot) -> None:
        circuit = list(circuit) if isinstance(circuit, list) else circuit
        self.written = read(circuit, slot)
        gates = checked_gates(self.written, slot)
        used = wires_of(gates)
        self.can_move = any_tensor(self.written)
        if self.can_move:  # A gate that is left out at these values may be needed at others.
            used |= wires_of(self.written)
        self.work_wires: Wires = tuple(wire for wire in slot.work_wires if wire in used)
        self._slot = replace(slot, work_wires=self.work_wires)
        self._gates = [] if self.can_move else gates
        # Arrays of `pennylane.numpy` can be a QNode's arguments only inside it.
        self._is_in_qnode = qml.QueuingManager.recording()
        self._circuit = circuit if self.can_move else None
        self._sources = Sources(self.written if self.can_move else [])

    @property
    def gates(self) -> Gates:
        """The lowered gates, with the parameters' present values."""
        if not self.can_move:
            return self._gates
        with qml.QueuingManager.stop_recording():
            operators = read(self._circuit, self._slot)
        if self._sources.are_stale_in(operators):
            raise InputError(
                f"a parameter has moved since an angle of {self._slot.name} was computed from it: "
                "give a function that applies the gates, or build the problem again"
            )
        gates = placed_gates(operators, self._slot)
        return gates if self._is_in_qnode else without_claims(gates)

    def then(self, later: "LoweredCircuit") -> "LoweredCircuit":
        """Return this circuit followed by another."""
        return _Chain(self, later)


class _Chain(LoweredCircuit):
    def __init__(self, first: LoweredCircuit, second: LoweredCircuit) -> None:
        self._parts = first, second
        self.written = first.written + second.written
        self.work_wires = tuple(dict.fromkeys(first.work_wires + second.work_wires))
        self.can_move = first.can_move or second.can_move

    @property
    def gates(self) -> Gates:
        return [gate for part in self._parts for gate in part.gates]


def placed_gates(operators: Gates, slot: Slot) -> Gates:
    """Return `operators` lowered, if they keep to the wires of `slot`."""
    gates = lower(operators, slot.name)
    if stray := sorted(wires_of(gates) - set(slot.all_wires), key=str):
        raise InputError(
            f"{slot.name} acts on the wires {stray}, but only {list(slot.all_wires)} are its to "
            "use: list every wire of the problem, and any others as work_wires"
        )
    return gates


def checked_gates(operators: Gates, slot: Slot) -> Gates:
    """Return `placed_gates`, after running them and `operators` on one state, if that fits."""
    if batched := next((op for op in operators if op.batch_size is not None), None):
        raise InputError(
            f"{batched.name} in {slot.name} has a batch of {batched.batch_size} values, but a "
            "problem has one circuit: build a problem for each value"
        )
    gates = placed_gates(operators, slot)
    wires = tuple(wires_of(operators) | wires_of(gates))
    # Lowering has held each state preparation to its vector.
    is_checked = all(is_plain(op) or isinstance(op, qml.StatePrep) for op in operators)
    if is_checked or not can_check(gates, len(wires)):
        return gates
    probe = probe_state(len(wires))
    error = np.linalg.norm(evolve(probe, gates, wires) - evolve(probe, operators, wires))
    if not error < LOOSE_TOLERANCE:
        raise InputError(
            f"the decomposition of {slot.name} differs from its operators by {error:.2g}: build "
            "it from standard gates"
        )
    return gates
