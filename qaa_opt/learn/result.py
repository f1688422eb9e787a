"""What training returns, and what it raises when it ends otherwise."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.display import Row, Table, Tabular
from qaa_opt.files.reading import PathLike
from qaa_opt.learn.outcome import Outcome
from qaa_opt.schedule import Schedule
from qaa_opt.targets.target import Target
from qaa_opt.theory.hoyer.check import HoyerCheck, check_hoyer

# What the kernel's rounding adds to an amplitude in each step, and how well a top is found.
_ROUNDING_PER_STEP = 2e-15
_SCAN_PRECISION = 1e-8
# Below this depth, the iteration or two that γ = π may cost is no small share.
_LEAST_ADVISED = 12

# The part of a status that a printed result has in its row for the bound already.
_DISTANCE = re.compile(r" (\S+ )?above the bound( of 0)?(, which ignores .*?)?(?=;|, at the few|$)")

# The name of a schedule that was constructed, and not learned.
CONSTRUCTED = "optimal"
_FIGURES = (
    *("iterations", "failure", "converged", "outcome", "status", "lower_bound", "gap"),
    *("certificate", "init", "phase", "starts", "seed", "seconds", "loss"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Tabular):
    """A learned or constructed schedule, and how good it is.

    Attributes:
        schedule: The phases.
        target: What they were made for.
        failure: The target's true value, not the training grid's.
        converged: Whether training did what was asked. `outcome` says whether it is at the bound.
        status: How it ended, in words, with a remedy if it missed.
        lower_bound: No schedule of this depth fails less. None if no bound is known.
        certificate: What the bound shows, or why there is none.
        history: The failure after each optimiser step of the start that won, of shape (steps,).
            A constructed schedule has only its own.
        starts: How many starts were made.
        seed: The seed of the random starts, or None where none could be made.
        seconds: The time spent, without imports, compiling and the bound.
        outcome: How it ended, for a program to test.
        init: The kind of start that won: "random", "optimal", "analytic" or "schedule". Only with
            "random" has no formula or construction had a part.
        witness: The overlaps from which the bound can be checked, where it is no closed form.
        phase: For a `Coherent` target, the common phase φ of the output.
        loss: The value that was minimised: your `loss` if you gave one, or else the failure. For a
            loss with random draws it is the mean of 200 values.
        loss_history: What the optimiser saw after each step, beside `history`. Without a loss of
            your own, that is each stage's stand-in for the failure.

    Examples:
        >>> import qaa_opt as qaa
        >>> result = qaa.train(qaa.FixedPoint(0.1, 0.3), iterations=3, seed=0)
        >>> result.converged, result.gap < 1e-3
        (True, True)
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
    seed: int | None
    seconds: float
    outcome: Outcome = Outcome.CONVERGED
    init: str = "random"
    witness: Floats | None = None
    phase: float | None = None
    loss: float | None = None
    loss_history: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        if self.lower_bound is None or self.failure >= self.lower_bound:
            return
        steps = len(self.schedule.row.counts) if self.schedule.holds_runs else self.iterations
        rounding = _ROUNDING_PER_STEP * (steps + 10)
        if math.sqrt(self.failure) + rounding < math.sqrt(self.lower_bound * (1 - _SCAN_PRECISION)):
            raise ArithmeticError(
                f"the failure {self.failure:.9e} is below its bound {self.lower_bound:.9e}, so one "
                f"of them is wrong for {self.target} at K = {self.iterations}: check the target's "
                "lower_bound if it is your own, and otherwise report this"
            )
        # Where the bound is attained, rounding decides which of the two comes out lower.
        object.__setattr__(self, "lower_bound", self.failure)

    @property
    def iterations(self) -> int:
        return self.schedule.iterations

    @cached_property
    def hoyer(self) -> HoyerCheck | None:
        """Høyer's check of the schedule. None with several overlaps, or a start other than |s⟩."""
        domain = self.target.domain
        if len(domain.overlaps) > 1 or domain.start:
            return None
        return check_hoyer(self.schedule, domain.least_overlap)

    @property
    def gap(self) -> float | None:
        """How far the failure lies above the bound, as a fraction of it, if that is positive."""
        if not self.lower_bound:
            return None
        return self.failure / self.lower_bound - 1

    @property
    def bound_text(self) -> str:
        """The bound, the gap and the certificate in one phrase."""
        if not self.lower_bound:
            return self.certificate
        gap = gap_text(self.failure, self.lower_bound)
        return f"{self.lower_bound:.4e}, gap {gap}: {self.certificate}"

    @property
    def is_constructed(self) -> bool:
        """Whether the schedule is the optimum as constructed, with no training."""
        return self.schedule.name == CONSTRUCTED

    def save(self, path: PathLike) -> None:
        """Write the schedule, with its target, as `Schedule.save` does."""
        self.schedule.save(path)

    def summary(self) -> dict[str, Any]:
        """Return the figures as JSON data."""
        figures = {name: getattr(self, name) for name in _FIGURES}
        witness = None if self.witness is None else self.witness.tolist()
        check = self.hoyer
        figures["hoyer"] = check and {
            "satisfied": check.satisfied,
            "max_residual": check.max_residual,
        }
        if self.schedule.holds_runs and (turns := self.schedule.turns) is not None:
            figures |= {"runs": self.schedule.runs, "turns": turns.tolist()}
        return figures | {"bit_flip_calls": self.schedule.bit_flip_calls, "witness": witness}

    def table(self) -> Table:
        calls = f"{self.schedule.bit_flip_calls:,} bit-flip calls"
        rows: list[Row] = [
            ["iterations", f"{self.iterations:,} ({calls})"],
            [self.target.failure_name, f"{self.failure:.4e}"],
            *([["common phase", f"{self.phase:.6f}"]] if self.phase is not None else []),
            *([["loss", f"{self.loss:.4e}"]] if self.loss not in (None, self.failure) else []),
            ["lower bound", self.bound_text],
            *([["Høyer's condition", self.hoyer.finding]] if self.hoyer else []),
            ["status", _DISTANCE.sub("", self.status)],
        ]
        if self.is_constructed:
            title, last = "Constructed schedule", ["time", f"{self.seconds:.2f} s"]
        else:
            title = "Learned schedule" if self.init == "random" else "Refined schedule"
            starts = f"{self.starts} start{'s' * (self.starts != 1)}, seed {self.seed}"
            last = ["training", f"{self.seconds:.2f} s, {starts}, init {self.init}"]
        return Table(
            f"{title}: {self.target}",
            [],
            [*rows, last],
            [*self.target.domain.cautions, *self._advice()],
        )

    def _advice(self) -> list[str]:
        """Say if turns would save a bit-flip oracle nearly half of the optimum's calls."""
        depth, calls = self.iterations, self.schedule.bit_flip_calls
        is_dear = self.is_constructed and depth >= _LEAST_ADVISED and calls > 1.9 * depth
        if not (is_dear and (turns := self.target.optimum.turns_needed(depth))):
            return []
        return [
            f"If your oracle flips a bit, training this target with --turns {turns} "
            f"(turns={turns}) needs about half of these calls."
        ]

    def __repr__(self) -> str:
        return f"<Result K = {self.iterations}, failure {self.failure:.4e}, {self.status}>"


def gap_text(failure: float, bound: float) -> str:
    """Write how far a failure lies above a positive bound: as a percentage, or if far, a factor."""
    ratio = max(failure / bound, 1)
    return f"{ratio - 1:.3%}" if ratio < 2 else f"{ratio:.3g}×"


class NotConverged(RuntimeError):
    """Training missed its target.

    Args:
        result: The best that it found, kept as the attribute `result`.

    Examples:
        >>> import qaa_opt as qaa
        >>> try:
        ...     qaa.train(qaa.Exact(1 / 256), 13, beta=1.0, seed=0)
        ... except qaa.NotConverged as missed:
        ...     print(missed.result.outcome)
        missed_goal
    """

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
