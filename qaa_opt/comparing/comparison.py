"""`compare`: a learned schedule beside the constructed optimum and every formula that applies."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from qaa_opt.base.checks import EXACT_FAILURE, check_failure
from qaa_opt.base.display import Row, Table, Tabular
from qaa_opt.base.errors import InputError
from qaa_opt.comparing.checking import retry_costs
from qaa_opt.files.reading import PathLike
from qaa_opt.files.tables import write_csv
from qaa_opt.learn.attempt import CLOSE_TO_BOUND
from qaa_opt.learn.plan import Plan
from qaa_opt.learn.result import CONSTRUCTED, Result
from qaa_opt.learn.settings import Constraints, Settings
from qaa_opt.learn.training import train
from qaa_opt.learn.verdict import NEAR_OPTIMAL
from qaa_opt.schedule import Schedule
from qaa_opt.targets.baselines import Entry, best_formulas
from qaa_opt.targets.target import Target

_KEYS = "name", "iterations", "bit_flip_calls", "failure", "settings"
# Whom a verdict credits, by the start that won.
_SUBJECTS = {
    "random": "Learning",
    "optimal": "Training from the optimum",
    "analytic": "Training from a formula",
    "schedule": "Training from your schedule",
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """What `compare` found.

    Attributes:
        result: What `train` returns for the same arguments.
        formulas: Each formula's `schedule`, `settings` and `failure`, the best first.
        formula_is_optimal: Whether a formula already reaches the bound.
        verdict: The comparison in one sentence.
        learned: The result from random phases, which is `result` unless the optimum won.
        optimal: The constructed optimum, with the attributes of a formula, if it applies.
        advice: What planned restarts would cost a user who can check an answer, if that is less.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.compare(qaa.MaxSuccess(1 / 64), iterations=3, seed=0).formula_is_optimal
        True
    """

    result: Result
    formulas: list[Entry]
    formula_is_optimal: bool
    verdict: str
    learned: Result | None = None
    optimal: Entry | None = None
    advice: str | None = None

    @property
    def schedules(self) -> dict[str, Schedule]:
        """Every schedule by its name: the learned one first, and the constructed one last."""
        return {entry.schedule.name: entry.schedule for entry in self._entries}

    def summary(self) -> dict[str, Any]:
        """Return the figures as JSON data."""
        return {
            "methods": [dict(zip(_KEYS, _row(each), strict=True)) for each in self._entries],
            "lower_bound": self.result.lower_bound,
            "converged": self.result.converged,
            "init": self.result.init,
            "formula_is_optimal": self.formula_is_optimal,
            "verdict": self.verdict,
            "advice": self.advice,
        }

    def save_csv(self, path: PathLike) -> None:
        """Write a row for each method, at full precision.

        Args:
            path: The CSV file.
        """
        write_csv(path, _KEYS, map(_row, self._entries))

    def table(self) -> Table:
        target = self.result.target
        columns = ["method", "iterations", "bit-flip calls", target.failure_name, "best settings"]
        ours_first = sorted(self._entries, key=lambda each: any(each is x for x in self.formulas))
        rows: list[Row] = [[*row[:3], f"{row[3]:.4e}", row[4]] for row in map(_row, ours_first)]
        notes = [
            "An iteration is one call to a phase oracle.",
            f"Lower bound at K = {self.result.iterations:,}: {self.result.bound_text}.",
            *target.cautions,
            *filter(None, [self.advice]),
            self.verdict,
        ]
        return Table(f"Learned against formulas: {target}", columns, rows, notes)

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict}>"

    @property
    def _entries(self) -> list[Entry]:
        trained = [
            x for x in dict.fromkeys([self.learned, self.result]) if x and not x.is_constructed
        ]
        ours = [Entry(x.schedule, f"{x.init}, seed {x.seed}", x.failure) for x in trained]
        return [*ours, *self.formulas, *filter(None, [self.optimal])]


def compare(
    target: Target,
    iterations: int | None = None,
    *,
    max_failure: float | None = None,
    **settings: Any,
) -> Comparison:
    """Train as `train` does, and set the result beside the optimum and each formula at its best.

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
    goal = None if max_failure is None else check_failure(max_failure)
    asked = result.schedule.metadata["settings"]
    constraints = Constraints(asked.get("beta"), asked.get("gamma"), asked.get("monotone", False))
    allowed = partial(constraints.allow, target=target)

    def rank(entry: Entry) -> tuple[float, int]:
        return max(entry.failure, goal or (0 if result.lower_bound else EXACT_FAILURE)), len(
            entry.schedule
        )

    most = result.iterations if goal is None else target.most_depth(goal)
    formulas = sorted(best_formulas(target, most, goal, allowed), key=rank)
    learned, optimal = _learned(result, constraints, settings), _optimal(result)
    if optimal and not allowed(optimal.schedule):
        optimal = None
    as_good = max(result.failure * (1 + NEAR_OPTIMAL), EXACT_FAILURE)
    is_matched = learned and learned.failure <= (min(as_good, goal) if goal else as_good)
    subject = "The constructed optimum" if result.is_constructed else _SUBJECTS[result.init]
    subject = "Learning" if is_matched else subject
    if not formulas:
        verdict = False, "No formula obeys these constraints."
    elif goal is None:
        verdict = _by_failure(subject, result, formulas[0])
    else:
        verdict = _by_depth(subject, result, formulas[0], goal)
    return Comparison(result, formulas, *verdict, learned, optimal, _advice(result, formulas))


def _learned(result: Result, rules: Constraints, settings: dict[str, Any]) -> Result | None:
    """Return what random phases learn at the result's depth, unless another start was asked for."""
    if result.init == "random" or result.schedule.metadata["settings"]["init"] != "auto":
        return result if result.init == "random" else None
    if not Plan(Settings(result.target, 0, constraints=rules), result.iterations).is_within_limits:
        return None
    # One start shows what learning does where the optimum is at hand, without minutes of stalling.
    restarts = settings.get("restarts") or (0 if result.is_constructed else None)
    again: dict[str, Any] = settings | {"init": "random", "seed": result.seed, "restarts": restarts}
    again.update(checkpoint=None, strict=False)
    return train(result.target, result.iterations, **again)


def _optimal(result: Result) -> Entry | None:
    target = result.target
    if result.is_constructed:
        return Entry(result.schedule, "constructed", result.failure)
    if target.uses_amplitudes or (phases := target.construct(result.iterations)) is None:
        return None
    schedule = Schedule(phases[0], phases[1], {"name": CONSTRUCTED})
    how = "constructed for no error" if target.error else "constructed"
    return Entry(schedule, how, target.failure(schedule))


def _advice(result: Result, formulas: list[Entry]) -> str | None:
    schedules = [result.schedule, *(entry.schedule for entry in formulas[:1])]
    costs = [each for schedule in schedules if (each := retry_costs(result.target, schedule))]
    best = min(costs, key=lambda each: each.one_shot, default=None)
    if best is None or best.planned >= best.one_shot * (1 - NEAR_OPTIMAL):
        return None
    return (
        f"If you can check an answer and retry, short rounds take {best.planned:,.1f} bit-flip "
        f"calls, not {best.one_shot:,.1f}: see `qaa-opt rounds`."
    )


def _row(entry: Entry) -> Row:
    schedule = entry.schedule
    return [schedule.name, len(schedule), schedule.bit_flip_calls, entry.failure, entry.settings]


def _by_failure(subject: str, result: Result, best: Entry) -> tuple[bool, str]:
    name, target = best.schedule.name, result.target
    if best.failure <= ((result.lower_bound or 0) * (1 + CLOSE_TO_BOUND) or EXACT_FAILURE):
        return True, f"{name} is already optimal here: learning can only tie."
    if result.failure <= EXACT_FAILURE < best.failure and not result.lower_bound:
        return False, f"{subject} is exact, and no formula is: the best is {name}."
    if (ratio := best.failure / max(result.failure, 1e-300)) <= 1 + NEAR_OPTIMAL:
        return False, f"{subject} did not beat {name}."
    times = f"{ratio:,.0f}" if 100 <= ratio < 1e9 else f"{ratio:.3g}"
    if target.uses_amplitudes:
        return (
            False,
            f"{subject} makes the {target.failure_name} {times} times smaller than {name}.",
        )
    return False, f"{subject} fails {times} times less often than the best formula, {name}."


def _by_depth(subject: str, result: Result, best: Entry, goal: float) -> tuple[bool, str]:
    name, depth = best.schedule.name, len(best.schedule)
    if best.failure > goal:
        ours = f"takes {result.iterations:,} iterations" if result.converged else "does not"
        return False, f"No formula meets {goal:g}, and {subject.lower()} {ours}."
    if result.converged and result.iterations < depth:
        return False, (
            f"{subject} meets {goal:g} in {result.iterations:,} iterations, and the best formula, "
            f"{name}, in {depth:,}."
        )
    if depth == 0 or (result.target.lower_bound(depth - 1) or 0) > goal:
        return True, f"{name} already takes the fewest iterations possible: learning can only tie."
    return False, f"{subject} did not beat {name}."
