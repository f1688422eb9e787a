"""From the best parameters to a result: the stored phases, the status and the certificate."""

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.learn.attempt import Candidate
from qaa_opt.learn.optimising.layout import obeys
from qaa_opt.learn.outcome import Outcome
from qaa_opt.learn.plan import Plan
from qaa_opt.schedule import wrap_phase
from qaa_opt.theory.optimum.bound import MAX_BOUND_ITERATIONS, RESOLUTION

# A failure within this fraction of the bound is as good as it, whatever the optimiser says.
_NEAR_OPTIMAL = 5e-3
# Training leaves a phase this far from an optimum at 0 or π.
_ALL_BUT_REACHED = 1e-5

_FAULTS = {
    Outcome.NOT_MONOTONE: ("some step is no QAAO", "try more restarts or another depth"),
    Outcome.OUT_OF_STEPS: ("the loss was still falling at the last step", "raise max_steps"),
    Outcome.NOT_FINITE: (
        "the loss or its gradient was not finite",
        "check the optimiser and device",
    ),
    Outcome.STUCK: ("the loss never moved from its start", "check the optimiser and the loss"),
}


def stored_phases(plan: Plan, best: Candidate) -> Floats:
    """Return the phases in (−π, π] with β_1 ≥ 0, as far as that changes nothing."""
    layout, settings, error = plan.layout, plan.settings, plan.target.error
    phases = layout.phases(best.parameters)
    if settings.loss or settings.simulation.noisy or plan.target.uses_amplitudes or not phases.size:
        return phases
    phases = _rounded_to_cheap_gates(plan, phases, best.failure)
    periodic = layout.trainable.copy()
    if error and error.is_scale:
        periodic[error.row] = False
    # Negating every phase conjugates the state, which no probability shows if it starts real.
    if layout.trainable.all() and not plan.target.start and wrap_phase(phases[0, 0]) < 0:
        phases = -phases
    return np.where(periodic, wrap_phase(phases), phases)


def _rounded_to_cheap_gates(plan: Plan, phases: Floats, failure: float) -> Floats:
    """Round phases that have all but reached 0 or π, which take fewer gates and oracle calls."""
    nearest = np.pi * np.round(phases / np.pi)
    close = plan.layout.trainable & (np.abs(phases - nearest) <= _ALL_BUT_REACHED)
    if not close.any():
        return phases
    rounded = np.where(close, nearest, phases)
    harmless = plan.target.peaks(rounded).worst <= failure * (1 + 1e-12) + 1e-28
    return rounded if harmless else phases


def obstacle(plan: Plan) -> str | None:
    """Return why no depth can bring the worst failure below 1/2, where that is known."""
    layout = plan.layout
    if layout.trainable[1].any() or not plan.iterations:
        return None
    is_pi = obeys(layout.phases(np.zeros(layout.size)), None, np.pi)
    return plan.target.obstacle_at_pi if is_pi else None


def status(plan: Plan, best: Candidate, bound: float | None) -> tuple[Outcome, str]:
    """Return how training ended, and a sentence that says so or what to try."""
    goal, reason = plan.settings.goal, obstacle(plan)
    outcome = _outcome(plan, best, bound)
    if outcome is Outcome.CONVERGED:
        return outcome, f"converged, but {reason}" if reason else "converged"
    if outcome is Outcome.MISSED_GOAL:
        more = "iterations" if (bound or 0) > (goal or 0) else "iterations, restarts or steps"
        fault, remedy = f"the failure {best.failure:.3e} is above {goal:g}", f"try more {more}"
    else:
        fault, remedy = _FAULTS[outcome]
    return outcome, f"not converged: {fault}; {reason or remedy}"


def _outcome(plan: Plan, best: Candidate, bound: float | None) -> Outcome:
    goal = plan.settings.goal
    if best.ending is Outcome.NOT_FINITE:
        return best.ending
    if not best.allowed:
        return Outcome.NOT_MONOTONE
    if goal is not None:
        return Outcome.CONVERGED if best.failure <= goal else Outcome.MISSED_GOAL
    good_enough = best.failure <= max(RESOLUTION, (bound or 0) * (1 + _NEAR_OPTIMAL))
    return Outcome.CONVERGED if good_enough and not plan.settings.loss else best.ending


def certificate(plan: Plan, failure: float, bound: float | None) -> tuple[float | None, str]:
    """Return the bound to report, and what it shows or why there is none."""
    settings, target = plan.settings, plan.target
    if settings.simulation.noisy:
        return None, "not computed: it holds without noise"
    if target.uses_amplitudes and bound is None:
        return None, "not computed: the target gives none"
    unresolved = failure <= RESOLUTION or (bound is not None and bound < RESOLUTION)
    if unresolved and not target.has_closed_form_bound:
        return None, f"below the solver's resolution of {RESOLUTION:g}"
    if bound is None:
        return None, f"not computed past {MAX_BOUND_ITERATIONS} iterations"
    ignored = {
        "the phase error": target.error,
        "frozen and shared phases": not plan.layout.free.all(),
        "that every step is a QAAO": settings.constraints.monotone,
    }
    left_out = " and ".join(name for name, applies in ignored.items() if applies)
    if not bound:
        return bound, f"0{', ignoring the phase error' * bool(target.error)}"
    if left_out and failure > bound * (1 + _NEAR_OPTIMAL):
        return bound, f"it ignores {left_out}, so it may be out of reach"
    return bound, "no schedule of this depth fails less"
