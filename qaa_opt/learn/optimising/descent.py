"""One stage of one start: a loss, an optimiser, and a run of the loop."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch

from qaa_opt.base.checks import Floats
from qaa_opt.learn.optimising.amplitude_model import AmplitudeModel
from qaa_opt.learn.optimising.models import KernelModel, PowerModel, QNodeModel, kernel_model
from qaa_opt.learn.optimising.newton import DampedNewton
from qaa_opt.learn.optimising.stepping import descend, lbfgs
from qaa_opt.learn.optimising.terms import EveryStepQaao, FailureNorm, OwnLoss, SmallBeta, Term
from qaa_opt.learn.outcome import Outcome
from qaa_opt.learn.plan import Plan
from qaa_opt.targets.peaks import Peaks
from qaa_opt.targets.recipe import Stage

# Far enough below 1e-12 that the phases, and not only the failure, have settled.
NEGLIGIBLE_FAILURE = 1e-19

# Torch's L-BFGS drops curvature below a fixed 1e-10, so its loss is scaled to start at this.
_LBFGS_START = 1e10

# Steps without gain before a loss is at rest. Optimisers of first order wander for long.
_PATIENCE = {"newton": 4, "lbfgs": 2, "own lbfgs": 5, "own": 100}
# A loss that falls by less than this fraction has only been rounded differently.
_LEAST_MOVE = 1e-9


class Descent:
    """Minimises a stage's loss on the plan's grid and at the `peaks` that earlier stages left."""

    def __init__(self, plan: Plan, stage: Stage, parameters: Floats, peaks: list[Peaks]) -> None:
        self._plan, self._stage, self._values = plan, stage, parameters
        self.parameters = torch.from_numpy(parameters).requires_grad_()
        settings, layout, target = plan.settings, plan.layout, plan.target
        cases = target.cases(
            np.concatenate([plan.errors, *(each.errors for each in peaks)]),
            np.concatenate([plan.overlaps, *(each.overlaps for each in peaks)]),
        )
        model: KernelModel
        if settings.simulation.circuit:
            model = QNodeModel(layout, cases, settings.simulation.circuit)
        elif target.uses_amplitudes:
            model = AmplitudeModel(layout, cases, target.checked_failures)
        else:
            model = (PowerModel if plan.by_powers else kernel_model)(layout, cases)
        self._failure = (
            OwnLoss(model, target, settings.loss)
            if settings.loss
            else FailureNorm(model, target, stage.power)
        )
        self._penalties: list[Term] = []
        if stage.beta_weight:
            self._penalties.append(SmallBeta(layout, stage.beta_weight))
        if stage.qaao_weight:
            betas = layout.phases(parameters)[0]
            self._penalties.append(
                EveryStepQaao(layout, target.least_overlap, betas, stage.qaao_weight)
            )
        self._scale = 1.0
        self._first: float | None = None
        self._least = math.inf

    @property
    def has_moved(self) -> bool:
        """Whether the loss ever fell below its first value."""
        return self._first is not None and self._first - self._least > _LEAST_MOVE * abs(
            self._first
        )

    def closure(self) -> float:
        """Return the loss, and leave its gradient with the parameters."""
        loss, gradient = self._failure(self._values)
        for penalty in self._penalties:
            value, slope = penalty(self._values)
            loss, gradient = loss + value, gradient + slope
        self._first, self._least = (
            loss if self._first is None else self._first,
            min(self._least, loss),
        )
        self.parameters.grad = torch.from_numpy(self._scale * gradient)
        return self._scale * loss

    def run(self, max_steps: int, report: Callable[[float], None]) -> Outcome:
        """Descend, reporting the failure after each step."""
        settings = self._plan.settings
        optimizer: Any
        scheduler: Any = None
        if settings.effort.optimizer:
            optimizer = settings.effort.optimizer([self.parameters])
            scheduler = settings.effort.scheduler and settings.effort.scheduler(optimizer)
            kind = "own lbfgs" if isinstance(optimizer, torch.optim.LBFGS) else "own"
        elif self._plan.uses_newton:
            optimizer, kind = DampedNewton(self.parameters, self.hessian), "newton"
        else:
            optimizer, kind = lbfgs(self.parameters), "lbfgs"
            self._scale = _LBFGS_START / (abs(self.closure()) or 1)
        only_failure_counts = not (self._penalties or settings.loss)

        def after_step() -> bool:
            report(self._plan.target.hopeless + self._failure.worst)
            if scheduler:
                wants_loss = isinstance(scheduler, torch.optim.lr_scheduler.ReduceLROnPlateau)
                scheduler.step(*[self._least] * wants_loss)
            return only_failure_counts and self._failure.worst <= NEGLIGIBLE_FAILURE

        return descend(
            self.parameters,
            self.closure,
            optimizer,
            max_steps=max_steps,
            tolerance=self._stage.tolerance,
            patience=_PATIENCE[kind],
            after_step=after_step,
        )

    def hessian(self) -> Floats:
        """Return the Hessian of the loss where the closure last ran."""
        return sum((each.hessian() for each in self._penalties), self._failure.hessian())
