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

    The probability of failure is `|bad|²`, plus `start.floor` if there is a `start`. The compiled
    kernel gives first derivatives by the phases. For a gradient by the overlap, or under
    `torch.func`, a plain torch loop runs in its place, which is slower and has all derivatives.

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
    betas, gammas = torch.broadcast_tensors(betas, gammas)
    if isinstance(overlap, list | tuple) and any(map(_is_traced, overlap)):
        overlap = torch.stack([torch.as_tensor(x, dtype=torch.float64) for x in overlap])
    overlaps = check_overlaps(_values(overlap) if _is_traced(overlap) else overlap)
    if _is_traced(overlap) or _is_wrapped(betas) or _is_wrapped(gammas):
        return _by_torch(betas, gammas, torch.as_tensor(overlap, dtype=torch.float64).cpu(), start)
    batch = betas.shape[:-1]
    rows = (batch.numel(), betas.shape[-1])
    good, bad = _Amplitudes.apply(
        betas.reshape(rows), gammas.reshape(rows), Planes(overlaps, start)
    )
    return good.reshape(batch + overlaps.shape), bad.reshape(batch + overlaps.shape)


def _is_wrapped(tensor: torch.Tensor) -> bool:
    """Whether a transform of `torch.func` holds it, so that the kernel cannot read its numbers."""
    return torch.func.debug_unwrap(tensor) is not tensor


def _is_traced(value: Any) -> bool:
    return isinstance(value, torch.Tensor) and (value.requires_grad or _is_wrapped(value))


def _values(tensor: Any) -> Any:
    return torch.func.debug_unwrap(tensor).tolist()


def _by_torch(
    betas: torch.Tensor, gammas: torch.Tensor, overlaps: torch.Tensor, start: Start | None
) -> tuple[torch.Tensor, torch.Tensor]:
    sine, cosine = overlaps.sqrt(), (1 - overlaps).sqrt()
    batch = betas.shape[:-1]
    ones = torch.ones(batch + overlaps.shape, dtype=torch.complex128)
    good, bad = (ones * start.good, ones * start.bad) if start else (ones * sine, ones * cosine)
    spread = batch + (1,) * overlaps.ndim
    for beta, gamma in zip(betas.unbind(-1), gammas.unbind(-1), strict=True):
        good = good * torch.exp(-1j * gamma.reshape(spread))
        kick = torch.expm1(-1j * beta.reshape(spread)) * (sine * good + cosine * bad)
        good, bad = good + sine * kick, bad + cosine * kick
    return good, bad
