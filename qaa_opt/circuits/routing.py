"""From a device's name to a PennyLane device."""

import inspect
import sys
from importlib import metadata
from typing import Any

import pennylane as qml

from qaa_opt.base.errors import InputError
from qaa_opt.circuits.device import SubspaceDevice
from qaa_opt.ibm.backends import LEAST_BUSY, is_backend, resolve_backend
from qaa_opt.problems.gates import Wires
from qaa_opt.subspace import DEFAULT_DEVICE

# A backend can only be sampled, so it gets this many shots when none are asked for.
BACKEND_SHOTS = 4096

# Past these widths a simulator's state no longer fits in an ordinary machine's memory.
_MAX_WIRES = {"default.qubit": 28, "lightning.qubit": 29, "default.mixed": 13, "qiskit.aer": 29}

_TAKE_TUPLE_LABELS = (DEFAULT_DEVICE, "default.qubit", "lightning.qubit")
_UNFIT = {
    "default.clifford": "runs only Clifford gates, so no general phase",
    "default.gaussian": "has no qubits",
    "default.qutrit": "has no qubits",
    "default.qutrit.mixed": "has no qubits",
    "null.qubit": "computes nothing",
}


def resolve_device(
    device: Any, wires: Wires, seed: int | None = None, shots: int | None = None
) -> qml.devices.Device:
    """Return a PennyLane device for `wires`, given one, a Qiskit backend, or a name of either."""
    tuples = [wire for wire in wires if isinstance(wire, tuple)]
    if tuples and getattr(device, "name", device) not in _TAKE_TUPLE_LABELS:
        raise InputError(
            f"the wire label {tuples[0]} is a tuple, which PennyLane runs only on "
            f"{', '.join(_TAKE_TUPLE_LABELS)}: choose one of these, or label it with a string"
        )
    if is_backend(device) or is_remote(device):
        return _remote_device(device, wires, seed)
    if isinstance(device, str):
        return _named_device(device, wires, seed, shots)
    if not isinstance(device, qml.devices.Device):
        raise InputError(
            f"the device is {device!r:.60}: give a name, a PennyLane device or a Qiskit backend"
        )
    if device.wires is not None and (missing := [w for w in wires if w not in device.wires]):
        raise InputError(
            f"the device lacks the problem's wires {missing}: make it with wires=problem.all_wires"
        )
    return device


def is_remote(device: Any) -> bool:
    """Whether `device` is a `qiskit.remote` device of PennyLane's plugin."""
    plugin = sys.modules.get("pennylane_qiskit.qiskit_device")
    return plugin is not None and isinstance(device, plugin.QiskitDevice)


def default_shots(device: Any) -> int | None:
    """Return the shots that `device` takes when none are asked for, or None if it is exact."""
    own = device.shots.total_shots if isinstance(device, qml.devices.Device) else None
    return own or (BACKEND_SHOTS if is_backend(device) or is_remote(device) else None)


def _remote_device(device: Any, wires: Wires, seed: int | None) -> qml.devices.Device:
    backend = resolve_backend(device.backend if is_remote(device) else device, len(wires))
    from qaa_opt.circuits.remote import BackendDevice

    if is_remote(device):
        return BackendDevice.in_place_of(device, wires, seed)
    return BackendDevice(wires, backend, seed)


def _named_device(name: str, wires: Wires, seed: int | None, shots: int | None) -> Any:
    if name == DEFAULT_DEVICE:
        return SubspaceDevice(wires, seed=seed)
    if name == "qiskit.remote":
        raise InputError("qiskit.remote needs a backend: name that, such as fake_fez or ibm_fez")
    plugins = metadata.entry_points(group="pennylane.plugins")
    if name not in plugins.names or name in _UNFIT:
        fault = f"{name} {_UNFIT[name]}" if name in _UNFIT else f"there is no device {name!r}"
        raise InputError(
            f"{fault}: choose one such as {DEFAULT_DEVICE}, {', '.join(_MAX_WIRES)}, fake_fez, "
            f"ibm_fez or {LEAST_BUSY}"
        )
    if len(wires) > _MAX_WIRES.get(name, len(wires)):
        raise InputError(
            f"the problem needs {len(wires)} wires, but the limit on {name} is "
            f"{_MAX_WIRES[name]}: use {DEFAULT_DEVICE}, which has none"
        )
    try:
        options = _seed_option(plugins[name], seed)
        if name == "qiskit.aer" and shots is None:
            # Its default backend would answer with an estimate from 1,024 shots.
            options["backend"] = "aer_simulator_statevector"
        return qml.device(name, wires=list(wires), **options)
    except ImportError as error:
        raise InputError(
            f"{name} lacks a library ({error}): install that, or choose another device"
        ) from None


def _seed_option(plugin: metadata.EntryPoint, seed: int | None) -> dict[str, Any]:
    if seed is None:
        return {}
    if plugin.name.startswith("qiskit."):
        return {"seed_simulator": seed}
    return {"seed": seed} if "seed" in inspect.signature(plugin.load()).parameters else {}
