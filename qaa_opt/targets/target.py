"""What a schedule should achieve: where it applies, what counts as failing, what is best."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qaa_opt.base.checks import Floats, check_count, check_failure, is_problem
from qaa_opt.base.errors import InputError
from qaa_opt.legacy.target_members import moved_member
from qaa_opt.schedule import Schedule, ScheduleLike, check_schedule
from qaa_opt.subspace.evolution import evolve
from qaa_opt.targets.domain import Domain, listed
from qaa_opt.targets.optimum import Optimum, ProbabilityOptimum
from qaa_opt.targets.phase_error import PhaseError
from qaa_opt.targets.scoring import OwnScoring, Scoring

if TYPE_CHECKING:
    from torch import Tensor

    from qaa_opt.problems.problem import Problem


def _of_domain(name: str) -> Any:
    """Return an attribute of a target that is kept in its domain."""

    def change(target: "Target", value: Any) -> None:
        target.domain = replace(target.domain, **{name: value})

    return property(lambda target: getattr(target.domain, name), change)


class Target:
    """What a schedule should achieve, as one number that training makes small: its failure.

    Subclass it for a target of your own. Override `failures` to say what is wrong with a final
    state, and `lower_bound` if you know one. Set `goal` to a failure that must be reached.

    Args:
        overlaps: The overlaps that count, of shape (M,), or one. The failure is their worst.
        weights: One for each overlap. The failure is then the weighted mean. A mapping from
            overlaps to weights gives both.
        error: What may be wrong with the phases.
        band: Let every overlap from the least to the largest count.
        problem: The problem whose start state and circuit training should use.

    Examples:
        >>> import qaa_opt as qaa
        >>> class EvenOdds(qaa.Target):
        ...     def failures(self, good, bad):
        ...         return (good.abs() ** 2 - 0.5) ** 2
        >>> schedule = qaa.train(EvenOdds(0.05), iterations=2, seed=0).schedule
        >>> float(qaa.failure_probability(schedule, 0.05).round(6))
        0.5
    """

    kind: str | None = None
    goal: float | None = None
    failure_name = "failure"
    overlaps: Floats = _of_domain("overlaps")
    weights: Floats | None = _of_domain("weights")
    error: PhaseError | None = _of_domain("error")

    def __init__(
        self,
        overlaps: ArrayLike | Mapping[float, float],
        weights: ArrayLike | None = None,
        error: PhaseError | None = None,
        *,
        band: bool = False,
        problem: "Problem | None" = None,
    ) -> None:
        if error is not None and not isinstance(error, PhaseError):
            raise InputError(
                f"the error is {error!r:.60}: give a PhaseError(oracle_offset=0.1), say"
            )
        if problem is not None and not is_problem(problem):
            raise InputError(f"the problem is {problem!r:.60}: build one with Problem.from_marked")
        start = problem.start if problem else None
        self.domain = replace(Domain.of(overlaps, weights, band), error=error, start=start)
        self.problem = problem
        if error and error.jitter and not self.scoring.is_probability:
            raise InputError(
                f"{type(self).__name__} judges amplitudes, but jitter leaves a mixed state, which "
                "has none: drop the jitter, or draw it in a loss of your own"
            )
        if self.domain.hopeless and not self.scoring.is_probability:
            raise InputError(
                f"{type(self).__name__} has weight on the overlap 0, where nothing is amplified "
                "and its own failures cannot be judged: drop that overlap"
            )

    @property
    def scoring(self) -> Scoring:
        is_own = type(self).failures is not Target.failures
        return (OwnScoring if is_own else Scoring)(self.failures)

    @property
    def optimum(self) -> Optimum:
        known = ProbabilityOptimum if self.scoring.is_probability else Optimum
        return known(self.domain, has_goal=self.goal is not None)

    def failures(self, good: "Tensor", bad: "Tensor") -> "Tensor":
        """Return how wrong each final state is, by default the probability of a bad state.

        Args:
            good: The complex amplitudes on the good part of |s⟩, as a torch tensor.
            bad: Those on the bad part, in the same shape.

        Returns:
            Real numbers of that shape, none negative, each from its own two amplitudes.
        """
        return bad.real**2 + bad.imag**2 + (start.floor if (start := self.domain.start) else 0)

    def failure(self, schedule: ScheduleLike) -> float:
        """Return a schedule's true failure, with the maxima between any grid's points.

        Args:
            schedule: Any schedule, learned or not.
        """
        if self.keeps_runs(schedule := check_schedule(schedule)):
            domain = self.domain.for_runs(depth := schedule.iterations)
            return domain.peaks_of(lambda x: evolve(schedule, x, domain.start).failure, depth).worst
        phases = schedule.phases
        return self.scoring.peaks(self.domain.at_depth(phases.shape[1]), phases).worst

    def keeps_runs(self, schedule: Schedule) -> bool:
        """Return whether this judges a schedule by its runs, and need not unroll it.

        Args:
            schedule: Any schedule.
        """
        return schedule.holds_runs and self.scoring.is_probability and not self.error

    def loss(self, betas: "Tensor", gammas: "Tensor", *, power: float = 64) -> "Tensor":
        """Return a stand-in for the failure that torch can differentiate, for your own loop.

        A mean, or the failure at one overlap, is exact. A worst case becomes the p-norm
        mean(failures^p)^(1/p) on `grid`, which lies a little below it and has no corners.

        Args:
            betas: The diffusion phases, with shape `(…, K)`. Axes before the last are a batch.
            gammas: The oracle phases, likewise.
            power: The p of the norm, from 1 to `math.inf`. A larger one is closer to the worst
                case, and harder to minimise.

        Returns:
            A number for each schedule, with shape `(…)`.
        """
        from qaa_opt.subspace.autograd import as_phases

        if not (isinstance(power, int | float) and power >= 1):
            raise InputError(f"the power is {power!r:.40}, but a norm needs at least 1: try 64")
        betas, gammas = as_phases(betas, gammas)
        domain = self.domain.at_depth(betas.shape[-1])
        cases = domain.grid_cases(betas.shape[-1])
        values = domain.pooled(cases.failures(betas, gammas, self.scoring.of_tensors)).flatten(-2)
        norm = values.amax(-1)
        if values.shape[-1] > 1 and power < math.inf:
            # In units of the worst, no power overflows or vanishes.
            unit, values = norm.detach() + 1e-300, values + 1e-300
            norm = unit * ((values / unit[..., None]) ** power).mean(-1) ** (1 / power)
        return domain.hopeless + norm

    def lower_bound(self, iterations: int) -> float | None:
        """Return a failure that no schedule of this depth can beat, or None if none is known.

        Args:
            iterations: The depth K.
        """
        return self.optimum.bound(check_count(iterations))

    def grid(self, iterations: int, *, fine: bool = False) -> tuple[Floats, Floats]:
        """Return the phase errors and the overlaps that training starts on.

        The errors have a column for each kind if the worst of several kinds counts.

        Args:
            iterations: The depth K, which sets how many ripples the grid must follow.
            fine: Return the denser grid on which the true failure is looked for.
        """
        errors, overlaps = self.domain.at_depth(iterations).grid(iterations, fine=fine)
        return errors if errors.shape[1] > 1 else errors.sum(axis=1), overlaps

    def record(self, iterations: int = 0) -> dict[str, Any]:
        """Return the target as JSON data, as a schedule of that depth stores it."""
        fields = self._fields(self.domain.at_depth(iterations))
        error = {"error": self.error.record()} if self.error else {}
        return {"kind": self.kind or type(self).__name__, **fields, **error}

    def content(self) -> list[Any]:
        """Return all the numbers that decide a failure, for the fingerprint."""
        start = self.domain.start
        return [self.record(), self.domain.is_band, start and [start.good, start.bad, start.floor]]

    if not TYPE_CHECKING:
        __getattr__ = moved_member

    def _describe(self) -> str:
        return f"{type(self).__name__} at a = {listed(self.overlaps)}"

    def _fields(self, domain: Domain) -> dict[str, Any]:
        weights = {} if domain.weights is None else {"weights": domain.weights.tolist()}
        return {"overlaps": domain.overlaps.tolist(), **weights}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def __str__(self) -> str:
        return f"{self._describe()}, {self.error}" if self.error else self._describe()


def check_target(target: object, example: str) -> Target:
    """Return `target` if it is one, or refuse it and suggest the class named `example`."""
    if not isinstance(target, Target):
        remedy = f"give one such as {example}(1 / 256)"
        if callable(getattr(target, "target", None)):
            remedy = "give what its .target() returns"
        raise InputError(f"the target is {target!r:.60}: {remedy}")
    return target


def has_record(target: Target, record: Any, iterations: int) -> bool:
    """Whether a stored record is of this target, but for the last digits of a quadrature.

    Those differ between processors.
    """
    own = json.loads(json.dumps(target.record(iterations)))
    if not (target.domain.quadrature and isinstance(record, dict)):
        return own == record
    try:
        pairs = [np.array([own[key], record[key]], float) for key in ("overlaps", "weights")]
    except (KeyError, TypeError, ValueError):
        return False
    is_close = all(
        np.allclose(x, y, 1e-8, least) for (x, y), least in zip(pairs, (0, 1e-12), strict=True)
    )
    return is_close and own | {key: record[key] for key in ("overlaps", "weights")} == record


def check_depth(target: Target, iterations: int | None, max_failure: float | None) -> None:
    """Refuse a depth and a failure limit that do not say how deep to go."""
    goal, hopeless = target.goal, target.domain.hopeless
    if goal is not None:
        check_failure(goal, f"the goal of {type(target).__name__}")
    if goal is not None and max_failure is not None:
        raise InputError(
            f"the target must reach {goal:g}, so it takes no failure limit: leave that out, or use "
            "MaxSuccess with it"
        )
    if max_failure is not None and max_failure <= hopeless:
        raise InputError(
            f"the limit is {max_failure:g}, but a weight of {hopeless:g} on no solution is beyond "
            "help: raise the limit above that, or drop that weight"
        )
    if goal is None and (iterations is None) == (max_failure is None):
        raise InputError(
            "give either the number of iterations or the failure limit, one of the two"
        )
    if iterations is not None:
        target.optimum.check_depth(iterations)


def without_own_start(problem: Any) -> Any:
    """Return a problem, if its overlaps say all about its success."""
    if problem.start:
        raise InputError(
            "the problem has a start of its own, which overlaps do not describe: use Exact or "
            "MaxSuccess"
        )
    return problem
