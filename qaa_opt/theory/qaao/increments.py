"""Quantum amplitude amplification operators (QAAOs): what one iteration gains.

H. Kwon and J. Bae, Quantum Amplitude Amplification Operators.

A state is exp(iφ) sin(θ/2)|good⟩ + cos(θ/2)|bad⟩ (Eq. 1). Their θ is the polar angle on the Bloch
sphere, twice the θ of a = sin²θ, and is called `polar` here; φ is the `azimuth`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qaa_opt.base.checks import Floats, check_integer, check_overlap, check_real, check_seed
from qaa_opt.base.errors import InputError
from qaa_opt.schedule import wrap_phase
from qaa_opt.theory.arrays import check_reals
from qaa_opt.theory.hoyer.condition import beta_for_turn, half_phase, sine_of_grover_turn

MAX_SAMPLES = 10_000_000


def qaao_coefficients(
    beta: ArrayLike, gamma: ArrayLike, overlap: float, azimuth: ArrayLike = 0.0
) -> tuple[Floats, Floats]:
    """Return A and B (Kwon and Bae, Eq. 8 and 9). Arrays broadcast.

    >>> [float(x.round(6)) for x in qaao_coefficients(np.pi, np.pi, 1 / 4)]
    [0.75, 0.433013]
    """
    overlap, half = check_overlap(overlap), wrap_phase(check_reals(beta, "β")) / 2
    relative = check_reals(gamma, "γ") - check_reals(azimuth, "the azimuth")
    reach = np.sin(half) * sine_of_grover_turn(overlap)
    aim = np.cos(half) * np.sin(relative) - np.sin(half) * np.cos(relative) * (1 - 2 * overlap)
    return reach**2, reach * aim


def qaao_increment(
    beta: ArrayLike, gamma: ArrayLike, overlap: float, polar: ArrayLike, azimuth: ArrayLike = 0.0
) -> Floats:
    """Return Δ = A (1 − 2p) + 2B √(p − p²), the success that G(β, γ) adds (Kwon and Bae, Eq. 7).

    The state has p = sin²(`polar`/2). Arrays broadcast.

    >>> float(qaao_increment(np.pi, np.pi, 1 / 4, polar=np.pi / 3).round(9))
    0.75
    """
    a, b = qaao_coefficients(beta, gamma, overlap, azimuth)
    return _increment(a, b, _check_polar(polar))


def is_qaao(
    beta: ArrayLike,
    gamma: ArrayLike,
    overlap: float,
    polar: ArrayLike,
    azimuth: ArrayLike = 0.0,
    *,
    threshold: float = 0.0,
) -> NDArray[np.bool_]:
    """Return whether Δ > 0 and B > c √a, where c is `threshold` (Kwon and Bae, Sec. II C).

    >>> is_qaao(np.pi, [np.pi, 0.0], 1 / 256, polar=1.0)
    array([ True, False])
    """
    a, b = qaao_coefficients(beta, gamma, overlap, azimuth)
    # Rounding must not make a gain of a step that changes nothing.
    gains = _increment(a, b, _check_polar(polar)) > 1e-14 * np.sqrt(a)
    return gains & (b > check_threshold(threshold) * math.sqrt(overlap))


def greedy_step(overlap: float, polar: float, azimuth: float = 0.0) -> tuple[float, float]:
    """Return the (β, γ) with the largest increment for a state (Kwon and Bae, Proposition 2).

    It is β = π until the good state is within reach, and then the step that lands on it (Eq. 17).
    It is written through Høyer's phase, which is the same for a < 1/2 and holds beyond.

    >>> np.round(greedy_step(1 / 256, polar=1.0), 6)
    array([3.141593, 3.141593])
    """
    overlap = check_overlap(overlap)
    remaining = (math.pi - float(_check_polar(check_real(polar, "the polar angle")))) / 2
    beta = beta_for_turn(remaining, overlap) if overlap < 1 else 0.0
    gamma = check_real(azimuth, "the azimuth") + math.pi / 2 + half_phase(beta, overlap)
    return beta, float(wrap_phase(gamma))


def qaao_fraction(
    overlap: float,
    polar: float = math.pi / 2,
    *,
    threshold: float = 0.0,
    samples: int = 100_000,
    seed: int | None = None,
) -> float:
    """Return the share of uniformly drawn (β, γ) that are a QAAO for a state.

    It tends to 1/2 as the overlap and `threshold` shrink (Kwon and Bae, Proposition 1).

    >>> round(qaao_fraction(2**-20, seed=0), 2)
    0.5
    """
    samples = check_integer(samples, "the number of samples", least=1, most=MAX_SAMPLES)
    betas, gammas = np.random.default_rng(check_seed(seed)).uniform(-np.pi, np.pi, (2, samples))
    return float(is_qaao(betas, gammas, overlap, polar, threshold=threshold).mean())


def check_threshold(threshold: float) -> float:
    """Return the constant c of B > c √a."""
    if check_real(threshold, "the threshold") < 0:
        raise InputError(f"the threshold is {threshold:g}, but it cannot be negative: try 0.5")
    return float(threshold)


def _increment(a: Floats, b: Floats, polar: Floats) -> Floats:
    return a * np.cos(polar) + b * np.sin(polar)


def _check_polar(polar: ArrayLike) -> Floats:
    angles = check_reals(polar, "the polar angle")
    if (outside := (angles < 0) | (angles > np.pi)).any():
        raise InputError(
            f"the polar angle is {angles[outside][0]:g}, but it must lie in [0, π]: "
            "give 2 asin √p for the success probability p"
        )
    return angles
