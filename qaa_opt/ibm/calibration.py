"""A part of a backend: its gates, calibration and noise on a few of its qubits."""

from collections.abc import Collection, Sequence
from copy import copy
from typing import Any

from qiskit.circuit import Measure
from qiskit.transpiler import Target
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

# Fractional gates are left out: devices take them only within ranges that unbound phases break.
_OPERATIONS = ("rz", "sx", "x", "u1", "u2", "u3", "cx", "cz", "ecr", "measure")


def restrict(target: Target, qubits: Sequence[int], worst_error: float = 1.0) -> Target:
    """Return `target` on `qubits` alone, renumbered from 0, less its links past `worst_error`.

    Args:
        target: A backend's gates and their calibration.
        qubits: The physical qubits to keep, in their new order.
        worst_error: Two-qubit gates with a larger calibrated error are left out.

    Returns:
        A new target.

    Examples:
        >>> from qaa_opt.ibm.backends import fake_backend
        >>> restrict(fake_backend("fake_manila").target, [3, 4]).num_qubits
        2
    """
    index = {qubit: position for position, qubit in enumerate(qubits)}
    described = target.qubit_properties
    part = Target(
        num_qubits=len(qubits),
        dt=target.dt,
        qubit_properties=[described[qubit] for qubit in qubits] if described else None,
    )
    for name in filter(target.__contains__, _OPERATIONS):
        operation = target.operation_from_name(name)
        if None in target[name]:
            part.add_instruction(operation)
        elif kept := {
            tuple(index[qubit] for qubit in place): calibration
            for place, calibration in target[name].items()
            if all(qubit in index for qubit in place)
            and (len(place) == 1 or error_of(target, name, place) <= worst_error)
        }:
            part.add_instruction(operation, kept)
    if "measure" not in part:
        # The oldest snapshots do not list it.
        part.add_instruction(Measure(), {(position,): None for position in index.values()})
    return part


def error_of(target: Target, name: str, qubits: tuple[int, ...]) -> float:
    """Return an instruction's calibrated error, or 0 where there is none.

    Args:
        target: A backend's gates and their calibration.
        name: The instruction, such as "cz" or "measure".
        qubits: The physical qubits that it acts on.

    Returns:
        The average infidelity of a gate, or the chance of a wrong readout.

    Examples:
        >>> error_of(Target(num_qubits=2), "cz", (0, 1))
        0.0
    """
    return getattr(target.get(name, {}).get(qubits), "error", None) or 0.0


def noise_on(backend: Any, qubits: Collection[int]) -> NoiseModel:
    """Return the model that a fake backend builds, for `qubits` alone: a whole chip's takes long.

    It comes from the properties, since a target does not know that 1 is misread more than 0.

    Args:
        backend: Qiskit's backend object.
        qubits: The physical qubits in use.

    Returns:
        Aer's model of their gate and readout errors.
    """
    model = NoiseModel(basis_gates=backend.configuration().basis_gates)
    if (properties := copy(backend.properties())) is None:
        return model
    properties.gates = [gate for gate in properties.gates if set(gate.qubits) <= set(qubits)]
    for place, error in basic_device_readout_errors(properties):
        if place[0] in qubits:
            model.add_readout_error(error, place)
    for name, place, error in basic_device_gate_errors(properties):
        model.add_quantum_error(error, name, place)
    return model
