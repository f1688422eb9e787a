"""Training at one depth: several starts, each through every stage, of which the best is kept."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import torch

from qaa_opt.base.checks import Floats
from qaa_opt.learn.optimising.descent import NEGLIGIBLE_FAILURE, Descent
from qaa_opt.learn.plan import Plan
from qaa_opt.learn.starts import starting_parameters
from qaa_opt.schedule import Schedule
from qaa_opt.targets.peaks import Peaks
from qaa_opt.theory.optimum.bound import RESOLUTION
from qaa_opt.theory.qaao.check import check_qaao

# Within this fraction of the bound, another start has nothing to win.
CLOSE_TO_BOUND = 1e-3

# Where no bound is in reach, a best loss that this many starts share is taken for the optimum.
_AGREEING_STARTS = 6
# A start that gets a band's failure this low is slow, and stalls where the others would.
_STALLING_STARTS = 3

_DEFAULT_STEPS = {"newton": 4000, "lbfgs": 400, "own": 5000}


@dataclass
class Candidate:
    """Where one start ended."""

    parameters: Floats
    failure: float
    loss: float
    allowed: bool
    rested: bool
    history: list[float]

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.allowed, self.loss


@dataclass
class Attempt:
    """How far training at one depth has come: all that a checkpoint has to hold."""

    start: int = 0
    stage: int = 0
    parameters: Floats | None = None
    history: list[float] = field(default_factory=list)
    best: Candidate | None = None
    losses: list[float] = field(default_factory=list)
    finished: bool = False


class Trainer:
    """Carries an attempt forward. `report` hears of every step, with its failure."""

    def __init__(
        self,
        plan: Plan,
        attempt: Attempt,
        lower_bound: Callable[[], float | None],
        report: Callable[[float], None],
    ) -> None:
        self.plan, self.attempt = plan, attempt
        self._lower_bound, self._report = lower_bound, report

    def run(self) -> Candidate:
        """Make starts until one cannot be bettered or none is left, and return the best."""
        attempt = self.attempt
        while not attempt.finished:
            rested = self._run_start()
            latest = self._judge(rested)
            attempt.best = min(attempt.best or latest, latest, key=lambda each: each.rank)
            attempt.losses += [latest.loss] * latest.allowed
            attempt.start, attempt.stage, attempt.parameters = attempt.start + 1, 0, None
            attempt.history = []
            attempt.finished = attempt.start >= self.plan.starts or self._suffices(attempt.best)
        return self.best_so_far()

    def best_so_far(self) -> Candidate:
        """Return the best of the finished starts and the one under way."""
        best = self.attempt.best
        if self.attempt.parameters is None and best is not None:
            return best
        latest = self._judge(rested=False)
        return min(best or latest, latest, key=lambda each: each.rank)

    def meets_goal(self, candidate: Candidate) -> bool:
        goal = self.plan.request.goal
        return goal is not None and candidate.allowed and candidate.failure <= goal

    def _run_start(self) -> bool:
        plan, attempt = self.plan, self.attempt
        if attempt.parameters is None:
            attempt.parameters = starting_parameters(plan, attempt.start)
            if plan.request.init != "random" and not (attempt.start or plan.seeks_small_beta):
                # The first stages may spoil a start that was good already.
                attempt.best = self._judge(rested=True)
                if self.meets_goal(attempt.best) or self._is_optimal(attempt.best):
                    return True
        peaks: list[Peaks] = []
        rested = True
        while plan.layout.size and attempt.stage < len(plan.stages):
            stage = plan.stages[attempt.stage]
            if stage.power > 1:
                peaks = [*peaks[-1:], plan.target.peaks(plan.layout.phases(attempt.parameters))]
            descent = Descent(plan, stage, attempt.parameters, peaks)
            rested = descent.run(self._steps_for_stage(), self._after_step)
            attempt.stage += 1
            fully_free = not (plan.request.monotone or plan.request.loss)
            if fully_free and attempt.history and attempt.history[-1] <= NEGLIGIBLE_FAILURE:
                return True
        return rested

    def _steps_for_stage(self) -> int:
        plan = self.plan
        kind = "own" if plan.request.optimizer else "newton" if plan.uses_newton else "lbfgs"
        left = (plan.request.max_steps or _DEFAULT_STEPS[kind]) - len(self.attempt.history)
        return -(-left // (len(plan.stages) - self.attempt.stage))

    def _after_step(self, failure: float) -> None:
        self.attempt.history.append(failure)
        self._report(failure)

    def _judge(self, rested: bool) -> Candidate:
        plan, request, parameters = self.plan, self.plan.request, self.attempt.parameters
        if parameters is None:
            parameters = starting_parameters(plan, self.attempt.start)
        phases = plan.layout.phases(parameters)
        peaks = plan.target.peaks(phases)
        failure = peaks.worst
        if request.noisy and request.circuit:
            cases = plan.target.cases(np.append(plan.errors, peaks.errors), plan.overlaps)
            applied = torch.tensor(cases.applied(phases))
            failure = float(request.circuit(applied, cases.overlaps).max())
        loss = failure
        if request.loss and plan.layout.size:
            loss = Descent(plan, plan.stages[0], parameters, []).closure()
        overlap = plan.target.least_overlap
        allowed = not request.monotone or check_qaao(Schedule(*phases), overlap).satisfied
        history = list(self.attempt.history)
        return Candidate(parameters.copy(), failure, loss, allowed, rested, history)

    def _suffices(self, best: Candidate) -> bool:
        if self.meets_goal(best):
            return True
        futile = self.plan.request.restarts is None and self._more_starts_are_futile(best)
        return futile or self._is_optimal(best)

    def _more_starts_are_futile(self, best: Candidate) -> bool:
        plan = self.plan
        if plan.target.is_band and best.failure <= RESOLUTION:
            return self.attempt.start >= _STALLING_STARTS
        # Shared phases have poor optima that many starts agree on.
        if plan.layout.shared.any() and not plan.seeks_small_beta:
            return False
        agreeing = np.isclose(self.attempt.losses, best.loss, rtol=1e-4, atol=0).sum()
        return agreeing >= _AGREEING_STARTS

    def _is_optimal(self, best: Candidate) -> bool:
        request = self.plan.request
        if request.loss or not best.allowed:
            return False
        if best.failure <= RESOLUTION:
            return best.failure <= (request.goal or 1)
        bound = self._lower_bound() or 0
        may_be_met = request.goal is not None and request.goal >= bound
        return best.failure <= bound * (1 + CLOSE_TO_BOUND) and not may_be_met
