"""Wires and devices for the circuits that need more than a problem's own wires."""

from collections.abc import Iterable

import pennylane as qml

from qaa_opt.base.checks import check_shots
from qaa_opt.base.errors import InputError
from qaa_opt.circuits import DeviceLike
from qaa_opt.circuits.destinations import resolve
from qaa_opt.circuits.device import SubspaceDevice
from qaa_opt.problems.gates import Wires
from qaa_opt.problems.problem import Problem


def unused_labels(problem: Problem, names: Iterable[str]) -> Wires:
    """Return `names` as wire labels, with a prime on any that the problem uses itself.

    Args:
        problem: What is searched.
        names: The labels that are wanted.

    Returns:
        One free label for each name.

    Examples:
        >>> unused_labels(Problem.from_marked("10", wires=["a", "b"]), ["a", "c"])
        ("a'", 'c')
    """
    labels = []
    for name in names:
        while name in problem.all_wires:
            name += "'"
        labels.append(name)
    return tuple(labels)


def device_and_shots(
    device: DeviceLike, wires: Wires, shots: int | None, seed: int | None
) -> tuple[qml.devices.Device, int | None]:
    """Return a device that holds the whole state of `wires`, and the shots to run it with.

    Args:
        device: A PennyLane device, a Qiskit backend, or the name of either.
        wires: The labels of all wires in use.
        shots: The shots asked for, or None for the device's own.
        seed: Fixes simulated shots. None draws a fresh seed.

    Returns:
        The PennyLane device, and the shots, which are None for exact results.

    Examples:
        >>> device_and_shots("default.qubit", (0, 1), 100, seed=0)[1]
        100
    """
    if shots is not None:
        shots = check_shots(shots)
    built = resolve(device).pennylane_device(wires, seed)
    if isinstance(built, SubspaceDevice):
        raise InputError(
            f"this circuit leaves the plane that {SubspaceDevice.name} simulates: use default.qubit"
        )
    return built, shots or built.shots.total_shots
