"""Training at one depth: several starts, each through every stage, of which the best is kept."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import torch

from qaa_opt.base.checks import EXACT_FAILURE, Floats
from qaa_opt.base.errors import InputError
from qaa_opt.learn.optimising.descent import NEGLIGIBLE_FAILURE, Descent
from qaa_opt.learn.outcome import Outcome
from qaa_opt.learn.plan import Plan
from qaa_opt.learn.starts import known_phases, nudged, starting_parameters
from qaa_opt.schedule import Schedule
from qaa_opt.targets.peaks import Peaks

# Within this fraction of the bound, another start has nothing to win.
CLOSE_TO_BOUND = 1e-3

# Where no bound is in reach, a best loss that this many starts share is taken for the optimum.
_AGREEING_STARTS = 6
_AGREEMENT = 1e-4
# After the random starts, "auto" tries these, which win only by more than `_AGREEMENT`.
_FALLBACKS = ("optimal", "analytic")
# A start that stalls is slow, and ends where the others would.
_STALLING_STARTS = 3

# A step of L-BFGS is 25 of its iterations, and a user's optimiser is usually of first order.
_DEFAULT_STEPS = {"newton": 4000, "lbfgs": 400, "own": 5000}


@dataclass
class Candidate:
    """Where one start ended, and how: `ending` says only what the optimiser saw."""

    parameters: Floats
    failure: float
    loss: float
    allowed: bool
    ending: Outcome
    history: list[float]
    init: str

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
    # The kind of the start under way.
    init: str = "random"


class Trainer:
    """Makes the starts of one attempt. `report` is told the failure after every step."""

    def __init__(
        self,
        plan: Plan,
        attempt: Attempt,
        lower_bound: Callable[[], float | None],
        report: Callable[[float], None],
    ) -> None:
        self.plan, self.attempt, self._settings = plan, attempt, plan.settings
        self._lower_bound, self._report = lower_bound, report

    def run(self) -> Candidate:
        """Make starts until one cannot be bettered or none is left, and return the best."""
        attempt = self.attempt
        while not attempt.finished:
            attempt.best = self._run_start()
            attempt.start, attempt.stage, attempt.parameters = attempt.start + 1, 0, None
            attempt.history = []
            following = self._next_init(attempt.best)
            attempt.init, attempt.finished = following or attempt.init, following is None
        return self.best_so_far()

    def best_so_far(self) -> Candidate:
        """Return the best of the finished starts and the one under way."""
        best = self.attempt.best
        if self.attempt.parameters is None and best is not None:
            return best
        latest = self._judge_current(Outcome.OUT_OF_STEPS)
        return self._better(best, latest)

    def meets_goal(self, candidate: Candidate) -> bool:
        goal = self._settings.goal
        return goal is not None and candidate.allowed and candidate.failure <= goal

    def judge(
        self, parameters: Floats, ending: Outcome, history: list[float], init: str
    ) -> Candidate:
        """Work out the true failure and the loss of these parameters."""
        plan, settings = self.plan, self._settings
        phases = plan.layout.phases(parameters)
        peaks = plan.target.peaks(phases)
        failure = peaks.worst
        if settings.simulation.noisy and (circuit := settings.simulation.circuit):
            cases = plan.target.cases(np.append(plan.errors, peaks.errors), plan.overlaps)
            failure = float(circuit(torch.tensor(cases.applied(phases)), cases.overlaps).max())
        if not math.isfinite(failure):
            raise InputError(
                f"the failure of finite phases is {failure}: check the target, and any noise"
            )
        loss = failure
        if settings.loss and plan.layout.size:
            loss = Descent(plan, plan.stages[0], parameters, []).closure()
        allowed = settings.constraints.is_monotone_enough(Schedule(*phases), plan.target)
        return Candidate(parameters.copy(), failure, loss, allowed, ending, list(history), init)

    def _judge_current(self, ending: Outcome) -> Candidate:
        attempt = self.attempt
        parameters = attempt.parameters
        if parameters is None:
            parameters = starting_parameters(self.plan, attempt.init, attempt.start)
        return self.judge(parameters, ending, attempt.history, attempt.init)

    def _better(self, earlier: Candidate | None, later: Candidate) -> Candidate:
        if earlier is None:
            return later
        is_fallback = earlier.init == "random" != later.init
        margin = _AGREEMENT * abs(earlier.loss) * (is_fallback and not self.meets_goal(later))
        return later if later.rank < (not earlier.allowed, earlier.loss - margin) else earlier

    def _run_start(self) -> Candidate:
        """Take one start through its stages, and return the best of all starts so far."""
        plan, attempt = self.plan, self.attempt
        if attempt.parameters is None:
            attempt.parameters = starting_parameters(plan, attempt.init, attempt.start)
            if attempt.init != "random" and not plan.stages[0].beta_weight:
                # The first stages may spoil a start that was good already.
                attempt.best = self._better(attempt.best, self._judge_current(Outcome.CONVERGED))
                if self._cannot_be_bettered(attempt.best):
                    return attempt.best
        ending = self._run_stages(attempt.parameters)
        if ending is Outcome.STUCK:
            # Next to a minimum or a saddle, a working optimiser moves. A broken one does not.
            attempt.stage, attempt.parameters = 0, nudged(plan, attempt.parameters)
            ending = self._run_stages(attempt.parameters)
        latest = self._judge_current(ending)
        attempt.losses += [latest.loss] * latest.allowed
        best = self._better(attempt.best, latest)
        # A known start that training could not better shares that training's ending.
        return replace(best, ending=ending) if best.init == attempt.init != "random" else best

    def _next_init(self, best: Candidate) -> str | None:
        """Return the kind of the next start, or None to stop."""
        attempt, settings = self.attempt, self._settings
        if self._cannot_be_bettered(best):
            return None
        tried = _FALLBACKS.index(attempt.init) + 1 if attempt.init in _FALLBACKS else 0
        in_fallbacks = settings.init == "auto" and tried > 0
        futile = settings.effort.restarts is None and self._more_starts_are_futile(best)
        futile = futile or self._is_good_enough(best)
        if attempt.start < self.plan.starts and not (futile or in_fallbacks):
            return "random"
        # A good start must not hide a broken optimiser.
        is_broken = best.ending in (Outcome.STUCK, Outcome.NOT_FINITE)
        if settings.init != "auto" or settings.may_construct or is_broken:
            return None
        return next((init for init in _FALLBACKS[tried:] if self._is_promising(init, best)), None)

    def _is_promising(self, init: str, best: Candidate) -> bool:
        """The optimum is worth training from, and any start that is ahead as it stands."""
        if not self.plan.layout.size or known_phases(self.plan, init) is None:
            return False
        start = self.judge(starting_parameters(self.plan, init, 0), best.ending, [], init)
        creeps = self.plan.target.uses_amplitudes and self._is_good_enough(best)
        return (init == "optimal" and not creeps) or start.rank < best.rank

    def _is_good_enough(self, best: Candidate) -> bool:
        settings = self._settings
        only_failure_counts = best.allowed and not (settings.loss or settings.goal)
        return only_failure_counts and settings.is_good_enough(best.failure)

    def _run_stages(self, parameters: Floats) -> Outcome:
        plan, attempt = self.plan, self.attempt
        only_failure_counts = not (self._settings.constraints.monotone or self._settings.loss)
        peaks: list[Peaks] = []
        ending, moved = Outcome.CONVERGED, not plan.layout.size or attempt.stage > 0
        while plan.layout.size and attempt.stage < len(plan.stages):
            stage = plan.stages[attempt.stage]
            if stage.power > 1:
                peaks = [*peaks[-1:], plan.target.peaks(plan.layout.phases(parameters))]
            descent = Descent(plan, stage, parameters, peaks)
            ending = descent.run(self._steps_for_stage(), self._after_step)
            attempt.stage += 1
            if ending is Outcome.NOT_FINITE:
                return ending
            moved = moved or descent.has_moved
            if only_failure_counts and min(attempt.history[-1:], default=1) <= NEGLIGIBLE_FAILURE:
                return Outcome.CONVERGED
        return ending if moved else Outcome.STUCK

    def _steps_for_stage(self) -> int:
        plan, effort = self.plan, self._settings.effort
        kind = "own" if effort.optimizer else "newton" if plan.uses_newton else "lbfgs"
        left = (effort.max_steps or _DEFAULT_STEPS[kind]) - len(self.attempt.history)
        return -(-left // (len(plan.stages) - self.attempt.stage))

    def _after_step(self, failure: float) -> None:
        self.attempt.history.append(failure)
        self._report(failure)

    def _more_starts_are_futile(self, best: Candidate) -> bool:
        if best.failure < self.plan.recipe.stalls_below:
            return self.attempt.start >= _STALLING_STARTS
        agreeing = np.isclose(self.attempt.losses, best.loss, rtol=_AGREEMENT, atol=0).sum()
        return agreeing >= _AGREEING_STARTS and not self.plan.has_many_optima

    def _cannot_be_bettered(self, best: Candidate) -> bool:
        settings = self._settings
        if self.meets_goal(best):
            return True
        if settings.loss or not best.allowed:
            return False
        bound = self._lower_bound() or 0
        may_be_met = settings.goal is not None and settings.goal >= bound
        return best.failure <= (bound * (1 + CLOSE_TO_BOUND) or EXACT_FAILURE) and not may_be_met
