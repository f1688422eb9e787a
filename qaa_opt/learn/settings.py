"""The arguments of `train`, checked and grouped: what holds at every depth."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qaa_opt.learn.optimising.layout import obeys
from qaa_opt.schedule import Schedule
from qaa_opt.subspace import DEFAULT_DEVICE
from qaa_opt.targets.recipe import Rules
from qaa_opt.targets.target import Target
from qaa_opt.theory.qaao.check import check_qaao

if TYPE_CHECKING:
    from torch import Tensor
    from torch.optim import Optimizer

    from qaa_opt.circuits.training_circuits import FailureCircuit

MakeOptimizer = Callable[[Iterable["Tensor"]], "Optimizer"]
Loss = Callable[["Tensor", "Tensor", "Tensor"], "Tensor"]


@dataclass(frozen=True)
class Constraints:
    """Which phases are frozen or shared, and whether every step must be a QAAO."""

    beta: Rules | None = None
    gamma: Rules | None = None
    monotone: bool = False

    @property
    def has_rules(self) -> bool:
        return self.beta is not None or self.gamma is not None

    def is_monotone_enough(self, schedule: Schedule, target: Target) -> bool:
        return not self.monotone or check_qaao(schedule, target.least_overlap).satisfied

    def allow(self, schedule: Schedule, target: Target) -> bool:
        in_rules = obeys(schedule.phases, self.beta, self.gamma)
        return in_rules and self.is_monotone_enough(schedule, target)


@dataclass(frozen=True)
class Simulation:
    """Where failures come from: the kernel, or a `circuit` on the named device."""

    device: str = DEFAULT_DEVICE
    circuit: "FailureCircuit | None" = None
    noisy: bool = False


@dataclass(frozen=True)
class Effort:
    """The user's optimiser and limits, each None for the default."""

    optimizer: MakeOptimizer | None = None
    restarts: int | None = None
    max_steps: int | None = None


@dataclass(frozen=True)
class Settings:
    """What is trained, from where, and how."""

    target: Target
    seed: int
    max_failure: float | None = None
    init: str | Schedule = "random"
    loss: Loss | None = None
    constraints: Constraints = Constraints()
    simulation: Simulation = Simulation()
    effort: Effort = Effort()

    @property
    def goal(self) -> float | None:
        """The failure that must be reached, if any."""
        return self.target.goal or self.max_failure

    def record(self, iterations: int | None) -> dict[str, Any]:
        """Return as JSON data what was asked for, as schedules store it."""
        chosen = {
            "iterations": iterations,
            "max_failure": self.max_failure,
            "beta": self.constraints.beta,
            "gamma": self.constraints.gamma,
            "monotone": self.constraints.monotone or None,
            "init": self.init if isinstance(self.init, str) else "schedule",
            "device": self.simulation.device,
            "noise": self.simulation.noisy or None,
            "optimizer": self.effort.optimizer and _name_of(self.effort.optimizer),
            "loss": self.loss and _name_of(self.loss),
            "restarts": self.effort.restarts,
            "max_steps": self.effort.max_steps,
        }
        settings = {name: value for name, value in chosen.items() if value is not None}
        return {"target": self.target.record(), "seed": self.seed, "settings": settings}

    def content(self) -> list[Any]:
        """Return the numbers that `record` leaves out. Functions have none: they are run again."""
        gates = self.target.problem if self.simulation.noisy else None
        return [self.target, gates, isinstance(self.init, Schedule) and self.init.phases]


def _name_of(function: Any) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)
