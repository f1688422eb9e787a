"""A request to train, checked, and what follows from it at one depth."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import torch

from qaa_opt.base.checks import EXACT_FAILURE
from qaa_opt.base.errors import InputError
from qaa_opt.learn.optimising.layout import Layout, Rules
from qaa_opt.learn.optimising.models import PowerModel
from qaa_opt.learn.optimising.terms import Loss
from qaa_opt.schedule import Schedule
from qaa_opt.subspace import DEFAULT_DEVICE
from qaa_opt.targets.standard import Exact
from qaa_opt.targets.target import Target

if TYPE_CHECKING:
    from qaa_opt.circuits.training_circuits import FailureCircuit

MakeOptimizer = Callable[[Iterable[torch.Tensor]], torch.optim.Optimizer]

MAX_FREE_ITERATIONS = 20_000
MAX_MONOTONE_ITERATIONS = 100
MAX_STEP_WORK = 20_000_000

_MAX_NEWTON_ITERATIONS = 150
_MAX_NEWTON_WORK = 2_000_000


@dataclass(frozen=True)
class Request:
    """The arguments of `train` that hold at every depth."""

    target: Target
    seed: int
    max_failure: float | None = None
    beta: Rules | None = None
    gamma: Rules | None = None
    monotone: bool = False
    init: str | Schedule = "random"
    device: str = DEFAULT_DEVICE
    circuit: "FailureCircuit | None" = None
    noisy: bool = False
    optimizer: MakeOptimizer | None = None
    loss: Loss | None = None
    restarts: int | None = None
    max_steps: int | None = None

    @property
    def goal(self) -> float | None:
        """The failure that must be reached, if any."""
        return EXACT_FAILURE if isinstance(self.target, Exact) else self.max_failure

    def settings(self) -> dict[str, Any]:
        """Return as JSON data what was chosen besides the target and the seed."""
        chosen = {
            "max_failure": self.max_failure,
            "beta": self.beta,
            "gamma": self.gamma,
            "monotone": self.monotone or None,
            "init": self.init if isinstance(self.init, str) else "schedule",
            "device": self.device,
            "noise": self.noisy or None,
            "optimizer": self.optimizer and _name_of(self.optimizer),
            "loss": self.loss and _name_of(self.loss),
            "restarts": self.restarts,
            "max_steps": self.max_steps,
        }
        return {name: value for name, value in chosen.items() if value is not None}


class Stage(NamedTuple):
    """One of the losses that a start passes through, each from where the last one ended."""

    power: int
    beta_weight: float
    qaao_weight: float
    tolerance: float


class Plan:
    """How to train at one depth. Making one refuses a depth or a grid past the limits."""

    def __init__(self, request: Request, iterations: int) -> None:
        self.request, self.target, self.iterations = request, request.target, iterations
        single = isinstance(self.target, Exact) and len(self.target.overlaps) == 1
        unconstrained = request.beta is None and request.gamma is None and request.loss is None
        self.seeks_small_beta = single and unconstrained
        beta, gamma = (
            rules if rules is not None else "free" for rules in (request.beta, request.gamma)
        )
        if self.seeks_small_beta:
            beta = "shared"
            gamma = "free" if iterations <= _MAX_NEWTON_ITERATIONS else ["free", "shared"]
        self.layout = Layout(iterations, beta, gamma)
        self.errors, self.overlaps = self.target.grid(iterations)
        self.by_powers = (
            iterations > _MAX_NEWTON_ITERATIONS
            and request.circuit is None
            and PowerModel.fits(self.layout, self.target.cases(self.errors, self.overlaps))
        )
        self.work = len(self.errors) * len(self.overlaps) * iterations
        self._check_limits()

    @property
    def uses_newton(self) -> bool:
        small = self.iterations <= _MAX_NEWTON_ITERATIONS and self.work <= _MAX_NEWTON_WORK
        own = self.request.optimizer or self.request.loss
        return (small or self.by_powers) and not own

    @property
    def starts(self) -> int:
        """The most starts to make: fewer where each costs more."""
        if self.request.restarts is not None:
            return self.request.restarts + 1
        if isinstance(self.request.init, Schedule) or not self.layout.size:
            return 1
        if self.request.circuit or self.request.optimizer or self.by_powers:
            return 4 if self.request.goal else 1
        steps = min(self.iterations, 10 * self.layout.size)
        return int(np.clip(2e7 / (steps * (self.work + 100 * self.iterations)), 1, 24))

    @cached_property
    def stages(self) -> list[Stage]:
        has_worst = len(self.errors) > 1 or (self.target.weights is None and len(self.overlaps) > 1)
        if self.seeks_small_beta:
            weights = 1e-2 * (1 - self.target.least_overlap) / 30.0 ** np.arange(10)
            stages = [Stage(1, weight, 0, 1e-13) for weight in [*weights, 0]]
        elif has_worst and not (isinstance(self.target, Exact) or self.request.loss):
            stages = [Stage(4**k, 0, 0, 1e-4 if k < 2 else 1e-5) for k in range(7)]
            stages += [Stage(4**7, 0, 0, 1e-6)]
        else:
            stages = [Stage(1, 0, 0, 1e-6 if len(self.overlaps) > 1 else 1e-13)]
        if not self.request.monotone:
            return stages
        stages += stages[-1:] * (8 - len(stages))
        return [stage._replace(qaao_weight=10.0 ** min(k, 8)) for k, stage in enumerate(stages)]

    def _check_limits(self) -> None:
        request, depth = self.request, f"the depth is {self.iterations:,}"
        if self.iterations > MAX_FREE_ITERATIONS and not self.by_powers:
            raise InputError(
                f"{depth}, but the limit is {MAX_FREE_ITERATIONS:,} unless the phases are shared "
                "and there is one overlap, on qaa.subspace: ask for less, or use a formula"
            )
        if request.monotone and self.iterations > MAX_MONOTONE_ITERATIONS:
            raise InputError(
                f"{depth}, but the limit for making every step a QAAO is "
                f"{MAX_MONOTONE_ITERATIONS}: ask for less, or drop that"
            )
        if self.work > MAX_STEP_WORK:
            raise InputError(
                f"{depth} and the grid has {math.ceil(self.work / self.iterations):,} points, but "
                f"the limit on their product is {MAX_STEP_WORK:,}: narrow the target, or use YLC, "
                "which is optimal on a band that ends at 1"
            )


def _name_of(function: Any) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)
