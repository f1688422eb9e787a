"""What a user would write without this library: failures at many overlaps, for autograd."""

from collections.abc import Callable

import pennylane as qml
import torch

Failures = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


def torch_loop(overlaps: torch.Tensor) -> Failures:
    """Return two complex amplitudes stepped in a Python loop, all overlaps at once."""
    sine, cosine = overlaps.sqrt() + 0j, (1 - overlaps).sqrt() + 0j

    def failures(betas: torch.Tensor, gammas: torch.Tensor) -> torch.Tensor:
        good, bad = sine, cosine
        for kick, turn in zip(torch.exp(-1j * betas) - 1, torch.exp(-1j * gammas), strict=True):
            good = turn * good
            along = kick * (sine * good + cosine * bad)
            good, bad = good + sine * along, bad + cosine * along
        return bad.real**2 + bad.imag**2

    return failures


def one_qubit_qnode(overlaps: torch.Tensor, device: str, diff_method: str) -> Failures:
    """Return a QNode whose |1⟩ is the good state, broadcast over the overlaps."""
    angles = 2 * overlaps.sqrt().asin()

    @qml.qnode(qml.device(device, wires=1), diff_method=diff_method)
    def failures(betas: torch.Tensor, gammas: torch.Tensor) -> torch.Tensor:
        qml.RY(angles, 0)
        for beta, gamma in zip(betas, gammas, strict=True):
            qml.RZ(-gamma, 0)
            qml.RY(-angles, 0)
            qml.RZ(beta, 0)
            qml.RY(angles, 0)
        return qml.expval(qml.Projector([0], wires=0))

    return failures
