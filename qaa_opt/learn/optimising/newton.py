"""Newton's method with Levenberg's damping."""

from collections.abc import Callable

import numpy as np
import torch
from scipy.linalg import lapack

from qaa_opt.base.checks import Floats

# By then the damping has grown so far that no step is left.
_MAX_TRIALS = 60
_ROUNDING = 2e-16


class DampedNewton:
    """Steps by −(H + λ)⁻¹ g, with λ as small as lets the loss fall.

    It takes one float64 vector of parameters. `hessian()` gives H where the closure last ran.
    It is no `torch.optim.Optimizer`, since making one of those loads `torch._dynamo` for seconds.
    """

    def __init__(self, parameters: torch.Tensor, hessian: Callable[[], Floats]) -> None:
        self._parameters = parameters
        self._hessian = hessian
        self._damping: float | None = None
        self._loss: float | None = None

    def step(self, closure: Callable[[], float]) -> float:
        """Take one step that lowers the loss, or none if rounding hides every such step."""
        loss = float(closure()) if self._loss is None else self._loss
        self._loss = None
        position = self._parameters.detach().numpy()
        origin, gradient = position.copy(), np.asarray(self._parameters.grad).copy()
        hessian = self._hessian()
        scale = np.abs(hessian).max() + np.abs(gradient).max()
        # Next to a minimum, a first damping of the Hessian's size would freeze soft directions.
        first_damping = min(1e-3 * scale, 0.01 * np.abs(gradient).max())
        damping = max(self._damping or first_damping, 1e-30 * scale)
        growth = 3.0
        for _ in range(_MAX_TRIALS if scale > 0 else 0):
            _, move, indefinite = lapack.dposv(hessian + damping * np.eye(len(origin)), -gradient)
            if indefinite:
                damping *= 3
                continue
            promised = (damping * move @ move - gradient @ move) / 2
            if not promised > _ROUNDING * abs(loss):
                self._damping = damping / 100
                break
            position[:] = origin + move
            trial = float(closure())
            if trial < loss:
                kept = (loss - trial) / promised
                self._damping = damping * max(0.2, 1 - (2 * min(kept, 1) - 1) ** 3)
                self._loss = trial
                return trial
            damping, growth = damping * growth, growth * 1.5
        position[:] = origin
        return loss
