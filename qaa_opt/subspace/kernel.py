"""The inner loops: K iterations on the amplitudes (good, bad) of many overlaps at once.

Overlaps are the innermost loop, so that they fill the vector lanes, in blocks that stay in the
first-level cache for all K steps. Arrays are real, with one row for each component. Both passes
run at the processor's limit on multiplications, so their variables are scaled to need few.

The gradient is the adjoint method in its cheapest form. For the state ψ and the cotangent λ, the
derivative by the phase of a projector (1 + e·σ)/2 is (Im⟨λ|ψ⟩ + e·t)/2 with t = Im⟨λ|σ|ψ⟩. This
"torque" t turns like a Bloch vector, so the reverse pass carries three reals and stores no state.
"""

import math

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.compiling import compiled

BLOCK = 256  # The six arrays of a block take 12 KiB, well inside a first-level cache of 32 KiB.

# Stands in for a sine of 0, so that it can be divided by and cancels again.
TINY = 1e-150
_TRACE_OF_TINY = 1e-280  # TINY² times the growth of 10^7 steps is less: such a failure is 0.


@compiled
def tabulate(betas: Floats, gammas: Floats) -> Floats:
    """Return (cos − 1, sin, cot of the half) of β and of γ: (E, K, 2, 3) for phases of (E, K)."""
    rows, steps = betas.shape
    table = np.empty((rows, steps, 2, 3))
    for kind, phases in enumerate((betas, gammas)):
        for row in range(rows):
            sine, cosine = TINY, 1.0
            for k in range(steps):
                if k == 0 or phases[row, k] != phases[row, k - 1]:
                    sine, cosine = math.sin(phases[row, k] / 2), math.cos(phases[row, k] / 2)
                    sine = TINY if abs(sine) < TINY else sine
                table[row, k, kind, 0] = -2 * sine * sine
                table[row, k, kind, 1] = 2 * sine * cosine
                table[row, k, kind, 2] = cosine / sine
    return table


@compiled
def turn(angle: tuple[float, float, float], x: float, y: float) -> tuple[float, float]:
    """Multiply x + iy by exp(−i angle) in three products. Return x's change and the new y."""
    cos_less_one, sine, half_cotangent = angle
    change = cos_less_one * x + sine * y
    return change, half_cotangent * change - y


@compiled
def angles(table: Floats, row: int, k: int) -> tuple[tuple[float, float, float], ...]:
    """Return the entries of β_k and γ_k as plain numbers, which stay in registers."""
    beta = table[row, k, 0, 0], table[row, k, 0, 1], table[row, k, 0, 2]
    return beta, (table[row, k, 1, 0], table[row, k, 1, 1], table[row, k, 1, 2])


@compiled
def evolve(table: Floats, axis: Floats, start: Floats, final: Floats, first: int, end: int) -> None:
    """Fill `final`, of shape (5, E, M), for the overlaps from `first` up to `end`.

    `axis` is (sin θ, cos θ) with shape (2, M). `start`, of shape (4, M), holds the real and
    imaginary part of the good amplitude and then of the bad one, in units of those of |s⟩.
    `final` holds the same four as they are, and |bad|².
    """
    good_re, good_im, bad_re, bad_im = lanes(), lanes(), lanes(), lanes()
    good_share, bad_share = lanes(), lanes()
    for row in range(table.shape[0]):
        for offset in range(first, end, BLOCK):
            size = min(BLOCK, end - offset)
            sines, cosines = axis[0, offset:], axis[1, offset:]
            for part, block in enumerate((good_re, good_im, bad_re, bad_im)):
                source = start[part, offset:]
                for m in range(size):
                    block[m] = source[m]
            for m in range(size):
                good_share[m], bad_share[m] = sines[m] * sines[m], cosines[m] * cosines[m]
            for k in range(table.shape[1]):
                (cos_less_one, sin_beta, _), gamma = angles(table, row, k)
                for m in range(size):
                    change, turned_im = turn(gamma, good_re[m], good_im[m])
                    turned_re = good_re[m] + change
                    along_re = good_share[m] * turned_re + bad_share[m] * bad_re[m]
                    along_im = good_share[m] * turned_im + bad_share[m] * bad_im[m]
                    kick_re = cos_less_one * along_re + sin_beta * along_im
                    kick_im = cos_less_one * along_im - sin_beta * along_re
                    bad_re[m], bad_im[m] = bad_re[m] + kick_re, bad_im[m] + kick_im
                    good_re[m], good_im[m] = turned_re + kick_re, turned_im + kick_im
            for part, block in enumerate((good_re, good_im, bad_re, bad_im)):
                unit, result = axis[part // 2, offset:], final[part, row, offset:]
                for m in range(size):
                    block[m] = result[m] = unit[m] * block[m]
            failure = final[4, row, offset:]
            for m in range(size):
                square = bad_re[m] * bad_re[m] + bad_im[m] * bad_im[m]
                failure[m] = 0.0 if square < _TRACE_OF_TINY else square


@compiled
def failure_torque(final: Floats, weighted_bad: Floats) -> Floats:
    """Return the torque of Σ weights · |bad|², (3, E, M), from weights · bad, (2, E, M)."""
    torque = np.empty((3, *final.shape[1:]))
    for row in range(final.shape[1]):
        for m in range(final.shape[2]):
            good_re, good_im = final[0, row, m], final[1, row, m]
            bad_re, bad_im = weighted_bad[0, row, m], weighted_bad[1, row, m]
            torque[0, row, m] = bad_re * good_im - bad_im * good_re
            torque[1, row, m] = bad_re * good_re + bad_im * good_im
            # Zero, unless the weighted amplitudes were gathered from other overlaps.
            torque[2, row, m] = bad_im * final[2, row, m] - bad_re * final[3, row, m]
    return torque


@compiled
def pull_back(table: Floats, axis: Floats, torque: Floats, first: int, end: int) -> Floats:
    """Return Σ_m e·t for each β and γ, shape (2, E, K), from the final torque, shape (3, E, M).

    On the Bloch sphere, whose north pole is the good state, |s⟩ points along (across, 0, up).
    The torque's x and y are carried in units of `across`.
    """
    rows, steps = table.shape[:2]
    sums = np.zeros((2, rows, steps))
    xs, ys, zs, across_squared, up = lanes(), lanes(), lanes(), lanes(), lanes()
    for row in range(rows):
        for offset in range(first, end, BLOCK):
            size = min(BLOCK, end - offset)
            sines, cosines = axis[0, offset:], axis[1, offset:]
            for part, block in enumerate((xs, ys, zs)):
                source = torque[part, row, offset:]
                for m in range(size):
                    block[m] = source[m]
            for m in range(size):
                across = 2 * sines[m] * cosines[m]
                across_squared[m] = across * across
                up[m] = sines[m] * sines[m] - cosines[m] * cosines[m]
                xs[m], ys[m] = xs[m] / across, ys[m] / across
            for k in range(steps - 1, -1, -1):
                beta, gamma = angles(table, row, k)
                by_beta = by_gamma = 0.0
                for m in range(size):
                    by_beta += across_squared[m] * xs[m] + up[m] * zs[m]
                    shift, y = turn(beta, up[m] * xs[m] - zs[m], ys[m])
                    x, z = xs[m] + up[m] * shift, zs[m] - across_squared[m] * shift
                    by_gamma += z
                    change, y = turn(gamma, x, y)
                    xs[m], ys[m], zs[m] = x + change, y, z
                sums[0, row, k] += by_beta
                sums[1, row, k] += by_gamma
    return sums


@compiled
def lanes() -> Floats:
    """Return a block that starts on a cache line, so that no vector load straddles two."""
    spare = np.empty(BLOCK + 8)
    skipped = -np.int64(spare.ctypes.data) // 8 % 8
    return spare[skipped : skipped + BLOCK]
