"""The user's loss at a schedule that was not trained on it."""

import math

import torch

from qaa_opt.learn.result import Result
from qaa_opt.learn.settings import LossFunction
from qaa_opt.schedule import Schedule


def loss_of(loss: LossFunction, result: Result, schedule: Schedule) -> float | None:
    """Return the loss on the grid that `result` was trained on, or None if it has no value there.

    A loss with random draws from torch gets the same draws for every schedule.
    """
    target, domain = result.target, result.target.domain.at_depth(result.iterations)
    cases = domain.grid_cases(result.iterations)
    failures = target.scoring.judge(cases.evolve(schedule.phases))
    arguments = torch.tensor(domain.for_loss(failures)), *torch.tensor(schedule.phases)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        try:
            value = loss(*arguments).item()
        except (RuntimeError, IndexError, ValueError):
            # A loss may be written for one depth, with a weight for each step, say.
            if len(schedule) == result.iterations:
                raise
            return None
    return value if math.isfinite(value) else None
