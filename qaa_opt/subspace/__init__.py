"""The compiled two-level kernel, and its torch autograd function."""

# The PennyLane device that runs it, named here so that a default need not load PennyLane.
DEFAULT_DEVICE = "qaa.subspace"
