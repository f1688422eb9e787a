"""What every target has: overlaps and errors, a way to be trained, a true score and a bound."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qaa_opt.base.checks import (
    Floats,
    check_failure,
    check_iterations,
    check_overlap,
    check_vector,
    is_problem,
    one_or_several,
)
from qaa_opt.base.errors import InputError
from qaa_opt.base.plane import Start
from qaa_opt.files.priors import MAX_PRIOR_ROWS
from qaa_opt.schedule import Schedule, ScheduleLike, check_schedule
from qaa_opt.subspace.evolution import Evolution
from qaa_opt.targets import optimum
from qaa_opt.targets.cases import Cases
from qaa_opt.targets.peaks import Peaks, find_peaks
from qaa_opt.targets.phase_error import PhaseError
from qaa_opt.targets.recipe import MEAN_FAILURE, ONE_FAILURE, WORST_FAILURE, Recipe
from qaa_opt.theory import analytic
from qaa_opt.theory.depths import least_exact_depth, ylc_depth

if TYPE_CHECKING:
    from torch import Tensor

    from qaa_opt.problems.problem import Problem

# About half a minute of the kernel.
MAX_SCAN_WORK = 20_000_000_000

# Points for each ripple: enough to hold every ripple down, and enough to miss no top by over 2%.
_TRAINING_DENSITY = 5
_SCAN_DENSITY = 16
# Below this failure, random starts on a band slow down, and stall by about 1e-10.
_BANDS_STALL_BELOW = 1e-7


class Target:
    """What a schedule should achieve, as one number that training makes small: its failure.

    Subclass it for a target of your own. Override `failures` to say what is wrong with a final
    state, and `lower_bound` if you know one. Set `goal` to a failure that must be reached.

    Args:
        overlaps: The overlaps that count, of shape (M,), or one. The failure is their worst.
        weights: One for each overlap. The failure is then the weighted mean. A mapping from
            overlaps to weights gives both.
        error: A systematic error in the phases. The failure is the worst under it.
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
    # Whether `failures` sees the amplitudes after a common phase, which training may choose.
    has_free_phase = False
    # The weight on having no solution, which is part of every failure.
    hopeless = 0.0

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
        if isinstance(overlaps, Mapping):
            if weights is not None:
                raise InputError("a mapping of overlaps holds their weights: leave out the others")
            weights, overlaps = list(overlaps.values()), list(overlaps)
        if band and weights is not None:
            raise InputError("a band takes the worst of its overlaps: leave out the weights")
        values = _check_overlaps(overlaps, allow_zero=weights is not None)
        self.overlaps = np.unique([values.min(), values.max()] if band else values)
        self.weights: Floats | None = None
        if weights is not None:
            values, shares = _merged(values, weights)
            self.overlaps, self.weights = values[values > 0], shares[values > 0]
            self.hopeless = float(shares[values == 0].sum())
        if self.hopeless and self.uses_amplitudes:
            raise InputError(
                f"{type(self).__name__} has weight on the overlap 0, where nothing is amplified "
                "and its own failures cannot be judged: drop that overlap"
            )
        self.is_band = band and len(self.overlaps) > 1
        self.error, self.problem = error, problem
        self.start: Start | None = problem.start if problem else None

    def failures(self, good: "Tensor", bad: "Tensor") -> "Tensor":
        """Return how wrong each final state is, by default the probability of a bad state.

        Args:
            good: The complex amplitudes on the good part of |s⟩, as a torch tensor.
            bad: Those on the bad part, in the same shape.

        Returns:
            Real numbers of that shape, none negative, each from its own two amplitudes.
        """
        return bad.real**2 + bad.imag**2 + (self.start.floor if self.start else 0)

    def failure(self, schedule: ScheduleLike) -> float:
        """Return a schedule's true failure, with the maxima between any grid's points.

        Args:
            schedule: Any schedule, learned or not.
        """
        phases = check_schedule(schedule).phases
        return self.at_depth(phases.shape[1]).peaks(phases).worst

    def lower_bound(self, iterations: int) -> float | None:
        """Return a failure that no schedule of this depth can beat, or None if none is known.

        Args:
            iterations: The depth K.
        """
        depth = check_iterations(iterations)
        return None if self.uses_amplitudes else optimum.least_failure(self.at_depth(depth), depth)

    def witness(self, iterations: int) -> Floats | None:
        """Return the nodes that prove the bound, where it is no closed form."""
        if not self._is_plain or len(self.overlaps) == 1:
            return None
        solved = optimum.solve(self.at_depth(iterations), iterations)
        return solved.nodes if solved and len(solved.nodes) else None

    def construct(self, iterations: int) -> Floats | None:
        """Return the optimal phases without a phase error, of shape (2, K), if they are known."""
        if not self._is_plain:
            return None
        if len(self.overlaps) == 1:
            return self.formula(iterations).phases
        solved = optimum.solve(self.at_depth(iterations), iterations)
        return solved.phases() if solved else None

    def at_depth(self, iterations: int) -> "Target":
        """Return a target whose overlaps and weights stand for this one's at that depth."""
        return self

    def grid(self, iterations: int, *, fine: bool = False) -> tuple[Floats, Floats]:
        """Return the phase errors and the overlaps that training starts on.

        Args:
            iterations: The depth K, which sets how many ripples the grid must follow.
            fine: Return the denser grid on which the true failure is looked for.
        """
        return self._nodes(iterations, _SCAN_DENSITY if fine else _TRAINING_DENSITY, np.pi)

    @property
    def least_overlap(self) -> float:
        return float(self.overlaps.min())

    @property
    def uses_amplitudes(self) -> bool:
        """Whether `failures` is overridden, so that the kernel's own will not do."""
        return type(self).failures is not Target.failures

    @property
    def _is_plain(self) -> bool:
        """Whether the failure is that of a bad state, from |s⟩, as the formulas assume."""
        return not (self.start or self.uses_amplitudes)

    @property
    def bound_is_tight(self) -> bool:
        """Whether free phases can reach the bound, if there is no phase error."""
        is_solved = self.is_band or self.weights is not None or len(self.overlaps) == 1
        return not self.uses_amplitudes and (is_solved or self.goal is not None)

    @property
    def cautions(self) -> list[str]:
        """What a user of a schedule for this target should know."""
        if not self.is_band or self.overlaps[-1] == 1:
            return []
        return [f"Just beyond a = {self.overlaps[-1]:g} the failure can rise to 1."]

    @property
    def obstacle_at_pi(self) -> str | None:
        """Why no depth brings the failure below 1/2 while every γ is π, where that is known."""
        low, high = self.overlaps[[0, -1]]
        has_half = low <= 0.5 <= high if self.is_band else 0.5 in self.overlaps
        if not (has_half and self._is_plain) or self.weights is not None:
            return None
        remedy = "give a maximum overlap below it, or free γ" if self.is_band else "free γ"
        return f"with γ = π every schedule fails half the time at a = 1/2: {remedy}"

    def recipe(self, iterations: int, *, unconstrained: bool) -> Recipe:
        """Return how to train. `unconstrained` means that the user gave no rule for any phase."""
        several_errors = self.error is not None and self.error.size > 0
        if several_errors or (self.weights is None and len(self.overlaps) > 1):
            return Recipe(WORST_FAILURE, stalls_below=_BANDS_STALL_BELOW if self.is_band else 0.0)
        return self.one_stage

    @property
    def one_stage(self) -> Recipe:
        """The recipe for a loss that is smooth as it stands."""
        return Recipe(MEAN_FAILURE if len(self.overlaps) > 1 else ONE_FAILURE)

    def formula(self, iterations: int) -> Schedule:
        """Return the formula that suits this target at this depth."""
        if len(self.overlaps) > 1:
            return analytic.ylc(self.least_overlap, iterations)
        if iterations < least_exact_depth(self.least_overlap):
            return analytic.grover(self.least_overlap, iterations)
        return analytic.hoyer(self.least_overlap, iterations)

    def check_depth(self, iterations: int | None, max_failure: float | None) -> None:
        """Refuse a depth and a failure limit that do not say how deep to go."""
        if self.goal is not None:
            check_failure(self.goal, f"the goal of {type(self).__name__}")
        if self.goal is not None and max_failure is not None:
            raise InputError(
                f"the target must reach {self.goal:g}, so it takes no failure limit: leave that "
                "out, or use MaxSuccess with it"
            )
        if max_failure is not None and max_failure <= self.hopeless:
            raise InputError(
                f"the limit is {max_failure:g}, but a weight of {self.hopeless:g} on no solution "
                "is beyond help: raise the limit above that, or drop that weight"
            )
        if self.goal is None and (iterations is None) == (max_failure is None):
            raise InputError(
                "give either the number of iterations or the failure limit, one of the two"
            )

    def least_depth(self, goal: float) -> int:
        """Return a depth below which no schedule meets `goal`, as large as the bounds can show."""
        return 0 if self.uses_amplitudes else optimum.least_depth(self, goal)

    def most_depth(self, goal: float) -> int:
        """Return twice the depth at which YLC meets `goal`, for constraints cost iterations."""
        overlap = self.least_overlap
        goal = (goal - self.hopeless) / (1 - self.hopeless)
        return 2 * max(ylc_depth(overlap, goal), least_exact_depth(overlap)) + 4

    def record(self) -> dict[str, Any]:
        """Return the target as JSON data, as schedules store it."""
        error = {"error": self.error.record()} if self.error else {}
        return {"kind": self.kind or type(self).__name__, **self._fields(), **error}

    def content(self) -> list[Any]:
        """Return all the numbers that decide a failure, for the fingerprint."""
        start = self.start
        return [self.record(), self.is_band, start and [start.good, start.bad, start.floor]]

    def peaks(self, phases: Floats) -> Peaks:
        """Find where phases of shape (2, K) fail most."""
        return self._find_peaks(phases, self.judge)

    def _find_peaks(self, phases: Floats, judge: Callable[[Evolution], Floats]) -> Peaks:
        iterations = phases.shape[1]
        largest = np.abs(phases).mean(axis=1).max() if iterations else 0
        errors, overlaps = self._nodes(iterations, _SCAN_DENSITY, max(largest, np.pi))
        if (work := len(errors) * len(overlaps) * iterations) > MAX_SCAN_WORK:
            raise InputError(
                f"finding the worst case of {iterations:,} iterations takes {work:.1e} steps, but "
                f"the limit is {MAX_SCAN_WORK:.0e}: narrow the band or the phase error"
            )

        def failures(errors: Floats, overlaps: Floats) -> Floats:
            return self.hopeless + self.pooled(judge(self.cases(errors, overlaps).evolve(phases)))

        return find_peaks(failures, errors, overlaps, continuous=self.is_band)

    def cases(self, errors: Floats, overlaps: Floats) -> Cases:
        """Return every overlap under every error."""
        if self.error is None:
            return Cases(overlaps, self.start)
        return Cases(overlaps, self.start, *self.error.distortion(errors))

    def judge(self, evolution: Evolution) -> Floats:
        """Return the failure of each case of a finished evolution, with shape (E, M)."""
        if not self.uses_amplitudes:
            return np.minimum(evolution.failure, 1)
        import torch

        amplitudes = torch.from_numpy(evolution.good), torch.from_numpy(evolution.bad)
        return self.checked_failures(*amplitudes).numpy(force=True)

    def checked_failures(self, good: "Tensor", bad: "Tensor") -> "Tensor":
        """Return `failures`, or refuse what a subclass gives if that breaks its rules."""
        values = self.failures(good, bad)
        fits = isinstance(values, type(good)) and values.shape == good.shape
        if not fits or values.is_complex() or (values < 0).any():
            raise InputError(
                f"{type(self).__name__}.failures returned {values!r:.40}, but it must be a real "
                "torch tensor in the shape of its arguments, with nothing negative"
            )
        return values

    def pooled(self, failures: Any) -> Any:
        """Take the mean along the last axis, if this target has one. The worst of that counts."""
        return failures if self.weights is None else (failures @ self.weights)[..., None]

    def _nodes(self, iterations: int, density: int, typical_phase: float) -> tuple[Floats, Floats]:
        errors, overlaps = np.zeros(1), self.overlaps
        if self.error and self.error.size:
            swing = self.error.size * (typical_phase if self.error.is_scale else 1)
            errors = _crowded_at_ends(
                -self.error.size, self.error.size, iterations * swing, density
            )
        if self.is_band:
            low, high = np.arcsin(np.sqrt(overlaps))
            ripples = (2 * iterations + 1) * math.sin(high - low)
            overlaps = _crowded_at_ends(overlaps[0], overlaps[1], ripples, density)
        return errors, overlaps

    def _describe(self) -> str:
        return f"{type(self).__name__} at a = {listed(self.overlaps)}"

    def _fields(self) -> dict[str, Any]:
        weights = {} if self.weights is None else {"weights": self.weights.tolist()}
        return {"overlaps": self.overlaps.tolist(), **weights}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def __str__(self) -> str:
        return f"{self._describe()}, {self.error}" if self.error else self._describe()


def check_target(target: object, example: str) -> Target:
    """Return `target` if it is one, or refuse it and suggest the class named `example`."""
    if not isinstance(target, Target):
        raise InputError(f"the target is {target!r:.60}: give one such as {example}(1 / 256)")
    return target


def listed(values: Floats) -> str:
    """Write up to four values, or the first two and the last."""
    texts = [f"{value:g}" for value in (values if len(values) <= 4 else values[[0, 1, -1]])]
    return ", ".join(texts if len(values) <= 4 else [*texts[:2], "…", texts[2]])


def without_own_start(problem: Any) -> Any:
    """Return a problem, if its overlaps say all about its success."""
    if problem.start:
        raise InputError(
            "the problem has a start of its own, which overlaps do not describe: use Exact or "
            "MaxSuccess"
        )
    return problem


def _check_overlaps(overlaps: Any, allow_zero: bool) -> Floats:
    values = check_vector(
        overlaps if getattr(overlaps, "ndim", 0) else one_or_several(overlaps), "overlaps"
    )
    if not 0 < len(values) <= MAX_PRIOR_ROWS:
        raise InputError(f"there are {len(values):,} overlaps: give from 1 to {MAX_PRIOR_ROWS:,}")
    check_overlap(values.max())
    if values.min() or not allow_zero:
        check_overlap(values.min())
    return values


def _merged(overlaps: Floats, weights: Any) -> tuple[Floats, Floats]:
    """Return the distinct overlaps that have weight, and their weights, which sum to 1."""
    shares = check_vector(weights, "weights")
    if len(shares) != len(overlaps) or shares.min() < 0 or shares.max() == 0:
        raise InputError(
            f"the weights are [{listed(shares)}] for {len(overlaps)} overlaps: give one for "
            "each, none negative and not all 0"
        )
    check_overlap(overlaps[shares > 0].max(), "every overlap that has weight")
    distinct, places = np.unique(overlaps[shares > 0], return_inverse=True)
    merged = np.bincount(places, shares[shares > 0] / shares.max())
    return distinct, merged / merged.sum()


def _crowded_at_ends(low: float, high: float, half_ripples: float, density: int) -> Floats:
    """Chebyshev's nodes, which crowd at the ends as the ripples of a minimax failure do."""
    count = density * (math.ceil(half_ripples / 2) + 4) + 1
    return np.minimum(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2, high)
