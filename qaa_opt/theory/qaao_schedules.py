"""Kwon and Bae's schedules: the optimal one, a random one, and a perturbed one."""

import cmath
import math
from array import array
from collections.abc import Iterator

import numpy as np

from qaa_opt.checks import Floats, check_overlap, check_real, check_seed
from qaa_opt.errors import InputError
from qaa_opt.schedule import Schedule, wrap_phase
from qaa_opt.theory.depths import (
    angle_to_go,
    check_depth,
    check_exact_depth,
    start_angle,
    steps_to_cover,
)
from qaa_opt.theory.hoyer_condition import sine_of_grover_turn
from qaa_opt.theory.qaao import check_threshold, greedy_step, qaao_coefficients

_DRAWS_AT_ONCE = 8192


def kwon_bae(overlap: float) -> Schedule:
    """Return Grover's iterations and one exact last step, at the least depth (Eq. 18).

    >>> kwon_bae(1 / 8).betas.round(6)
    array([3.141593, 1.570796])
    """
    overlap = check_overlap(overlap)
    depth = check_exact_depth(overlap, None)
    betas, gammas = np.full((2, depth), np.pi)
    if depth:
        betas[-1], gammas[-1] = greedy_step(overlap, (4 * depth - 2) * start_angle(overlap))
    return Schedule(betas, gammas, {"name": "Kwon–Bae", "overlap": overlap})


def qaao_perturbed(overlap: float, deviation: float, *, seed: int | None = None) -> Schedule:
    """Return `kwon_bae` with each phase moved at random by up to ±`deviation` (Eq. 30).

    >>> bool(abs(qaao_perturbed(1 / 256, 0.1, seed=0).betas[0] - np.pi) <= 0.1)
    True
    """
    optimal, seed = kwon_bae(overlap), check_seed(seed)
    if not 0 <= check_real(deviation, "the deviation") <= math.pi:
        raise InputError(f"the deviation is {deviation:g}, but it must lie in [0, π]: try 0.05π")
    errors = np.random.default_rng(seed).uniform(-deviation, deviation, (2, len(optimal)))
    settings = {"name": "perturbed Kwon–Bae", "deviation": deviation, "seed": seed}
    return Schedule(
        optimal.betas + errors[0], optimal.gammas + errors[1], {**optimal.metadata, **settings}
    )


def qaao_random(overlap: float, *, threshold: float = 0.5, seed: int | None = None) -> Schedule:
    """Return random QAAOs and one exact last step (Kwon and Bae, Algorithms 1 and 2).

    Each (β, γ) is drawn uniformly until it has Δ > 0 and B > c √a, where c is `threshold`. A
    larger c gives a shorter schedule; Grover's step has c ≈ 2.

    >>> qaao_random(1 / 256, seed=0) == qaao_random(1 / 256, seed=0)
    True
    """
    overlap, threshold, seed = check_overlap(overlap), check_threshold(threshold), check_seed(seed)
    metadata = {"name": "random QAAOs", "overlap": overlap, "threshold": threshold, "seed": seed}
    if check_exact_depth(overlap, None) <= 1:
        return kwon_bae(overlap).with_metadata(**metadata)
    sine, cosine, reach = math.sqrt(overlap), math.sqrt(1 - overlap), sine_of_grover_turn(overlap)
    # R(γ) turns the azimuth φ into φ − γ. Since γ − φ is what is drawn, |good| is state enough.
    good, bad, azimuth = sine, cosine, 0.0
    betas, gammas = array("d"), array("d")
    for beta, relative, kick, turn in _strong_steps(overlap, threshold, seed):
        if bad <= reach:
            break
        along = kick * (sine * good * turn + cosine * bad)
        new_good, new_bad = good * turn + sine * along, bad + cosine * along
        if abs(new_good) > good:
            betas.append(beta)
            gammas.append(relative + azimuth)
            good, bad = abs(new_good), abs(new_bad)
            azimuth = cmath.phase(new_good * new_bad.conjugate())
    beta, gamma = greedy_step(overlap, 2 * math.atan2(good, bad), azimuth)
    return Schedule(np.append(betas, beta), wrap_phase(np.append(gammas, gamma)), metadata)


def _strong_steps(
    overlap: float, threshold: float, seed: int
) -> Iterator[tuple[float, float, complex, complex]]:
    """Yield endless draws of β and γ − φ with B > c √a, and their factors in D and R."""
    _check_reachable(overlap, threshold)
    rng = np.random.default_rng(seed)
    while True:
        draws = rng.uniform(-np.pi, np.pi, (2, _DRAWS_AT_ONCE))
        strengths = qaao_coefficients(draws[0], draws[1], overlap)[1]
        strong = strengths > threshold * math.sqrt(overlap)
        _check_length(overlap, strengths[strong])
        betas, relatives = draws[:, strong]
        columns = betas, relatives, np.expm1(-1j * betas), np.exp(-1j * relatives)
        yield from zip(*(column.tolist() for column in columns), strict=True)


def _check_reachable(overlap: float, threshold: float) -> None:
    # B is at most sin ϑ cos ϑ, and close to that hardly any draw would pass.
    most = 0.99 * math.sin(min(4 * start_angle(overlap), math.pi / 2)) / (2 * math.sqrt(overlap))
    if threshold > most:
        raise InputError(
            f"the threshold is {threshold:g}, but at the overlap {overlap:g} random steps do not "
            f"pass more than {math.floor(100 * most) / 100:g}: choose a smaller one"
        )


def _check_length(overlap: float, strengths: Floats) -> None:
    # A small step turns the state by about B.
    if len(strengths):
        expected = steps_to_cover(angle_to_go(overlap), strengths.mean())
        check_depth(expected, f"a random schedule for the overlap {overlap:g}")
