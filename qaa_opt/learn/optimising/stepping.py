"""The torch loop that everything here is trained in."""

import math
from collections import deque
from collections.abc import Callable

import torch


def descend(
    parameters: torch.Tensor,
    closure: Callable[[], float],
    optimizer: torch.optim.Optimizer,
    *,
    max_steps: int,
    tolerance: float,
    patience: int,
    after_step: Callable[[], bool | None] = lambda: None,
) -> bool:
    """Step `optimizer` until the loss comes to rest, and return whether it did.

    `closure` returns the loss at `parameters` and sets their `.grad`. The loss is at rest when
    `patience` steps lower it by less than the fraction `tolerance`, or when `after_step` returns
    True. However the loop ends, `parameters` hold the best values that the closure saw.
    """
    values = parameters.detach().numpy()
    best_values, best_loss = values.copy(), math.inf

    def watched() -> float:
        nonlocal best_loss
        loss = closure()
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
                return True
        watched()
        return False
    finally:
        values[:] = best_values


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
