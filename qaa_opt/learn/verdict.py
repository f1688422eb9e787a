"""From the best parameters to a result: the stored phases, the status and the certificate."""

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.learn.attempt import Candidate
from qaa_opt.learn.optimising.layout import obeys
from qaa_opt.learn.plan import Plan
from qaa_opt.schedule import wrap_phase
from qaa_opt.theory.optimum.bound import MAX_BOUND_ITERATIONS, RESOLUTION

_NEAR_OPTIMAL = 5e-3
_ALL_BUT_REACHED = 1e-5


def stored_phases(plan: Plan, best: Candidate) -> Floats:
    """Return the phases in (−π, π] with β_1 ≥ 0, as far as that changes nothing."""
    layout, request, error = plan.layout, plan.request, plan.target.error
    phases = layout.phases(best.parameters)
    if request.loss or request.noisy or not phases.size:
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
    layout, target = plan.layout, plan.target
    low, high = target.overlaps[[0, -1]]
    has_half = low <= 0.5 <= high if target.is_band else 0.5 in target.overlaps
    if not has_half or target.start or target.weights is not None or not plan.iterations:
        return None
    if layout.trainable[1].any() or not obeys(layout.phases(np.zeros(layout.size)), None, np.pi):
        return None
    remedy = "give a maximum overlap below it, or free γ" if target.is_band else "free γ"
    return f"with γ = π every schedule fails half the time at a = 1/2: {remedy}"


def status(plan: Plan, best: Candidate, bound: float | None) -> tuple[bool, str]:
    """Return whether training converged, and a sentence that says so or what to try."""
    goal = plan.request.goal
    if not best.allowed:
        return False, "not converged: some step is no QAAO; try more restarts or another depth"
    if goal is not None and best.failure > goal:
        remedy = "more iterations" if (bound or 0) > goal else "more iterations, restarts or steps"
        advice = obstacle(plan) or f"try {remedy}"
        return False, f"not converged: the failure {best.failure:.3e} is above {goal:g}; {advice}"
    good_enough = best.failure <= max(RESOLUTION, (bound or 0) * (1 + _NEAR_OPTIMAL))
    if goal is None and not best.rested and (plan.request.loss or not good_enough):
        return False, "not converged: the loss was still falling at the last step; raise max_steps"
    return True, f"converged, but {reason}" if (reason := obstacle(plan)) else "converged"


def certificate(plan: Plan, failure: float, bound: float | None) -> tuple[float | None, str]:
    """Return the bound to report, and what it shows or why there is none."""
    request, target = plan.request, plan.target
    if request.noisy:
        return None, "not computed: it holds without noise"
    unresolved = failure <= RESOLUTION or (bound is not None and bound < RESOLUTION)
    if unresolved and not target.has_closed_form_bound:
        return None, f"below the solver's resolution of {RESOLUTION:g}"
    if bound is None:
        return None, f"not computed past {MAX_BOUND_ITERATIONS} iterations"
    # Both are rounded, so where the bound is attained the failure may come out an ulp below it.
    bound = failure if failure < bound <= failure + 1e-13 else bound
    ignored = {
        "the phase error": target.error,
        "frozen and shared phases": not plan.layout.free.all(),
        "that every step is a QAAO": request.monotone,
    }
    left_out = " and ".join(name for name, applies in ignored.items() if applies)
    if not bound:
        return bound, f"0{', ignoring the phase error' * bool(target.error)}"
    if left_out and failure > bound * (1 + _NEAR_OPTIMAL):
        return bound, f"it ignores {left_out}, so it may be out of reach"
    return bound, "no schedule of this depth fails less"
