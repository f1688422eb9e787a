"""Schedules that need no exact overlap: Yoder, Low and Chuang's, and Grover's π/3 recursion."""

import numpy as np

from qaa_opt.base.checks import check_integer, check_iterations, check_overlap
from qaa_opt.base.errors import InputError
from qaa_opt.schedule import Schedule
from qaa_opt.theory.depths import check_depth, ylc_depth

# The next level has more iterations than a schedule holds.
MAX_PI3_LEVEL = 15


def ylc(
    min_overlap: float, iterations: int | None = None, *, max_failure: float | None = None
) -> Schedule:
    """Return the fixed-point search of Yoder, Low and Chuang for every overlap a ≥ w.

    β_j = 2 acot(tan(2πj/(2K + 1)) √w), and the γ's are the β's reversed (Kwon and Bae, Eq. 31).
    Give the depth, or `max_failure` for the least depth that meets it.

    >>> ylc(0.287386, 2).betas.round(5)
    array([ 1.08978, -2.39877])
    """
    min_overlap = check_overlap(min_overlap, "the least overlap")
    if (iterations is None) == (max_failure is None):
        raise InputError("YLC takes a number of iterations or a failure limit: give exactly one")
    if max_failure is not None:
        depth = ylc_depth(min_overlap, max_failure)
        iterations = check_depth(depth, f"the least overlap {min_overlap:g}")
    depth = check_iterations(iterations)
    angles = 2 * np.pi * np.arange(1, depth + 1) / (2 * depth + 1)
    betas = 2 * np.arctan(1 / (np.tan(angles) * np.sqrt(min_overlap)))
    return Schedule(betas, betas[::-1], {"name": "YLC", "min_overlap": min_overlap})


def pi3(level: int) -> Schedule:
    """Return the π/3 recursion, flattened: (3^m − 1)/2 iterations that fail with (1 − a)^(3^m).

    Each level is W ← W D(π/3) W† R(π/3) W.

    >>> np.degrees(pi3(2).gammas).round()
    array([ 60.,  60., -60.,  60.])
    """
    level = check_integer(level, "the level", most=MAX_PI3_LEVEL)
    phases = np.empty(0)  # γ and β by turns, in the order in which they act
    for _ in range(level):
        phases = np.concatenate([phases, [np.pi / 3], -phases[::-1], [np.pi / 3], phases])
    return Schedule(phases[1::2], phases[::2], {"name": "π/3", "level": level})
