"""Whatever users hand over as a circuit, as a list of PennyLane operators."""

import inspect
import sys
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import PurePath
from typing import Any, TypeAlias

import numpy as np
import pennylane as qml

from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.problems.gates import Gate, Gates, Wires
from qaa_opt.problems.lowering.slot import Slot
from qaa_opt.problems.statevector import as_array

# A function that applies gates, a QNode, an operator, a Qiskit circuit or gate, a list of these, a
# unitary matrix, or a state vector. Qiskit's types are left out, so that it need not be loaded.
Circuit: TypeAlias = Callable[..., Any] | qml.operation.Operator | Sequence[Any] | np.ndarray | Any

WIRE_ARGUMENTS = ("wires", "qubits", "register")  # An argument of such a name gets the wires.

_NORM_TOLERANCE = 1e-6  # A state that was normalised in single precision is off by about 1e-7.
_DROPPED_GATE = r".*instruction is not supported by PennyLane"


def read(circuit: Circuit, slot: Slot) -> Gates:
    """Return the operators of `circuit`, and take them out of any QNode that is being built."""
    if isinstance(circuit, qml.operation.Operator):
        qml.QueuingManager.remove(circuit)
        return [circuit]
    if (original := qiskit_original(circuit)) is not None:
        from qaa_opt.problems.lowering.qiskit_circuits import from_qiskit

        return from_qiskit(original, slot)
    if isinstance(circuit, qml.tape.QuantumScript):
        return list(circuit.operations)
    if callable(circuit):
        return _read_function(circuit, slot)
    if isinstance(circuit, list | tuple) and all(map(_is_circuit, circuit)):
        later = replace(slot, fresh=())
        return [op for k, part in enumerate(circuit) for op in read(part, later if k else slot)]
    with qml.QueuingManager.stop_recording():
        return [_read_array(circuit, slot)]


def qiskit_original(circuit: Any) -> Any:
    """Return the Qiskit object that `circuit` is, or that `qml.from_qiskit` wrapped, or None."""
    if any(str(kind.__module__).startswith("qiskit.") for kind in type(circuit).__mro__):
        return circuit
    if inspect.isfunction(circuit) and circuit.__module__ == "pennylane_qiskit.converter":
        return inspect.getclosurevars(circuit).nonlocals.get("quantum_circuit")
    return None


def numbered_qubits(circuit: Any, *groups: Any) -> list[Any]:
    """Return groups of labels with Qiskit's registers as qubits, and a circuit's own as indices.

    The last group is the work wires.
    """
    if "qiskit" not in sys.modules:
        return list(groups)
    from qiskit.circuit import Qubit

    flat = [_with_registers_opened(group) for group in groups]
    original = qiskit_original(circuit)
    listed = [group if isinstance(group, list) else [] for group in flat]
    named = [x for group in listed for x in group if isinstance(x, Qubit)]
    if not (named and hasattr(original, "find_bit")):
        return flat
    if foreign := [x for x in named if x not in original.qubits]:
        raise InputError(f"{foreign[0]!r} is not in the circuit: give its own qubits, or indices")
    if other := [x for group in listed[:-1] for x in group if not isinstance(x, Qubit | Integral)]:
        raise InputError(
            f"the label {other[0]!r:.40} stands beside Qiskit's qubits, and does not say which one "
            "it is: give its qubit or its index"
        )
    return [
        [original.find_bit(x).index if isinstance(x, Qubit) else x for x in labels] or group
        for labels, group in zip(listed, flat, strict=True)
    ]


def _with_registers_opened(labels: Any) -> Any:
    from qiskit.circuit import QuantumRegister, Qubit

    if not isinstance(labels, list | tuple | Iterator | QuantumRegister | Qubit):
        return labels
    parts = [labels] if isinstance(labels, QuantumRegister | Qubit) else labels
    return [x for part in parts for x in (part if isinstance(part, QuantumRegister) else [part])]


def qiskit_wires(circuit: Any, slot: Slot) -> Wires:
    """Return the wire of each qubit in order, if `circuit` is Qiskit's."""
    if (original := qiskit_original(circuit)) is None:
        return ()
    from qaa_opt.problems.lowering.qiskit_circuits import as_circuit, labels_of

    return labels_of(as_circuit(original, slot.name), slot)


def qubit_labels(circuit: Any, slot: Slot) -> dict[Any, Hashable]:
    """Return the wire of each qubit, if `circuit` is Qiskit's and has registers to tell apart."""
    original = qiskit_original(circuit)
    if len(getattr(original, "qregs", ())) < 2:
        return {}
    return dict(zip(original.qubits, qiskit_wires(circuit, slot), strict=True))


def required_arguments(function: Any) -> list[str]:
    """Return the names of the arguments without which a function or a QNode cannot be called."""
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # A built-in function may show no signature.
        return []
    variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return [k for k, p in parameters.items() if p.default is p.empty and p.kind not in variadic]


def _is_circuit(part: Any) -> bool:
    return (
        isinstance(part, qml.operation.Operator)
        or callable(part)
        or qiskit_original(part) is not None
    )


def _read_function(function: Any, slot: Slot) -> Gates:
    required = required_arguments(function)
    if len(required) > 1 or not set(required) <= set(WIRE_ARGUMENTS):
        raise InputError(
            f"{slot.name} needs the arguments ({', '.join(required)}), but it can be given only "
            "`wires`: bind the others with functools.partial or a lambda"
        )
    if isinstance(function, type) and getattr(function, "num_wires", None) not in (
        None,
        len(slot.wires),
    ):
        raise InputError(
            f"{slot.name} is the class {function.__name__}, which does not act on "
            f"{len(slot.wires)} wires: give a list of operators, each with its wires"
        )
    arguments = {name: list(slot.wires) for name in required}
    with warnings.catch_warnings(), qml.queuing.AnnotatedQueue() as queue:
        warnings.filterwarnings("error", _DROPPED_GATE)
        try:
            if isinstance(function, qml.QNode):
                return _read_qnode(function, arguments, slot)
            returned = function(**arguments)
        except UserWarning as dropped:
            if isinstance(dropped, InputWarning):
                raise
            raise InputError(
                f"PennyLane's converter leaves a gate out of {slot.name}: pass the Qiskit circuit "
                "itself"
            ) from None
    tape = qml.tape.QuantumScript.from_queue(queue)
    if tape.measurements:
        raise InputError(f"{slot.name} measures, but it must be unitary: apply gates only")
    if returned is None or (tape.operations and not _adds_to(returned, tape.operations, slot)):
        return list(tape.operations)
    if isinstance(returned, bool | np.bool_ | int | float | str):
        raise InputError(
            f"{slot.name} returns {returned!r:.20} and applies no gate, but a Python test is no "
            "circuit: list what it accepts for Problem.from_marked, or use Problem.from_expression"
        )
    return read(returned, slot)


def _adds_to(returned: Any, applied: Gates, slot: Slot) -> bool:
    """Whether a function returns the gates that it made among circuits that it did not make."""
    parts = returned if isinstance(returned, list | tuple) else [returned]
    if all(map(_is_circuit, parts)) and set(map(id, applied)) < set(map(id, parts)):
        return True
    if any(qiskit_original(part) is not None for part in parts):
        raise InputError(
            f"{slot.name} applies PennyLane gates and returns a Qiskit circuit, so their order is "
            "unknown: return one list of them all"
        )
    return False


def _read_qnode(node: qml.QNode, arguments: dict[str, Any], slot: Slot) -> Gates:
    tapes, _ = qml.workflow.construct_batch(node, level="user")(**arguments)
    if len(tapes) != 1:
        raise InputError(f"{slot.name} is a QNode of {len(tapes)} circuits: give a single one")
    return list(tapes[0].operations)


def _read_array(given: Any, slot: Slot) -> Gate:
    try:
        array = as_array(given).astype(np.complex128)
    except (TypeError, ValueError, RuntimeError):
        array = np.array(0j)
    if isinstance(given, str | PurePath) and PurePath(given).suffix:
        raise InputError(
            f"{slot.name} is the file name {str(given)!r:.60}: load the circuit first, with "
            "qaa.load_circuit"
        )
    if array.ndim == 0:
        raise InputError(
            f"{slot.name} is {given!r:.60}: give a function that applies gates, an operator, a "
            "Qiskit circuit, or a state"
        )
    wires, size, norm = list(slot.wires), 2 ** len(slot.wires), np.linalg.norm(array)
    values = given if qml.math.get_interface(given) != "numpy" else array
    if array.shape == (size, size):
        return qml.QubitUnitary(values, wires)
    if array.shape != (size,) or not abs(norm - 1) < _NORM_TOLERANCE:
        raise InputError(
            f"{slot.name} has shape {array.shape} and norm {norm:g}, but a state of {len(wires)} "
            f"qubits has shape ({size},) and norm 1: reshape or normalise it"
        )
    return qml.StatePrep(array / norm if values is array else values, wires)
