"""The PennyLane operations, QNodes, and the `qaa.subspace` device."""
