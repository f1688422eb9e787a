"""The terms that a loss adds up. Each gives a value and a gradient, and then its Hessian there."""

from typing import Protocol

import numpy as np
import torch

from qaa_opt.base.checks import Floats
from qaa_opt.base.errors import InputError
from qaa_opt.learn.optimising.layout import Layout
from qaa_opt.learn.optimising.models import NEGLIGIBLE_WEIGHT, KernelModel
from qaa_opt.learn.optimising.power_norm import LEAST_VALUE, power_norm
from qaa_opt.learn.settings import Loss
from qaa_opt.schedule import wrap_phase
from qaa_opt.targets.cases import Cases
from qaa_opt.targets.target import Target

# A step is a QAAO with this much to spare, as a share of a typical step's gain.
_QAAO_MARGIN = 0.01


class Term(Protocol):
    def __call__(self, parameters: Floats) -> tuple[float, Floats]: ...

    def hessian(self) -> Floats: ...


class FailureNorm:
    """The p-norm of the target's failures, a smooth stand-in for their worst as p grows."""

    def __init__(self, model: KernelModel, target: Target, power: int) -> None:
        self.model, self._target, self._power = model, target, power

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        self._values = self._target.pooled(self.model.failures(parameters))
        self.worst, self._norm, self._by_values = power_norm(self._values, self._power)
        shares = self._target.weights
        self._weights = self._by_values if shares is None else self._by_values * shares
        return self._norm, self.model.gradient(self._weights)

    def hessian(self) -> Floats:
        slopes, hessian = self.model.second_order(self._weights, prune=True)
        if self._power == 1:
            return hessian
        slopes = self._target.pooled(slopes).reshape(len(slopes), -1)
        values, by_values = self._values.ravel() + LEAST_VALUE, self._by_values.ravel()
        active = by_values > NEGLIGIBLE_WEIGHT * by_values.max()
        slopes, values, by_values = slopes[:, active], values[active], by_values[active]
        # The covariance of the slopes of log F, written so that rounding keeps it positive.
        mean = slopes @ by_values / self._norm
        spread = (slopes / values - mean[:, None]) * np.sqrt(by_values * values)
        return hessian + (self._power - 1) * (spread @ spread.T)


class OwnLoss(FailureNorm):
    """The user's function of the failures and the phases, differentiated by torch."""

    def __init__(self, model: KernelModel, target: Target, loss: Loss) -> None:
        super().__init__(model, target, power=1)
        self._loss = loss

    @torch.enable_grad()
    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        failures = torch.tensor(self.model.failures(parameters), requires_grad=True)
        phases = torch.tensor(self.model.layout.phases(parameters), requires_grad=True)
        self.worst = float(self._target.pooled(failures.numpy(force=True)).max())
        loss = self._loss(failures if self._target.error else failures[0], *phases)
        if not (torch.is_tensor(loss) and loss.numel() == 1 and loss.requires_grad):
            raise InputError(
                f"the loss returned {loss!r:.60}, but it must be one torch number: compute it "
                "with torch from the failures, betas and gammas that it is given"
            )
        by_failures, by_phases = torch.autograd.grad(
            loss, [failures, phases], materialize_grads=True
        )
        if not all(each.isfinite().all() for each in (loss, by_failures, by_phases)):
            culprit = "has a gradient that is not" if loss.isfinite() else f"is {loss.item()}, not"
            raise InputError(
                f"the loss {culprit} finite: keep what goes into a root, a logarithm or a "
                "division away from 0, as in (x + 1e-12).sqrt()"
            )
        direct = self.model.layout.pull_back(by_phases.numpy())
        return loss.item(), direct + self.model.gradient(by_failures.numpy())


class SmallBeta:
    """`weight` · β² for the shared β, which is the first parameter."""

    def __init__(self, layout: Layout, weight: float) -> None:
        self._direction = layout.matrix[[0]].toarray()[0]
        self._weight = weight

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        beta = float(wrap_phase(np.pi + self._direction @ parameters))
        return self._weight * beta**2, 2 * self._weight * beta * self._direction

    def hessian(self) -> Floats:
        return 2 * self._weight * np.outer(self._direction, self._direction)


class EveryStepQaao:
    """A quadratic penalty on steps that are no QAAO, or only just one.

    Kwon and Bae ask for Δ > 0 and B > 0, where Δ = A cos θ + B sin θ and cos θ = 2F − 1. With A
    held at the given `betas`, both are linear in the failures F before and after the step.
    """

    def __init__(self, layout: Layout, overlap: float, betas: Floats, weight: float) -> None:
        steps = layout.iterations
        self._model = KernelModel(layout, Cases.after_each_step(overlap, None, steps))
        self._weight = weight
        before = np.eye(steps, steps + 1)
        gain = before - np.eye(steps, steps + 1, 1)
        a = 4 * overlap * (1 - overlap) * np.sin(betas / 2) ** 2
        self._rows = np.vstack([gain, gain - 2 * a[:, None] * before])
        self._least = _QAAO_MARGIN * min(overlap, (1 - overlap) / steps) - np.append(0 * a, a)

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        self._short = np.maximum(
            self._least - self._rows @ self._model.failures(parameters)[:, 0], 0
        )
        self._weights = -2 * self._weight * (self._short @ self._rows)[:, None]
        return self._weight * float(self._short @ self._short), self._model.gradient(self._weights)

    def hessian(self) -> Floats:
        slopes, hessian = self._model.second_order(self._weights)
        broken = self._rows[self._short > 0] @ slopes[:, :, 0].T
        return hessian + 2 * self._weight * broken.T @ broken
