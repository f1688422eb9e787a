"""The torch loop that everything here is trained in."""

import math
from collections import deque
from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np
import torch

from qaa_opt.learn.outcome import Outcome


class Stepper(Protocol):
    """All that the loop asks of an optimiser."""

    def step(self, closure: Callable[[], float]) -> object: ...


class _NotFinite(Exception):
    """Leaves an optimiser's step from inside its closure."""


def descend(
    parameters: torch.Tensor,
    closure: Callable[[], float],
    optimizer: Stepper,
    *,
    max_steps: int,
    tolerance: float,
    patience: int,
    after_step: Callable[[], bool | None] = lambda: None,
) -> Outcome:
    """Step `optimizer` until the loss comes to rest, is not finite, or the steps are used up.

    `closure` returns the loss at `parameters` and sets their `.grad`. The loss is at rest when
    `patience` steps lower it by less than the fraction `tolerance`, or when `after_step` returns
    True. However the loop ends, `parameters` hold the best values that the closure saw.
    """
    values = parameters.detach().numpy()
    best_values, best_loss = values.copy(), math.inf

    def watched() -> float:
        nonlocal best_loss
        loss = closure()
        if not (math.isfinite(loss) and np.isfinite(np.asarray(parameters.grad)).all()):
            raise _NotFinite
        if loss < best_loss:
            best_values[:], best_loss = values, loss
        return loss

    recent: deque[float] = deque(maxlen=patience + 1)
    try:
        for _ in range(max_steps):
            optimizer.step(watched)
            recent.append(best_loss)
            stalled = len(recent) > patience and recent[0] - best_loss <= tolerance * abs(best_loss)
            if after_step() or stalled:
                return Outcome.CONVERGED
        watched()
        return Outcome.OUT_OF_STEPS
    except _NotFinite:
        return Outcome.NOT_FINITE
    finally:
        values[:] = best_values


@cache
def load_optimizers() -> None:
    """Let torch do the seconds of importing that its first optimiser sets off."""
    torch.optim.SGD([torch.zeros(1)]).step()


def lbfgs(parameters: torch.Tensor, iterations: int = 25) -> torch.optim.Optimizer:
    """Return L-BFGS that takes `iterations` in each step, and leaves stopping to `descend`."""
    return torch.optim.LBFGS(
        [parameters],
        max_iter=iterations,
        max_eval=2 * iterations + 25,
        history_size=20,
        tolerance_grad=0,
        tolerance_change=0,
        line_search_fn="strong_wolfe",
    )
