"""The PennyLane operations, QNodes, and the `qaa.subspace` device."""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from pennylane.devices import Device
    from qiskit.providers import BackendV2

DeviceLike: TypeAlias = "str | Device | BackendV2"
"""What `device=` takes: a PennyLane device, a Qiskit backend, or the name of either."""
