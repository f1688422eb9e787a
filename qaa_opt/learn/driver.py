"""One call of `train` under way: its depths, its clock, its progress bar and its checkpoint."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from rich.progress import Progress

from qaa_opt.base.fingerprint import fingerprint
from qaa_opt.base.version import versions
from qaa_opt.learn import verdict
from qaa_opt.learn.attempt import Attempt, Candidate, Trainer
from qaa_opt.learn.optimising.stepping import load_optimizers
from qaa_opt.learn.outcome import Outcome
from qaa_opt.learn.plan import Plan
from qaa_opt.learn.result import Result
from qaa_opt.learn.settings import Settings
from qaa_opt.schedule import Schedule
from qaa_opt.targets.bisection import first_true
from qaa_opt.theory.optimum.bound import RESOLUTION

if TYPE_CHECKING:
    from qaa_opt.learn.checkpoint import Checkpoint

# A save costs a scan for the true failure, and a crash should lose little.
_SECONDS_BETWEEN_SAVES = 5.0

_Value = TypeVar("_Value")
_versions = cache(lambda: versions("torch", "numba", "pennylane"))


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
        self._record = settings.record(iterations)
        self._attempts: dict[int, Attempt] = {}
        if checkpoint:
            self._attempts = checkpoint.restore(self._record, self._identity, self._trainer_for)
        self._bounds: dict[int, float | None] = {}
        self._trainer: Trainer | None = None
        self._met: Trainer | None = None
        self._missed: list[Trainer] = []
        self._began = self._saved = time.perf_counter()

    def finish(self) -> Result:
        """Train to the end."""
        goal = self._settings.goal
        if self._iterations is not None or goal is None:
            self._meets_goal(self._iterations or 0)
            result = self._result()
        else:
            result = self._search_depth(goal)
        self._save()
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

    def _search_depth(self, goal: float) -> Result:
        target = self._settings.target
        least = self._off_the_clock(target.least_depth, goal)
        most = max(least, target.most_depth(goal))
        found = first_true(self._meets_goal, least, most)
        result = self._result()
        if found is None:
            status = f"not converged: no depth tried from {least:,} to {most:,} meets {goal:g}"
            remedy = verdict.obstacle(self._best()[0]) or "relax the target or its constraints"
            is_missed = result.outcome in (Outcome.MISSED_GOAL, Outcome.NOT_MONOTONE)
            return replace(result, status=f"{status}; {remedy}") if is_missed else result
        proof = "that any schedule can" if found == least else f"found (the bound allows {least:,})"
        status = f"{result.status}, at the fewest iterations {proof}"
        return replace(result, status=status) if result.converged else result

    def _trainer_for(self, depth: int, attempt: Attempt) -> Trainer:
        plan = Plan(self._settings, depth)
        return Trainer(plan, attempt, lambda: self._bound(depth), self._after_step)

    def _meets_goal(self, depth: int) -> bool:
        self._trainer = self._trainer_for(depth, self._attempts.setdefault(depth, Attempt()))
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

    def _save(self) -> None:
        if self._checkpoint:
            self._checkpoint.save(self._schedule(*self._best()), self._identity, self._attempts)
        self._saved = time.perf_counter()

    def _best(self) -> tuple[Plan, Candidate]:
        """Return the fewest iterations that met the goal, or else the best of any depth."""
        assert self._trainer is not None
        trainers = [self._met] if self._met else [*self._missed, self._trainer]
        found = ((trainer.plan, trainer.best_so_far()) for trainer in trainers)
        return min(found, key=lambda each: each[1].rank)

    def _schedule(self, plan: Plan, best: Candidate) -> Schedule:
        overlaps = plan.target.overlaps
        made_for = {"overlap": overlaps[0]} if len(overlaps) == 1 else {}
        facts = {"failure": best.failure, "versions": _versions()}
        metadata = {"name": "learned", **made_for, **self._record, **facts}
        betas, gammas = verdict.stored_phases(plan, best)
        return Schedule(betas, gammas, metadata)

    def _result(self, with_bound: bool = True) -> Result:
        plan, best = self._best()
        resolved = best.failure > RESOLUTION or plan.target.has_closed_form_bound
        bound = self._bound(plan.iterations) if with_bound and resolved else None
        seconds = time.perf_counter() - self._began
        outcome, status = verdict.status(plan, best, bound)
        bound, certificate = verdict.certificate(plan, best.failure, bound)
        return Result(
            schedule=self._schedule(plan, best),
            target=plan.target,
            failure=best.failure,
            converged=outcome is Outcome.CONVERGED,
            status=status,
            lower_bound=bound,
            certificate=certificate,
            history=np.array(best.history),
            starts=max(self._attempts[plan.iterations].start, 1),
            seed=self._settings.seed,
            seconds=seconds,
            outcome=outcome,
        )
