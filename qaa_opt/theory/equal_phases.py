"""Schedules with one phase throughout: Grover, Long and Moore."""

import math

import numpy as np

from qaa_opt.base.checks import check_iterations, check_overlap
from qaa_opt.base.errors import InputError
from qaa_opt.schedule import Schedule
from qaa_opt.theory.depths import (
    best_grover_depth,
    check_depth,
    check_exact_depth,
    least_exact_depth,
)
from qaa_opt.theory.hoyer.condition import phase_of_half_sine


def grover(overlap: float, iterations: int | None = None) -> Schedule:
    """Return β = γ = π, which succeeds with sin²((2K + 1)θ); by default at its first peak.

    >>> grover(1 / 256).iterations
    12
    """
    overlap = check_overlap(overlap)
    if iterations is None:
        iterations = check_depth(best_grover_depth(overlap), f"the overlap {overlap:g}")
    return _repeated("Grover", overlap, math.pi, check_iterations(iterations))


def long(overlap: float, iterations: int | None = None) -> Schedule:
    """Return Long's exact search, β = γ = 2 asin(sin(π/(4K + 2)) / √a), by default at the least K.

    >>> long(1 / 8).betas.round(6)
    array([2.12688, 2.12688])
    """
    overlap = check_overlap(overlap)
    depth = check_exact_depth(overlap, iterations)
    ratio = math.sin(math.pi / (4 * depth + 2)) / math.sqrt(overlap)
    return _repeated("Long", overlap, phase_of_half_sine(ratio), depth)


def moore(overlap: float) -> Schedule:
    """Return the one exact step for a ≥ 1/4, β = γ = acos(1 − 1/(2a)) (Moore, Theorem 3).

    >>> np.degrees(moore(1 / 2).betas).round(9)
    array([90.])
    """
    overlap = check_overlap(overlap)
    depth = least_exact_depth(overlap)
    if depth > 1:
        raise InputError(
            f"the overlap is {overlap:g}, but Moore's single step needs at least 1/4: "
            f"hoyer and long are exact there with {depth:,} iterations"
        )
    return _repeated("Moore", overlap, math.acos(max(1 - 1 / (2 * overlap), -1)), depth)


def _repeated(name: str, overlap: float, phase: float, depth: int) -> Schedule:
    phases = np.full(depth, phase)
    return Schedule(phases, phases, {"name": name, "overlap": overlap})
