"""What follows from the settings at one depth: parameters, grid, stages and limits."""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from qaa_opt.base.errors import InputError
from qaa_opt.learn.optimising.layout import Layout
from qaa_opt.learn.optimising.models import PowerModel
from qaa_opt.learn.optimising.rules import obeys
from qaa_opt.learn.settings import Settings
from qaa_opt.schedule import Schedule
from qaa_opt.targets.baselines import best_at_depth
from qaa_opt.targets.recipe import MAX_NEWTON_ITERATIONS, Stage

# Each keeps one training within minutes. Work counts overlaps × errors × iterations.
MAX_FREE_ITERATIONS = 20_000
MAX_MONOTONE_ITERATIONS = 100
MAX_STEP_WORK = 20_000_000
_MAX_NEWTON_WORK = 2_000_000

# All default starts together get about a second. A step's overhead is like that of 100 overlaps.
_WORK_FOR_STARTS = 2e7
_OVERHEAD_IN_OVERLAPS = 100
_MOST_STARTS = 24
_MOST_SLOW_STARTS = 4
# Where the optimum can be constructed, random starts get two tries of a few tenths of a second.
_QUICK_STARTS = 2
_QUICK_WORK = 30_000
_LEAST_QUICK_BOUND = 1e-7
# An optimum of 0 is learned quickly too, if it is at no more overlaps than this.
_QUICK_ZEROS = 4
# The penalty on steps that are no QAAO grows tenfold in each stage, until it acts as a wall.
_PENALTY_STAGES = 8


class Plan:
    """How to train at one depth."""

    def __init__(self, settings: Settings, iterations: int) -> None:
        self.settings, self.iterations = settings, iterations
        self.target = settings.target.at_depth(iterations)
        rules = settings.constraints
        self.recipe = self.target.one_stage
        if not settings.loss:
            self.recipe = self.target.recipe(iterations, unconstrained=not rules.has_rules)
        self.stages = _with_penalty(self.recipe.stages) if rules.monotone else self.recipe.stages
        self.layout = Layout(
            iterations,
            self.recipe.beta if rules.beta is None else rules.beta,
            self.recipe.gamma if rules.gamma is None else rules.gamma,
            self.target.has_free_phase,
        )
        self.errors, self.overlaps = self.target.grid(iterations)
        self.by_powers = (
            iterations > MAX_NEWTON_ITERATIONS
            and not (settings.simulation.circuit or self.target.uses_amplitudes)
            and PowerModel.fits(self.layout, self.target.cases(self.errors, self.overlaps))
        )
        self.work = len(self.errors) * len(self.overlaps) * iterations

    @property
    def has_many_optima(self) -> bool:
        """Whether the user shares phases, which leaves poor optima that many starts agree on."""
        return self.settings.constraints.has_rules and bool(self.layout.shared.any())

    @property
    def obstacle(self) -> str | None:
        """Why no depth can bring the worst failure below 1/2, where that is known."""
        layout = self.layout
        if layout.trainable[1].any() or not self.iterations:
            return None
        is_pi = obeys(layout.phases(np.zeros(layout.size)), None, np.pi)
        return self.target.obstacle_at_pi if is_pi else None

    @cached_property
    def best_formula(self) -> Schedule | None:
        """The best formula of this depth that obeys the constraints."""
        allowed = partial(self.settings.constraints.allow, target=self.target)
        best, matched = best_at_depth(self.target, self.iterations, allowed), self._matched()
        if matched is None or not allowed(matched):
            return best
        return matched if best is None else min(best, matched, key=self.target.failure)

    def _matched(self) -> Schedule | None:
        """Long's rule β = γ, for phases whose partner is frozen away from π.

        Only within about 1/K of it does a step amplify, which random starts miss at depth.
        """
        layout = self.layout
        base = layout.phases(np.zeros(layout.size))
        matched = np.where(layout.trainable, base[::-1], base)
        return None if np.array_equal(matched, base) else Schedule(*matched)

    @property
    def uses_newton(self) -> bool:
        small = self.iterations <= MAX_NEWTON_ITERATIONS and self.work <= _MAX_NEWTON_WORK
        own = self.settings.effort.optimizer or self.settings.loss
        return (small or self.by_powers) and not own

    @property
    def starts(self) -> int:
        """The most starts to make: fewer where each costs more."""
        settings = self.settings
        if settings.effort.restarts is not None:
            return settings.effort.restarts + 1
        if isinstance(settings.init, Schedule) or not self.layout.size:
            return 1
        if settings.simulation.circuit or settings.effort.optimizer or self.by_powers:
            return _MOST_SLOW_STARTS if settings.goal else 1
        steps = min(self.iterations, 10 * self.layout.size)
        cost = steps * (self.work + _OVERHEAD_IN_OVERLAPS * self.iterations)
        most = _QUICK_STARTS if settings.may_construct and len(self.overlaps) > 1 else _MOST_STARTS
        return int(np.clip(_WORK_FOR_STARTS / cost, 1, most))

    @property
    def is_within_limits(self) -> bool:
        is_short = self.by_powers or self.iterations <= MAX_FREE_ITERATIONS
        return is_short and self.work <= MAX_STEP_WORK

    def is_worth_learning(self, bound: float) -> bool:
        """Whether to try random starts although the optimum could be constructed."""
        if len(self.overlaps) == 1 or self.settings.is_hand_tuned:
            return self.is_within_limits
        left = bound - self.target.hopeless
        has_few_zeros = (
            not (left or self.recipe.stalls_below) and len(self.overlaps) <= _QUICK_ZEROS
        )
        stalls = left < _LEAST_QUICK_BOUND and not has_few_zeros
        return self.uses_newton and self.work <= _QUICK_WORK and not stalls

    def check_limits(self) -> None:
        """Refuse a depth or a grid that would take too long to train."""
        depth = f"the depth is {self.iterations:,}"
        if self.iterations > MAX_FREE_ITERATIONS and not self.by_powers:
            raise InputError(
                f"{depth}, but the limit is {MAX_FREE_ITERATIONS:,} unless the phases are shared "
                "and there is one overlap, on qaa.subspace: ask for less, or use a formula"
            )
        if self.settings.constraints.monotone and self.iterations > MAX_MONOTONE_ITERATIONS:
            raise InputError(
                f"{depth}, but the limit for making every step a QAAO is "
                f"{MAX_MONOTONE_ITERATIONS}: ask for less, or drop that"
            )
        if self.work > MAX_STEP_WORK:
            raise InputError(
                f"{depth} and the grid has {math.ceil(self.work / self.iterations):,} points, but "
                f"the limit on their product is {MAX_STEP_WORK:,}: narrow the target, or "
                "construct the optimum"
            )


def _with_penalty(stages: Sequence[Stage]) -> list[Stage]:
    padded = [*stages, *[stages[-1]] * (_PENALTY_STAGES - len(stages))]
    weights = (10.0 ** min(k, _PENALTY_STAGES) for k in range(len(padded)))
    return [stage._replace(qaao_weight=w) for stage, w in zip(padded, weights, strict=True)]
