"""Wires and devices for the circuits that need more than a problem's own wires."""

from collections.abc import Iterable
from typing import Any

import pennylane as qml

from qaa_opt.base.checks import check_shots
from qaa_opt.base.errors import InputError
from qaa_opt.circuits.device import SubspaceDevice
from qaa_opt.circuits.routing import resolve_device
from qaa_opt.problems.gates import Wires
from qaa_opt.problems.problem import Problem


def unused_labels(problem: Problem, names: Iterable[str]) -> Wires:
    """Return `names` as wire labels, with a prime on any that the problem uses itself."""
    labels = []
    for name in names:
        while name in problem.all_wires:
            name += "'"
        labels.append(name)
    return tuple(labels)


def device_and_shots(
    device: Any, wires: Wires, shots: int | None, seed: int | None
) -> tuple[qml.devices.Device, int | None]:
    """Return a device that holds the whole state of `wires`, and the shots to run it with."""
    if shots is not None:
        check_shots(shots)
    if isinstance(device, SubspaceDevice) or device == SubspaceDevice.name:
        raise InputError(
            f"this circuit leaves the plane that {SubspaceDevice.name} simulates: use default.qubit"
        )
    if getattr(device, "wires", None) and not all(wire in device.wires for wire in wires):
        raise InputError(f"the device lacks some of the wires {list(wires)}: give it all of them")
    device = resolve_device(device, wires, seed)
    return device, shots or device.shots.total_shots
