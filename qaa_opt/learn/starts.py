"""The phases that training starts from."""

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.learn.plan import Plan
from qaa_opt.schedule import Schedule
from qaa_opt.theory import analytic
from qaa_opt.theory.depths import least_exact_depth


def starting_parameters(plan: Plan, start: int) -> Floats:
    """Return the given or analytic phases for start 0 if asked, else noise around Grover's."""
    init = plan.request.init
    if start == 0 and init != "random":
        schedule = init if isinstance(init, Schedule) else _analytic(plan)
        phases = schedule.phases
    else:
        phases = _noise_around_grover(plan, start)
    return plan.layout.parameters(phases)


def _noise_around_grover(plan: Plan, start: int) -> Floats:
    rng = np.random.default_rng([plan.request.seed, start])
    steps, error = plan.iterations, plan.target.error
    # Noise in free phases adds up as a random walk, and in a shared one in proportion.
    share = 1 / max(steps, 1)
    spread = np.where(plan.layout.shared, share, (1, 2, 0.5, 4)[start % 4] * np.sqrt(share))
    phases = np.pi + spread * rng.normal(size=(2, steps))
    if plan.layout.shared.any() and start % 4 and not plan.seeks_small_beta:
        # Shared phases have many optima, and ample depth wants small ones: try every magnitude.
        phases += np.pi * ((share / np.pi) ** rng.random() - 1)
    if error and error.is_scale:
        # −π is Grover's phase too, and under this error another one than π.
        phases[error.row] -= 2 * np.pi * rng.integers(2, size=steps)
    return phases


def _analytic(plan: Plan) -> Schedule:
    overlap = plan.target.least_overlap
    if len(plan.target.overlaps) > 1:
        return analytic.ylc(overlap, plan.iterations)
    if plan.iterations < least_exact_depth(overlap):
        return analytic.grover(overlap, plan.iterations)
    return analytic.hoyer(overlap, plan.iterations)
