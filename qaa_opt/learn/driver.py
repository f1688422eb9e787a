"""One call of `train` under way: its depths, its clock, its progress bar and its checkpoint."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from rich.progress import Progress

from qaa_opt.base.bisection import first_true
from qaa_opt.base.fingerprint import fingerprint
from qaa_opt.learn.attempt import Attempt, Candidate, Trainer
from qaa_opt.learn.constructing import construct
from qaa_opt.learn.optimising.stepping import load_optimizers
from qaa_opt.learn.optimising.tidying import stored_phases
from qaa_opt.learn.outcome import Outcome
from qaa_opt.learn.plan import Plan
from qaa_opt.learn.result import Result
from qaa_opt.learn.settings import Settings
from qaa_opt.learn.verdict import NEAR_OPTIMAL, Verdict, labelled, with_depth_proof
from qaa_opt.schedule import Schedule

if TYPE_CHECKING:
    from qaa_opt.learn.checkpoint import Checkpoint

# A save costs a scan for the true failure, and a crash should lose little.
_SECONDS_BETWEEN_SAVES = 5.0
# A learned schedule is kept over the constructed one if it is this close: just within 0.01%.
_AS_GOOD_AS_OPTIMAL = 9e-5

_Value = TypeVar("_Value")


class Driver:
    """Trains at the given depth, or at as many as it takes to find the fewest."""

    def __init__(
        self,
        settings: Settings,
        iterations: int | None,
        checkpoint: "Checkpoint | None",
        bar: Progress,
    ) -> None:
        self._settings, self._iterations = settings, iterations
        self._checkpoint, self._bar, self._task = checkpoint, bar, bar.add_task("starting")
        self._plan_for = cache(partial(Plan, settings))
        self._attempts: dict[int, Attempt] = {}
        if checkpoint:
            record = settings.record(iterations, checkpoint.iterations)
            self._attempts = checkpoint.restore(record, self._identity, self._trainer_for)
        self._bounds: dict[int, float | None] = {}
        self._trainer: Trainer | None = None
        self._met: Trainer | None = None
        self._missed: list[Trainer] = []
        self._began = self._saved = time.perf_counter()

    def finish(self) -> Result:
        """Train to the end."""
        settings, depth = self._settings, self._iterations
        if depth is None:
            depth = self._off_the_clock(settings.target.least_depth, settings.goal)
        if settings.may_construct and self._bound(depth) is not None:
            result = self._learn_or_construct(depth)
        elif self._iterations is None:
            result = self._search_depth(
                depth, max(depth, settings.target.most_depth(settings.goal or 1))
            )
        else:
            self._meets_goal(depth)
            result = self._result()
        self._save(result.schedule)
        return result

    def interrupted(self) -> Result | None:
        """Save and return the best schedule so far, if there is one."""
        if self._trainer is None:
            return None
        self._save()
        return replace(
            self._result(with_bound=False),
            converged=False,
            outcome=Outcome.INTERRUPTED,
            status="interrupted: this is the best schedule so far",
            certificate="not computed",
        )

    @cached_property
    def _identity(self) -> str:
        return fingerprint(self._settings)

    def _learn_or_construct(self, depth: int) -> Result:
        """Learn where that is quick and reaches the bound, and otherwise take the optimum."""
        settings, starts, bound = self._settings, 0, self._bound(depth) or 0
        if settings.init == "auto" and self._plan_for(depth).is_worth_learning(bound):
            if self._iterations is None:
                learned = self._search_depth(depth, depth)
            else:
                self._meets_goal(depth)
                learned = self._result()
            most_gap = NEAR_OPTIMAL if settings.is_hand_tuned else _AS_GOOD_AS_OPTIMAL
            is_optimal = learned.outcome is Outcome.CONVERGED and (learned.gap or 0) <= most_gap
            # The optimum must not hide a broken optimiser.
            if is_optimal or self._best()[1].ending in (Outcome.STUCK, Outcome.NOT_FINITE):
                return learned
            starts = learned.starts
        result = construct(settings, self._iterations)
        return replace(result, starts=starts + 1, seconds=time.perf_counter() - self._began)

    def _search_depth(self, least: int, most: int) -> Result:
        found = first_true(self._meets_goal, least, most)
        result = self._result()
        if found is not None and result.converged:
            # Noise can help, so the noiseless bound proves nothing.
            proved = None if self._settings.simulation.noisy else least
            return replace(result, status=with_depth_proof(result.status, found, proved))
        if result.outcome not in (Outcome.MISSED_GOAL, Outcome.NOT_MONOTONE):
            return result
        missed = f"no depth tried from {least:,} to {most:,} meets {self._settings.goal:g}"
        remedy = self._best()[0].obstacle or "relax the target or its constraints"
        return replace(result, status=f"not converged: {missed}; {remedy}")

    def _trainer_for(self, depth: int, attempt: Attempt) -> Trainer:
        plan = self._plan_for(depth)
        plan.check_limits()
        return Trainer(plan, attempt, lambda: self._bound(depth), self._after_step)

    def _meets_goal(self, depth: int) -> bool:
        attempt = self._attempts.setdefault(depth, Attempt(init=self._settings.first_init))
        self._trainer = self._trainer_for(depth, attempt)
        if not self._trainer.plan.uses_newton:
            self._off_the_clock(load_optimizers)
        met = self._trainer.meets_goal(self._trainer.run())
        if met:
            self._met = self._trainer
        else:
            self._missed.append(self._trainer)
        return met

    def _bound(self, depth: int) -> float | None:
        if depth not in self._bounds and not self._settings.simulation.noisy:
            self._bar.update(self._task, description=f"K = {depth:,}, lower bound")
            self._bounds[depth] = self._off_the_clock(self._settings.target.lower_bound, depth)
        return self._bounds.get(depth)

    def _off_the_clock(self, work: Callable[..., _Value], *arguments: Any) -> _Value:
        began = time.perf_counter()
        value = work(*arguments)
        self._began += time.perf_counter() - began
        return value

    def _after_step(self, failure: float) -> None:
        if not self._bar.disable and self._trainer:
            plan, attempt = self._trainer.plan, self._trainer.attempt
            text = f"K = {plan.iterations:,}, start {attempt.start + 1}, failure {failure:.4e}"
            self._bar.update(
                self._task, description=text, completed=attempt.stage, total=len(plan.stages)
            )
        if time.perf_counter() - self._saved > _SECONDS_BETWEEN_SAVES:
            self._save()

    def _save(self, best: Schedule | None = None) -> None:
        if self._checkpoint:
            scored = None
            if best is None:
                plan, scored = self._best()
                best = self._schedule(plan, scored)
            self._checkpoint.save(best, scored, self._identity, self._attempts)
        self._saved = time.perf_counter()

    def _best(self) -> tuple[Plan, Candidate]:
        """Return the fewest iterations that met the goal, or else the best of any depth."""
        assert self._trainer is not None
        trainers = [self._met] if self._met else [*self._missed, self._trainer]
        found = ((trainer.plan, trainer.best_so_far()) for trainer in trainers)
        return min(found, key=lambda each: each[1].rank)

    def _schedule(self, plan: Plan, best: Candidate) -> Schedule:
        phases = stored_phases(plan, best.parameters, best.failure)
        # The first release calls a schedule learned from a start of the user's choice "learned".
        is_asked_for = best.init == self._settings.first_init != "optimal"
        name = "learned" if best.init == "random" or is_asked_for else "refined"
        schedule = labelled(phases, name, self._settings, self._iterations, best.failure)
        return schedule.with_metadata(init=best.init)

    def _result(self, with_bound: bool = True) -> Result:
        plan, best = self._best()
        bound = self._bound(plan.iterations) if with_bound else None
        ending = best.ending if best.allowed else Outcome.NOT_MONOTONE
        verdict = Verdict(
            self._settings, plan.iterations, best.failure, bound, ending, plan.obstacle
        )
        return verdict.result(
            self._schedule(plan, best),
            init=best.init,
            history=np.array(best.history),
            starts=max(self._attempts[plan.iterations].start, 1),
            seconds=time.perf_counter() - self._began,
        )
