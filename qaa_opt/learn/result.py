"""What training returns, and what it raises when it ends otherwise."""

from dataclasses import dataclass
from typing import Any

from qaa_opt.base.checks import Floats
from qaa_opt.base.display import Row, Table, Tabular
from qaa_opt.schedule import Schedule
from qaa_opt.targets.target import Target


@dataclass(frozen=True, eq=False, repr=False)
class Result(Tabular):
    """A learned schedule, and how good it is.

    `failure` is the target's true value, not the training grid's. No schedule of this depth fails
    less than `lower_bound`; where that is None, `certificate` says why. `history` has the failure
    after each optimiser step of the start that won, and `seconds` leaves out imports, compiling
    and the bound.
    """

    schedule: Schedule
    target: Target
    failure: float
    converged: bool
    status: str
    lower_bound: float | None
    certificate: str
    history: Floats
    starts: int
    seed: int
    seconds: float

    @property
    def iterations(self) -> int:
        return self.schedule.iterations

    @property
    def gap(self) -> float | None:
        """How far the failure lies above the bound, as a fraction of it, if that is positive."""
        if not self.lower_bound:
            return None
        return max(self.failure / self.lower_bound - 1, 0.0)

    @property
    def bound_text(self) -> str:
        """The bound, the gap and the certificate in one phrase."""
        if self.gap is None:
            return self.certificate
        return f"{self.lower_bound:.4e}, gap {self.gap:.3%}: {self.certificate}"

    def summary(self) -> dict[str, Any]:
        """Return the figures as JSON data."""
        names = (
            "iterations failure converged status lower_bound gap certificate starts seed seconds"
        )
        figures = {name: getattr(self, name) for name in names.split()}
        return figures | {"bit_flip_calls": self.schedule.bit_flip_calls}

    def table(self) -> Table:
        starts = f"{self.starts} start{'s' * (self.starts != 1)}"
        rows: list[Row] = [
            [
                "iterations",
                f"{self.iterations:,} ({self.schedule.bit_flip_calls:,} bit-flip calls)",
            ],
            ["failure", f"{self.failure:.4e}"],
            ["lower bound", self.bound_text],
            ["status", self.status],
            ["training", f"{self.seconds:.2f} s, {starts}, seed {self.seed}"],
        ]
        return Table(f"Learned schedule: {self.target}", [], rows)

    def __repr__(self) -> str:
        return f"<Result K = {self.iterations}, failure {self.failure:.4e}, {self.status}>"


class NotConverged(RuntimeError):
    """Training missed its target. `result` holds the best schedule that it found."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"{self.result.status}. To take the best schedule found, pass strict=False"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during training. `result` holds the best schedule so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
