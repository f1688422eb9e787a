"""The phases that training starts from."""

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.errors import InputError
from qaa_opt.learn.plan import Plan
from qaa_opt.schedule import Schedule

# Starts take these sizes of noise in turn, in radians over the whole schedule.
_SPREADS = (1, 2, 0.5, 4)
# Enough to change any loss by more than its rounding, and too little to leave a minimum's basin.
_NUDGE = 1e-2


def starting_parameters(plan: Plan, init: str, start: int) -> Floats:
    """Return the parameters of a start of this kind. `start` counts the starts, from 0."""
    phases = _noise_around_grover(plan, start) if init == "random" else known_phases(plan, init)
    if phases is None:
        raise InputError(
            f"no optimum is known for {plan.target} at K = {plan.iterations:,}: choose the init "
            "'auto'"
        )
    parameters = plan.layout.parameters(phases)
    if plan.layout.has_free_phase:
        phase = plan.target.peaks(plan.layout.phases(parameters)).phase or 0
        parameters[-1] = phase - plan.layout.common_phase @ parameters
    return parameters


def known_phases(plan: Plan, init: str) -> Floats | None:
    """Return the phases of the optimum, of a formula or of the user's schedule."""
    if isinstance(plan.settings.init, Schedule):
        return plan.settings.init.phases
    if init == "optimal":
        return plan.target.construct(plan.iterations)
    if plan.settings.init == "auto":
        return None if plan.best_formula is None else plan.best_formula.phases
    return plan.target.formula(plan.iterations).phases


def nudged(plan: Plan, parameters: Floats) -> Floats:
    """Return parameters close to these."""
    noise = np.random.default_rng(plan.settings.seed).normal(size=len(parameters))
    return parameters + _NUDGE / plan.iterations * noise


def _noise_around_grover(plan: Plan, start: int) -> Floats:
    rng, turn = np.random.default_rng([plan.settings.seed or 0, start]), start % len(_SPREADS)
    steps, error = plan.iterations, plan.target.error
    # Noise in free phases adds up as a random walk, and in a shared one in proportion.
    share = 1 / max(steps, 1)
    spread = np.where(plan.layout.shared, share, _SPREADS[turn] * np.sqrt(share))
    phases = np.pi + spread * rng.normal(size=(2, steps))
    if plan.has_many_optima and turn:
        # Ample depth wants small shared phases: try every magnitude.
        phases += np.pi * ((share / np.pi) ** rng.random() - 1)
    if error and error.is_scale:
        # −π is Grover's phase too, and under this error another one than π.
        phases[error.row] -= 2 * np.pi * rng.integers(2, size=steps)
    return phases
