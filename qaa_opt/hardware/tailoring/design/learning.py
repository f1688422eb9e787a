"""Learning a design's angles to full precision, in the torch loop."""

import numpy as np
import torch

from qaa_opt.hardware.tailoring.design.annealing import Design
from qaa_opt.hardware.tailoring.design.estimates import Estimator
from qaa_opt.learn.optimising.stepping import descend, lbfgs

_MOST_STEPS = 8  # Of 25 iterations each; from the search's angles, two or three are used.
_TOLERANCE = 1e-9  # Far below what any number of shots resolves.


def learned(design: Design, estimator: Estimator) -> Design:
    """Return the design with all of its free angles trained together, for the most success.

    The loss has no noise in it: an error spoils a shot about equally whatever the angles are.
    """
    summaries = [estimator.summary(layer) for layer in design.layers]
    is_free = torch.from_numpy(np.array([summary.is_free for summary in summaries]))
    fixed = torch.from_numpy(np.array([summary.fixed for summary in summaries]))
    signs, start = torch.from_numpy(estimator.signs), torch.from_numpy(design.angles)
    parameters = start[is_free].clone().requires_grad_()

    def success() -> torch.Tensor:
        angles = start.masked_scatter(is_free, parameters)
        diagonals = fixed * torch.exp(-0.5j * (angles[:, 1:] @ signs[1:]))
        state = torch.eye(len(signs), dtype=torch.complex128)[0]
        for gamma, diagonal in zip(angles[:, 0], diagonals, strict=True):
            state = diagonal * (state + torch.expm1(-1j * gamma) * state.mean())
        amplitude = state.sum()
        return (amplitude.real**2 + amplitude.imag**2) / len(signs)

    def closure() -> float:
        parameters.grad = None
        (loss := -success()).backward()
        return loss.item()

    if len(parameters):
        optimizer = lbfgs(parameters)
        descend(
            parameters, closure, optimizer, max_steps=_MOST_STEPS, tolerance=_TOLERANCE, patience=1
        )
    with torch.no_grad():
        angles = start.masked_scatter(is_free, parameters).numpy()
        return design._replace(angles=angles, ideal=success().item())
