"""A part of a backend: its gates, calibration and noise on a few of its qubits."""

from collections.abc import Sequence

from qiskit.transpiler import Target
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

# Fractional gates are left out: devices take them only within ranges that unbound phases break.
_OPERATIONS = ("rz", "sx", "x", "u1", "u2", "u3", "cx", "cz", "ecr", "measure")


def restrict(target: Target, qubits: Sequence[int], worst_error: float = 1.0) -> Target:
    """Return `target` on `qubits` alone, renumbered from 0, less its links past `worst_error`."""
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
    return part


def error_of(target: Target, name: str, qubits: tuple[int, ...]) -> float:
    """Return an instruction's calibrated error, or 0 where there is none."""
    return getattr(target[name].get(qubits), "error", None) or 0.0


def noise_on(target: Target, qubits: Sequence[int]) -> NoiseModel:
    """Return Aer's model of `target` for `qubits`. Building it for a whole chip takes seconds."""
    part = restrict(target, qubits)
    model = NoiseModel(basis_gates=list(part.operation_names))
    for local, error in basic_device_readout_errors(target=part):
        model.add_readout_error(error, [qubits[position] for position in local])
    relaxes = part.qubit_properties is not None
    for name, local, error in basic_device_gate_errors(target=part, thermal_relaxation=relaxes):
        model.add_quantum_error(error, name, [qubits[position] for position in local])
    return model
