"""From the roots of the bad amplitude q to the phases of a schedule that has it.

The good amplitude is sin θ · P(a), where a = sin²θ and a|P|² = 1 − q². So P takes one of each pair
of complex roots of 1 − q², and there is one pair for each ripple. Both amplitudes are trigonometric
series in θ, and undoing the last half-iteration must shorten them, which fixes its phase.

Undoing the iterations magnifies any mismatch of the two amplitudes by up to 1/|q|. The good
amplitude is therefore found to 32 digits, and only the finished phases are rounded.
"""

import numpy as np

from qaa_opt.base.checks import Complexes, Floats
from qaa_opt.theory.optimum.amplitude import ripples, wide
from qaa_opt.theory.optimum.amplitude.kernels import LIFT, complex_terms, distance_products, lowered

# Above a peak, log q² is free of singularities within 2π, and as far as the peak itself. Steps well
# inside both distances cannot stray to the root of a neighbouring ripple.
_FIRST_RISE = 0.3
_LARGEST_RISE = 3.0
_FLOAT_STEPS = 3  # Newton's steps at the full height, which bring an error of 0.1 to rounding.
_ROUGH_RISE = 1e-5  # Below it, the parabola at the peak is a better guess than floats can refine.
_WIDE_STEPS = 12
_WIDE_ERROR = 1e-30


def phases_from_roots(roots: Floats) -> Floats:
    """Return β and γ, of shape (2, K), given K roots whose ripples are all lower than 1."""
    series = _series(roots, _good_roots(roots))
    # Half-iterations turn by θ, with the phase π − γ or π + β on the good state between them.
    # The first angle stripped is the good amplitude's overall phase, which is of no account.
    turns = 2 * wide.strip_layers(series)[:0:-1]
    opposite = np.copysign(np.pi, turns) - turns
    return np.array([opposite[1::2], -opposite[::2]])


def _good_roots(roots: Floats) -> Floats:
    """One root of 1 − q² for each ripple, as a wide array."""
    found = _refined(wide.widened(_above_peaks(roots)), roots)
    # With all of them on one side, stripping the layers would lose every digit.
    found[2:, 1::2] *= -1
    return found


def _above_peaks(roots: Floats) -> Complexes:
    """Follow the line on which q is real from each peak up to where |q| = 1."""
    peaks = ripples.peaks_of(roots)
    needed = np.maximum(-2 * np.log(np.abs(ripples.amplitude(peaks, roots))), ripples.ROUNDING)
    rise = np.minimum(needed, _FIRST_RISE)
    points = peaks + 1j * np.sqrt(rise / ripples.sharpness(peaks, roots))
    steps_left = np.where(needed > _ROUGH_RISE, _FLOAT_STEPS + 1, 0)
    while len(moving := np.flatnonzero(steps_left)):
        logarithm, slope = _log_failure(points[moving], roots)
        reached = np.sqrt(needed[moving] + logarithm)
        rise = np.minimum(
            reached.real**2 + np.minimum(reached.real**2, _LARGEST_RISE), needed[moving]
        )
        # The point is nearly linear in the square root of the rise.
        points[moving] += (np.sqrt(rise) - reached) * 2 * reached / slope
        steps_left[moving] -= rise == needed[moving]
    return points


def _log_failure(points: Complexes, roots: Floats) -> tuple[Complexes, Complexes]:
    """log q² and its derivative."""
    terms = complex_terms(points.real.copy(), points.imag.copy(), roots)
    at_zero, lifts = distance_products(np.zeros(1), roots, 0.0)
    ratio = (terms[0] + 1j * terms[1]) / at_zero * LIFT ** (lifts - terms[4])
    return np.log((1 - points) * ratio**2), 2 * (terms[2] + 1j * terms[3]) + 1 / (points - 1)


def _refined(points: Floats, roots: Floats) -> Floats:
    """Solve q² = 1 to 32 digits by Newton's method."""
    moving, wide_roots = np.arange(len(roots)), wide.widened(roots)
    at_zero, zero_lifts = wide.distance_products(np.zeros((4, 1)), wide_roots)
    goal = wide.multiply(at_zero, at_zero)
    bend = -2 * ripples.sharpness(points[0], roots)
    for _ in range(_WIDE_STEPS):
        z = wide.picked(points, moving)
        product, lifts = wide.distance_products(z, wide_roots)
        product = lowered(product, lifts - zero_lifts)
        rest = wide.add(wide.widened(np.ones(len(moving))), -z)
        failure = wide.multiply(wide.multiply(product, product), rest)
        excess = wide.rounded(wide.add(failure, -goal.repeat(len(moving), axis=1))) / goal[0]
        # Next to a peak the slope is so small that the point's low part matters to it.
        slope = _log_failure(wide.rounded(z), roots)[1] + bend[moving] * z[1]
        step = -excess / (1 + excess / 2) / slope
        points[:, moving] = wide.add(z, wide.widened(step))
        left = np.abs(excess) * (np.abs(step) / np.abs(z[2]) + 1e-10)
        moving = moving[left > _WIDE_ERROR]
        if not len(moving):
            break
    return points


def _series(roots: Floats, good_roots: Floats) -> Floats:
    """The coefficients of exp(inθ) in bad + i·good, for odd n from −2K − 1 to 2K + 1.

    Their imaginary parts come in reverse, as `strip_layers` needs them.
    """
    count = 2 << len(roots).bit_length()  # A power of 2, and at least 2K + 2.
    circle = wide.unit_roots(2 * count)
    steps = np.arange(count)
    turn = wide.picked(circle, steps)  # exp(iθ) for θ from 0 up to π
    cosine, sine = np.zeros((2, 4, count))
    cosine[:2], sine[:2] = turn[:2], turn[2:]
    # The overlap is the same at θ and π − θ.
    overlaps = wide.picked(wide.multiply(sine, sine), steps[: count // 2 + 1])
    mirrored = np.minimum(steps, count - steps)
    bad, bad_lifts = wide.distance_products(overlaps, wide.widened(roots))
    good, good_lifts = wide.distance_products(overlaps, good_roots)
    scale = 1 / 2.0 ** np.frexp(bad[0, 0])[1]
    bad = wide.picked(lowered(bad, bad_lifts - bad_lifts[0]) * scale, mirrored)
    good = wide.picked(lowered(good, good_lifts - bad_lifts[0]) * scale, mirrored)
    values = wide.add(wide.multiply(bad, cosine), wide.multiply(good, np.roll(sine, 2, axis=0)))
    spectrum = wide.fourier(wide.multiply(values, wide.conjugate(turn)), circle)
    series = wide.picked(spectrum, np.arange(-len(roots) - 1, len(roots) + 1))
    series[2:] = series[2:, ::-1].copy()
    return series
