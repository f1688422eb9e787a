"""One call of `train` under way: its attempts, its clock, its progress bar and its checkpoint."""

import time
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from rich.progress import Progress

from qaa_opt.base.errors import InputError
from qaa_opt.base.version import versions
from qaa_opt.learn import depth_search, verdict
from qaa_opt.learn.attempt import Attempt, Candidate, Trainer
from qaa_opt.learn.checkpoint import Checkpoint
from qaa_opt.learn.plan import Plan, Request
from qaa_opt.learn.result import Result
from qaa_opt.schedule import Schedule
from qaa_opt.targets.standard import Exact
from qaa_opt.theory.depths import check_exact_depth
from qaa_opt.theory.optimum.bound import RESOLUTION

_SECONDS_BETWEEN_SAVES = 5.0

_versions = cache(lambda: versions("torch", "numba", "pennylane"))


class Run:
    """Trains at the given depth, or at as many as it takes to find the fewest."""

    def __init__(
        self, request: Request, iterations: int | None, checkpoint: Checkpoint | None, bar: Progress
    ) -> None:
        self._request, self._iterations = request, iterations
        self._checkpoint, self._bar, self._task = checkpoint, bar, bar.add_task("starting")
        given = {} if iterations is None else {"iterations": iterations}
        self._identity: dict[str, Any] = {
            "target": request.target.record(),
            "seed": request.seed,
            "settings": given | request.settings(),
        }
        self._attempts = checkpoint.restore(self._identity) if checkpoint else {}
        self._bounds: dict[int, float | None] = {}
        self._trainer: Trainer | None = None
        self._met: Trainer | None = None
        self._missed: list[Trainer] = []
        self._began = self._saved = time.perf_counter()

    def finish(self) -> Result:
        """Train to the end."""
        goal = self._request.goal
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
        result = self._result(with_bound=False)
        status = "interrupted: this is the best schedule so far"
        return replace(result, converged=False, status=status, certificate="not computed")

    def _search_depth(self, goal: float) -> Result:
        target = self._request.target
        if isinstance(target, Exact) and len(target.overlaps) == 1 and not target.start:
            least = check_exact_depth(target.least_overlap, None)
        else:
            least = depth_search.least_allowed(target, goal, self._bound)
        most = max(least, depth_search.most_worth_trying(target, goal))
        found = depth_search.first_true(self._meets_goal, least, most)
        result = self._result()
        if found is None:
            status = f"not converged: no depth tried from {least:,} to {most:,} meets {goal:g}"
            remedy = verdict.obstacle(self._best()[0]) or "relax the target or its constraints"
            return replace(result, status=f"{status}; {remedy}")
        proof = "that any schedule can" if found == least else f"found (the bound allows {least:,})"
        return replace(result, status=f"converged, at the fewest iterations {proof}")

    def _meets_goal(self, depth: int) -> bool:
        plan = Plan(self._request, depth)
        attempt = self._attempts.setdefault(depth, Attempt())
        for state in (attempt, attempt.best):
            if state and state.parameters is not None and len(state.parameters) != plan.layout.size:
                raise InputError("the checkpoint has lost parameters: delete it to start anew")
        self._trainer = Trainer(plan, attempt, lambda: self._bound(depth), self._after_step)
        met = self._trainer.meets_goal(self._trainer.run())
        if met:
            self._met = self._trainer
        else:
            self._missed.append(self._trainer)
        return met

    def _bound(self, depth: int) -> float | None:
        if depth not in self._bounds and not self._request.noisy:
            self._bar.update(self._task, description=f"K = {depth:,}, lower bound")
            began = time.perf_counter()
            self._bounds[depth] = self._request.target.lower_bound(depth)
            self._began += time.perf_counter() - began
        return self._bounds.get(depth)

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
            self._checkpoint.save(self._schedule(*self._best()), self._attempts)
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
        metadata = {"name": "learned", **made_for, **self._identity, **facts}
        betas, gammas = verdict.stored_phases(plan, best)
        return Schedule(betas, gammas, metadata)

    def _result(self, with_bound: bool = True) -> Result:
        plan, best = self._best()
        resolved = best.failure > RESOLUTION or plan.target.has_closed_form_bound
        bound = self._bound(plan.iterations) if with_bound and resolved else None
        seconds = time.perf_counter() - self._began
        converged, status = verdict.status(plan, best, bound)
        bound, certificate = verdict.certificate(plan, best.failure, bound)
        return Result(
            schedule=self._schedule(plan, best),
            target=plan.target,
            failure=best.failure,
            converged=converged,
            status=status,
            lower_bound=bound,
            certificate=certificate,
            history=np.array(best.history),
            starts=max(self._attempts[plan.iterations].start, 1),
            seed=self._request.seed,
            seconds=seconds,
        )
