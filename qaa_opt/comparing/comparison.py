"""`compare`: a learned schedule beside every formula that applies."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from qaa_opt.base.checks import EXACT_FAILURE
from qaa_opt.base.display import Row, Table, Tabular
from qaa_opt.base.errors import InputError
from qaa_opt.comparing.baselines import Entry, best_formulas
from qaa_opt.learn.attempt import CLOSE_TO_BOUND
from qaa_opt.learn.result import Result
from qaa_opt.learn.settings import Constraints
from qaa_opt.learn.training import train
from qaa_opt.schedule import Schedule
from qaa_opt.targets.target import Target


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """What `compare` found.

    Attributes:
        result: The training's `Result`.
        formulas: Each formula's `schedule`, `settings` and `failure`, the best first.
        formula_is_optimal: Whether a formula already reaches the bound.
        verdict: The comparison in one sentence.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.compare(qaa.MaxSuccess(1 / 64), iterations=3, seed=0).formula_is_optimal
        True
    """

    result: Result
    formulas: list[Entry]
    formula_is_optimal: bool
    verdict: str

    @property
    def schedules(self) -> dict[str, Schedule]:
        """Every schedule by its name, the learned one first."""
        return {entry.schedule.name: entry.schedule for entry in self._entries}

    def summary(self) -> dict[str, Any]:
        """Return the figures as JSON data."""
        keys = "name", "iterations", "bit_flip_calls", "failure", "settings"
        return {
            "methods": [dict(zip(keys, row, strict=True)) for row in self._rows()],
            "lower_bound": self.result.lower_bound,
            "converged": self.result.converged,
            "formula_is_optimal": self.formula_is_optimal,
            "verdict": self.verdict,
        }

    def table(self) -> Table:
        columns = ["method", "iterations", "bit-flip calls", "failure", "best settings"]
        rows: list[Row] = [[*row[:3], f"{row[3]:.4e}", row[4]] for row in self._rows()]
        notes = [
            "An iteration is one call to a phase oracle.",
            f"Lower bound at K = {self.result.iterations:,}: {self.result.bound_text}.",
            self.verdict,
        ]
        return Table(f"Learned against formulas: {self.result.target}", columns, rows, notes)

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict}>"

    @property
    def _entries(self) -> list[Entry]:
        learned = Entry(self.result.schedule, f"seed {self.result.seed}", self.result.failure)
        return [learned, *self.formulas]

    def _rows(self) -> list[Row]:
        return [
            [schedule.name, len(schedule), schedule.bit_flip_calls, entry.failure, entry.settings]
            for entry in self._entries
            for schedule in [entry.schedule]
        ]


def compare(
    target: Target,
    iterations: int | None = None,
    *,
    max_failure: float | None = None,
    **settings: Any,
) -> Comparison:
    """Train as `train` does with these arguments, and give each formula its best try too.

    A formula may take any depth up to the learned one, and be built for any overlap. One that
    breaks a frozen or shared phase, or `monotone`, is left out.

    Args:
        target: What the schedules should achieve.
        iterations: The depth K.
        max_failure: In place of `iterations`: each method takes the fewest that meet this.
        **settings: Further arguments of `train`.

    Returns:
        Every method's schedule and failure, and a verdict.

    Examples:
        >>> import qaa_opt as qaa
        >>> print(compare(qaa.FixedPoint(0.1, 0.3), iterations=3, seed=0).verdict)
        Learning fails 4.04 times less often than the best formula, YLC.
    """
    if settings.get("noise") is not None:
        raise InputError("compare works without noise: drop it, or use qaa.hardware.evaluate")
    result = train(target, iterations, max_failure=max_failure, **{"strict": False, **settings})

    constraints = Constraints(
        **{key: settings[key] for key in vars(Constraints()) if key in settings}
    )
    allowed = partial(constraints.allow, target=target)

    def rank(entry: Entry) -> tuple[float, int]:
        return max(entry.failure, max_failure or EXACT_FAILURE), len(entry.schedule)

    most = result.iterations if max_failure is None else target.most_depth(max_failure)
    formulas = sorted(best_formulas(target, most, max_failure, allowed), key=rank)
    if not formulas:
        return Comparison(result, [], False, "No formula obeys these constraints.")
    if max_failure is None:
        return Comparison(result, formulas, *_by_failure(result, formulas[0]))
    return Comparison(result, formulas, *_by_depth(result, formulas[0], max_failure))


def _by_failure(result: Result, best: Entry) -> tuple[bool, str]:
    name = best.schedule.name
    if best.failure <= max((result.lower_bound or 0) * (1 + CLOSE_TO_BOUND), EXACT_FAILURE):
        return True, f"{name} is already optimal here: learning can only tie."
    if result.failure <= EXACT_FAILURE:
        return False, f"Learning is exact, and no formula is: the best is {name}."
    if (ratio := best.failure / result.failure) > 1.01:
        times = f"{ratio:.3g}" if ratio < 100 else f"{ratio:,.0f}"
        return False, f"Learning fails {times} times less often than the best formula, {name}."
    return False, f"Learning did not beat {name}."


def _by_depth(result: Result, best: Entry, goal: float) -> tuple[bool, str]:
    name, depth = best.schedule.name, len(best.schedule)
    if best.failure > goal:
        learned = f"takes {result.iterations:,} iterations" if result.converged else "does not"
        return False, f"No formula meets {goal:g}, and learning {learned}."
    if result.converged and result.iterations < depth:
        return False, (
            f"Learning meets {goal:g} in {result.iterations:,} iterations, and the best formula, "
            f"{name}, in {depth:,}."
        )
    if depth == 0 or (result.target.lower_bound(depth - 1) or 0) > goal:
        return True, f"{name} already takes the fewest iterations possible: learning can only tie."
    return False, f"Learning did not beat {name}."
