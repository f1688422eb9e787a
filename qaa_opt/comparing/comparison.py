"""`compare`: a learned schedule beside the constructed optimum and every formula that applies."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count
from math import inf
from typing import Any

from qaa_opt.base.checks import EXACT_FAILURE, check_failure
from qaa_opt.base.display import Row, Table, Tabular
from qaa_opt.base.errors import InputError
from qaa_opt.comparing.checking import retry_costs
from qaa_opt.comparing.counts import counted_formulas
from qaa_opt.comparing.own_loss import loss_of
from qaa_opt.files.reading import PathLike
from qaa_opt.files.tables import write_csv
from qaa_opt.learn.bits import round_phases
from qaa_opt.learn.plan import Plan
from qaa_opt.learn.restarts import CLOSE_TO_BOUND
from qaa_opt.learn.result import CONSTRUCTED, Result
from qaa_opt.learn.settings import Constraints, Settings
from qaa_opt.learn.train import train
from qaa_opt.learn.verdict import NEAR_OPTIMAL
from qaa_opt.schedule import Schedule, Schedules, named_schedules
from qaa_opt.targets.baselines import Entry, best_formulas
from qaa_opt.targets.target import Target

_DEPTHS_TRIED = 32
# Past this depth, building each formula for each depth and design takes longer than any training.
_DEEPEST_WRITTEN_OUT = 500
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
        own: The user's schedules, with the attributes of a formula.
        losses: With a `loss`, its value for each method by name. It is None for a schedule of
            a depth that the loss cannot take.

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
    own: list[Entry] = field(default_factory=list)
    losses: dict[str, float | None] = field(default_factory=dict)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The table's rows as plain values, for `pandas.DataFrame(comparison.rows)`.

        Each has `name`, `iterations`, `bit_flip_calls`, `failure` and `settings`. With a loss of
        the user's they have `loss` too, and the lowest comes first.
        """
        entries = [*self._trained, *filter(None, [self.optimal]), *self.own, *self.formulas]
        return sorted(map(self._row, entries), key=lambda row: _or_last(row.get("loss")))

    @property
    def schedules(self) -> dict[str, Schedule]:
        """Every schedule by its name: the learned one first, and the constructed one last.

        Beside more than 500 iterations with turns, YLC's is only counted, and is not among them.
        """
        built = (entry.schedule for entry in self._entries)
        return {each.name: each for each in built if isinstance(each, Schedule)}

    def summary(self) -> dict[str, Any]:
        """Return the figures as JSON data."""
        return {
            "methods": list(map(self._row, self._entries)),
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
        rows = list(map(self._row, self._entries))
        write_csv(path, list(rows[0]), (list(row.values()) for row in rows))

    def table(self) -> Table:
        target = self.result.target
        headings = {
            "name": "method",
            "iterations": "iterations",
            "bit_flip_calls": "bit-flip calls",
            "failure": target.failure_name,
            **({"loss": "your loss"} if self.losses else {}),
            "settings": "best settings",
        }
        rows: list[Row] = [
            [f"{row[key]:.4e}" if isinstance(row[key], float) else row[key] for key in headings]
            for row in self.rows
        ]
        notes = [
            "An iteration is one call to a phase oracle.",
            f"Lower bound at K = {self.result.iterations:,}: {self.result.bound_text}.",
            *target.domain.cautions,
            *["The formulas' settings were tuned for the failure."] * bool(self.losses),
            *filter(None, [self.advice]),
            self.verdict,
        ]
        return Table(f"Learned against formulas: {target}", list(headings.values()), rows, notes)

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict}>"

    @property
    def _trained(self) -> list[Entry]:
        results = filter(None, dict.fromkeys([self.learned, self.result]))
        trained = [x for x in results if not x.is_constructed]
        return [Entry(x.schedule, f"{x.init}, seed {x.seed}", x.failure) for x in trained]

    @property
    def _entries(self) -> list[Entry]:
        return [*self._trained, *self.own, *self.formulas, *filter(None, [self.optimal])]

    def _row(self, entry: Entry) -> dict[str, Any]:
        schedule = entry.schedule
        return {
            "name": schedule.name,
            "iterations": schedule.iterations,
            "bit_flip_calls": schedule.bit_flip_calls,
            "failure": float(entry.failure),
            "settings": entry.settings,
            **({"loss": self.losses[schedule.name]} if self.losses else {}),
        }


def compare(
    target: Target,
    iterations: int | None = None,
    *,
    max_failure: float | None = None,
    schedules: Schedules = (),
    **settings: Any,
) -> Comparison:
    """Train as `train` does, and set the result beside the optimum and each formula at its best.

    A formula may take any depth up to the learned one, and be built for any overlap. One that
    breaks a frozen or shared phase, or `monotone`, is left out. With `bits`, each is rounded by
    its running sum. With a `loss`, the methods are ranked by it.

    Args:
        target: What the schedules should achieve.
        iterations: The depth K.
        max_failure: In place of `iterations`: each method takes the fewest that meet this.
        schedules: Your own, to set beside them: one, a list, or a dict by name.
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
    given = named_schedules(schedules)
    result = train(target, iterations, max_failure=max_failure, **{"strict": False, **settings})
    goal = None if max_failure is None else check_failure(max_failure)
    asked = result.schedule.metadata["settings"]
    constraints = Constraints(asked.get("beta"), asked.get("gamma"), asked.get("monotone", False))
    allowed = partial(constraints.allow, target=target)

    def rank(entry: Entry) -> tuple[float, int]:
        enough = goal or (0 if result.lower_bound else EXACT_FAILURE)
        return max(entry.failure, enough), entry.schedule.iterations

    most = result.iterations if goal is None else target.optimum.most_depth(goal)
    if result.schedule.holds_runs and result.iterations > _DEEPEST_WRITTEN_OUT:
        formulas = [
            x
            for x in counted_formulas(target, most, goal)
            if x.schedule.name == "Grover" or not constraints.has_rules
        ]
    else:
        formulas = best_formulas(target, most, goal, allowed, partial(_rounded, result))
    formulas.sort(key=rank)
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
    found = Comparison(result, formulas, *verdict, learned, optimal, _advice(result, formulas))
    for name, schedule in given:
        how = "yours" if allowed(schedule) else "yours; breaks the constraints"
        named = schedule.with_metadata(name=_unused(name, found.schedules))
        found.own.append(Entry(named, how, target.failure(schedule)))
    if loss := settings.get("loss"):
        return _by_loss(found, partial(loss_of, loss, result), allowed)
    if found.own:
        remark = _on_own(min(found.own, key=rank), result, goal)
        return replace(found, verdict=f"{found.verdict} {remark}")
    return found


def _learned(result: Result, rules: Constraints, settings: dict[str, Any]) -> Result | None:
    """Return what random phases learn at the result's depth, unless another start was asked for."""
    if result.init == "random" or result.schedule.metadata["settings"]["init"] != "auto":
        return result if result.init == "random" else None
    if result.schedule.holds_runs:
        return None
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
    # Under an error a shallower optimum may do better, so it gets its best depth as a formula does.
    most = result.iterations
    depths = range(most, -1, -1 - most // _DEPTHS_TRIED) if target.error else [most]
    entries = []
    for phases in map(target.optimum.phases, depths):
        if phases is None:
            return None
        exact = Schedule(phases[0], phases[1], {"name": CONSTRUCTED})
        schedule = _rounded(result, exact)
        how = (
            "constructed" + " for no error" * bool(target.error) + ", rounded" * (schedule != exact)
        )
        entries.append(Entry(schedule, how, target.failure(schedule)))
    return min(entries, key=lambda entry: entry.failure)


def _rounded(result: Result, schedule: Schedule) -> Schedule:
    """Round a rival to as many bits as the result was given."""
    if not (bits := result.schedule.metadata["settings"].get("bits")):
        return schedule
    rounded = round_phases(schedule, bits)
    return Schedule(rounded.betas, rounded.gammas, schedule.metadata)


def _advice(result: Result, formulas: list[Entry]) -> str | None:
    schedules = [result.schedule, *(entry.schedule for entry in formulas[:1])]
    schedules = [each for each in schedules if isinstance(each, Schedule)]
    costs = [each for schedule in schedules if (each := retry_costs(result.target, schedule))]
    best = min(costs, key=lambda each: each.one_shot, default=None)
    if best is None or best.planned >= best.one_shot * (1 - NEAR_OPTIMAL):
        return None
    return (
        f"If you can check an answer and retry, short rounds take {best.planned:,.1f} bit-flip "
        f"calls, not {best.one_shot:,.1f}: see `qaa-opt rounds`."
    )


def _unused(name: str, taken: Container[str]) -> str:
    numbered = (f"{name} ({number})" for number in count(2))
    return next(label for label in chain([name], numbered) if label not in taken)


def _or_last(loss: float | None) -> float:
    return inf if loss is None else loss


def _by_loss(
    found: Comparison,
    judge: Callable[[Schedule], float | None],
    allowed: Callable[[Schedule], bool],
) -> Comparison:
    """Rank by the user's loss, which may prefer a formula at the learned depth, or need that."""
    depth = found.result.iterations
    as_deep = best_formulas(
        found.result.target, depth, None, lambda each: len(each) == depth and allowed(each)
    )
    formulas: dict[str, Entry] = {}
    for entry in sorted([*found.formulas, *as_deep], key=lambda x: _or_last(judge(x.schedule))):
        formulas.setdefault(entry.schedule.name, entry)
    found = replace(found, formulas=list(formulas.values()), formula_is_optimal=False)
    found = replace(found, losses={name: judge(each) for name, each in found.schedules.items()})
    best, *others = found.rows
    places = [
        f"{row['name']}, {row['loss']:.4g}"
        for row in [best, *others[:1]]
        if row["loss"] is not None
    ]
    return replace(found, verdict=f"Your loss is lowest for {', and then for '.join(places)}.")


def _on_own(best: Entry, result: Result, goal: float | None) -> str:
    """Say how the best of the user's schedules stands to the result."""
    name, depth = best.schedule.name, best.schedule.iterations
    if goal is not None:
        does = f"meets it in {depth:,} iterations" if best.failure <= goal else "does not meet it"
        return f"Your {name} {does}."
    return (
        f"Your {name} has {best.failure:.3g} at K = {depth:,}, and the {result.schedule.name} "
        f"schedule {result.failure:.3g} at K = {result.iterations:,}."
    )


def _by_failure(subject: str, result: Result, best: Entry) -> tuple[bool, str]:
    name, target = best.schedule.name, result.target
    if best.failure <= ((result.lower_bound or 0) * (1 + CLOSE_TO_BOUND) or EXACT_FAILURE):
        return True, f"{name} is already optimal here: learning can only tie."
    if result.failure <= EXACT_FAILURE < best.failure and not result.lower_bound:
        return False, f"{subject} is exact, and no formula is: the best is {name}."
    if (ratio := best.failure / max(result.failure, 1e-300)) <= 1 + NEAR_OPTIMAL:
        return False, f"{subject} did not beat {name}."
    times = f"{ratio:,.0f}" if 100 <= ratio < 1e9 else f"{ratio:.3g}"
    if not target.scoring.is_probability:
        return (
            False,
            f"{subject} makes the {target.failure_name} {times} times smaller than {name}.",
        )
    return False, f"{subject} fails {times} times less often than the best formula, {name}."


def _by_depth(subject: str, result: Result, best: Entry, goal: float) -> tuple[bool, str]:
    name, depth = best.schedule.name, best.schedule.iterations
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
