"""The kernel as a torch function, with the adjoint gradient as its backward pass."""

from typing import Any

import torch
from numpy.typing import ArrayLike

from qaa_opt.base.errors import InputError
from qaa_opt.base.plane import Start
from qaa_opt.subspace.evolution import Evolution, Planes, check_overlaps


class _Amplitudes(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, betas: torch.Tensor, gammas: torch.Tensor, planes: Planes
    ) -> tuple[torch.Tensor, torch.Tensor]:
        ctx.evolution = Evolution(planes, betas.detach().numpy(), gammas.detach().numpy())
        return torch.from_numpy(ctx.evolution.good), torch.from_numpy(ctx.evolution.bad)

    @staticmethod
    def backward(ctx: Any, *by_amplitudes: torch.Tensor) -> tuple[Any, ...]:
        if torch.is_grad_enabled():
            # Left alone, torch would take the gradient for a constant and return a wrong Hessian.
            raise NotImplementedError(
                "qaa.subspace has first derivatives only: use default.qubit for create_graph=True"
            )
        by_good, by_bad = (part.numpy(force=True) for part in by_amplitudes)
        return *torch.from_numpy(ctx.evolution.amplitude_gradient(by_good, by_bad)), None


def amplitudes(
    betas: torch.Tensor, gammas: torch.Tensor, overlap: ArrayLike, *, start: Start | None = None
) -> tuple[torch.Tensor, torch.Tensor]:
    """Return the good and the bad amplitude after a schedule, for torch to differentiate.

    Amplification keeps the state in the plane of the good and the bad part of the prepared state
    `|s⟩`, so the cost does not depend on the number of qubits:

        G(β_K, γ_K) ⋯ G(β_1, γ_1) |s⟩ = good |good⟩ + bad |bad⟩

    The probability of failure is `|bad|²`, plus `start.floor` if there is a `start`. Gradients are
    by the phases only, and there are no second derivatives.

    Args:
        betas: The diffusion phases in radians, with shape `(…, K)`. Index 0 of the last axis acts
            first, and any axes before it are a batch.
        gammas: The oracle phases, with shape `(…, K)`. The two batch shapes broadcast.
        overlap: The probability of success before amplification, in `[0, 1]`, as a number or an
            array of any shape `S`.
        start: `problem.start`, for a problem that does not start from `|s⟩`.

    Returns:
        The tensors `good` and `bad`, complex128 and on the CPU, each with shape `(…, *S)`.

    Examples:
        >>> import torch
        >>> import qaa_opt as qaa
        >>> betas = torch.tensor([torch.pi / 2], dtype=torch.float64, requires_grad=True)
        >>> gammas = torch.tensor([torch.pi], dtype=torch.float64)
        >>> good, bad = qaa.amplitudes(betas, gammas, 0.25)
        >>> (good.abs() ** 2).backward()
        >>> round(betas.grad.item(), 9)
        0.375
    """
    betas, gammas = (torch.as_tensor(x, dtype=torch.float64).cpu() for x in (betas, gammas))
    if betas.ndim == 0 or betas.shape[-1:] != gammas.shape[-1:]:
        raise InputError(
            f"betas have shape {tuple(betas.shape)} and gammas {tuple(gammas.shape)}, but the "
            "last axis of both counts the iterations: give each iteration one of each"
        )
    overlaps = check_overlaps(overlap)
    betas, gammas = torch.broadcast_tensors(betas, gammas)
    batch = betas.shape[:-1]
    rows = (batch.numel(), betas.shape[-1])
    good, bad = _Amplitudes.apply(
        betas.reshape(rows), gammas.reshape(rows), Planes(overlaps, start)
    )
    return good.reshape(batch + overlaps.shape), bad.reshape(batch + overlaps.shape)
