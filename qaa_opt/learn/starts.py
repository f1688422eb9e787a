"""The phases that training starts from."""

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.learn.plan import Plan
from qaa_opt.schedule import Schedule

# Starts take these sizes of noise in turn, in radians over the whole schedule.
_SPREADS = (1, 2, 0.5, 4)
# Enough to change any loss by more than its rounding, and too little to leave a minimum's basin.
_NUDGE = 1e-2


def starting_parameters(plan: Plan, start: int) -> Floats:
    """Return the given or analytic phases for start 0 if asked, else noise around Grover's."""
    init = plan.settings.init
    if start or init == "random":
        return plan.layout.parameters(_noise_around_grover(plan, start))
    schedule = init if isinstance(init, Schedule) else plan.target.formula(plan.iterations)
    return plan.layout.parameters(schedule.phases)


def nudged(plan: Plan, parameters: Floats) -> Floats:
    """Return parameters close to these."""
    noise = np.random.default_rng(plan.settings.seed).normal(size=len(parameters))
    return parameters + _NUDGE / plan.iterations * noise


def _noise_around_grover(plan: Plan, start: int) -> Floats:
    rng, turn = np.random.default_rng([plan.settings.seed, start]), start % len(_SPREADS)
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
