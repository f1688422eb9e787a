"""From a device's name to a PennyLane device."""

import inspect
from importlib import metadata
from typing import Any

import pennylane as qml

from qaa_opt.circuits.device import SubspaceDevice
from qaa_opt.errors import InputError
from qaa_opt.problems.gates import Wires

DEFAULT_DEVICE = SubspaceDevice.name

# Past these widths a simulator's state no longer fits in an ordinary machine's memory.
_MAX_WIRES = {"default.qubit": 28, "lightning.qubit": 29, "default.mixed": 13, "qiskit.aer": 29}


def resolve_device(device: Any, wires: Wires, seed: int | None = None) -> qml.devices.Device:
    """Return `device` if it is a PennyLane device already, or make the one with that name."""
    if not isinstance(device, str):
        if device.wires is not None and (missing := [w for w in wires if w not in device.wires]):
            raise InputError(
                f"the device lacks the problem's wires {missing}: make it with "
                "wires=problem.all_wires"
            )
        return device
    if device == DEFAULT_DEVICE:
        return SubspaceDevice(wires, seed=seed)
    plugins = metadata.entry_points(group="pennylane.plugins")
    if device not in plugins.names:
        raise InputError(
            f"there is no device {device!r}: choose one such as {DEFAULT_DEVICE}, "
            f"{', '.join(_MAX_WIRES)}"
        )
    if len(wires) > _MAX_WIRES.get(device, len(wires)):
        raise InputError(
            f"the problem needs {len(wires)} wires, but the limit on {device} is "
            f"{_MAX_WIRES[device]}: use {DEFAULT_DEVICE}, which has none"
        )
    return qml.device(device, wires=list(wires), **_seed_option(plugins[device], seed))


def _seed_option(plugin: metadata.EntryPoint, seed: int | None) -> dict[str, int]:
    if seed is None:
        return {}
    if plugin.name.startswith("qiskit."):
        return {"seed_simulator": seed}
    return {"seed": seed} if "seed" in inspect.signature(plugin.load()).parameters else {}
