"""The closed forms that are optimal at the edges, and the choice between schedules."""

from collections.abc import Callable

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.theory.fixed_point import ylc
from qaa_opt.theory.optimum.amplitude import kernels
from qaa_opt.theory.optimum.amplitude.ripples import ROUNDING
from qaa_opt.theory.optimum.limits import rounding_floor

# A smaller gain over a formula could be rounding, and another evaluation might see a loss.
_REAL_GAIN = 1e-9
_NOISY_FLOORS = 1e4  # Within this many floors, evaluations differ by a factor of up to 2 or so.
_NOISY_GAIN = 0.75
_LARGEST_CUT = 1e-3  # Keeps a bound that no simulation could resolve close to its true value.


def grover_bounds(overlaps: Floats, iterations: int) -> Floats:
    """Return the least failure at each overlap on its own, less all rounding."""
    sines, cosines = np.sqrt(overlaps), np.sqrt(1 - overlaps)
    to_go = np.arctan2(cosines, sines) * (1 - 16 * ROUNDING)
    left = np.sin(np.maximum(to_go - 2 * iterations * np.arctan2(sines, cosines), 0))
    return below_simulation(left**2 * (1 - 16 * (iterations + 1) * ROUNDING), iterations)


def below_simulation(bounds: Floats | float, iterations: int) -> Floats:
    """Lower `bounds` so far that rounding in a simulation of the optimum does not undercut them."""
    amplitudes = np.sqrt(bounds)
    noise = ROUNDING * (8 + iterations / 4)  # At least twice the most that was seen.
    return (amplitudes - np.minimum(noise, _LARGEST_CUT * amplitudes)) ** 2


def grover_phases(iterations: int) -> Floats:
    """Return the phases of Grover's algorithm."""
    return np.full((2, iterations), np.pi)


def ylc_phases(low: float, iterations: int) -> Floats:
    """Return the phases of Yoder, Low and Chuang."""
    schedule = ylc(low, iterations)
    return np.array([schedule.betas, schedule.gammas])


def padded(phases: Floats, iterations: int) -> Floats:
    """Append idle iterations, which add no rounding."""
    return np.pad(phases, [(0, 0), (0, iterations - phases.shape[1])])


def best_of(candidates: list[Floats], overlaps: Floats, score: Callable[[Floats], float]) -> Floats:
    """Return the phases whose failures at `overlaps` score least. A near tie goes to the first."""
    best, to_beat = candidates[0], np.inf
    for phases in candidates:
        kicks, turns = np.expm1(-1j * phases[0]), np.exp(-1j * phases[1])
        if (failure := score(kernels.failures(overlaps, kicks, turns))) < to_beat:
            is_noisy = failure < _NOISY_FLOORS * rounding_floor(len(kicks))
            best, to_beat = phases, failure * (1 - (_NOISY_GAIN if is_noisy else _REAL_GAIN))
    return best
