"""The inner loops: K iterations on the amplitudes (good, bad) of many overlaps at once.

Overlaps are the innermost loop, so that they fill the vector lanes, in blocks that stay in the
first-level cache for all K steps. Arrays are real, with one row for each component.

The gradient is the adjoint method in its cheapest form. For the state ψ and the cotangent λ, the
derivative by the phase of a projector (1 + e·σ)/2 is (Im⟨λ|ψ⟩ + e·t)/2 with t = Im⟨λ|σ|ψ⟩. This
"torque" t turns like a Bloch vector, so the reverse pass carries three reals and stores no state.
"""

import math

import numpy as np

from qaa_opt.checks import Floats
from qaa_opt.subspace.compiler import compiled

BLOCK = 256


@compiled
def tabulate(betas: Floats, gammas: Floats) -> Floats:
    """Return (cos β − 1, sin β, cos γ, sin γ) with shape (E, K, 4), for phases of shape (E, K)."""
    rows, steps = betas.shape
    table = np.empty((rows, steps, 4))
    for row in range(rows):
        for k in range(steps):
            beta, gamma = betas[row, k], gammas[row, k]
            if k and beta == betas[row, k - 1] and gamma == gammas[row, k - 1]:
                for column in range(4):
                    table[row, k, column] = table[row, k - 1, column]
                continue
            half_sine = math.sin(beta / 2)
            table[row, k, 0] = -2 * half_sine * half_sine
            table[row, k, 1] = 2 * half_sine * math.cos(beta / 2)
            table[row, k, 2] = math.cos(gamma)
            table[row, k, 3] = math.sin(gamma)
    return table


@compiled
def evolve(table: Floats, axis: Floats, start: Floats, final: Floats, first: int, end: int) -> None:
    """Fill `final`, of shape (4, E, M), for the overlaps from `first` up to `end`.

    `axis` is (sin θ, cos θ) with shape (2, M). `start`, of shape (4, M), and `final` hold the
    real and imaginary part of the good amplitude, then of the bad one.
    """
    good_re, good_im = np.empty(BLOCK), np.empty(BLOCK)
    bad_re, bad_im = np.empty(BLOCK), np.empty(BLOCK)
    sines, cosines = np.empty(BLOCK), np.empty(BLOCK)
    for row in range(table.shape[0]):
        for offset in range(first, end, BLOCK):
            size = min(BLOCK, end - offset)
            for m in range(size):
                sines[m], cosines[m] = axis[0, offset + m], axis[1, offset + m]
                good_re[m], good_im[m] = start[0, offset + m], start[1, offset + m]
                bad_re[m], bad_im[m] = start[2, offset + m], start[3, offset + m]
            for k in range(table.shape[1]):
                cos_less_one, sin_beta = table[row, k, 0], table[row, k, 1]
                cos_gamma, sin_gamma = table[row, k, 2], table[row, k, 3]
                for m in range(size):
                    turned_re = cos_gamma * good_re[m] + sin_gamma * good_im[m]
                    turned_im = cos_gamma * good_im[m] - sin_gamma * good_re[m]
                    along_re = sines[m] * turned_re + cosines[m] * bad_re[m]
                    along_im = sines[m] * turned_im + cosines[m] * bad_im[m]
                    kick_re = cos_less_one * along_re + sin_beta * along_im
                    kick_im = cos_less_one * along_im - sin_beta * along_re
                    good_re[m] = turned_re + sines[m] * kick_re
                    good_im[m] = turned_im + sines[m] * kick_im
                    bad_re[m] += cosines[m] * kick_re
                    bad_im[m] += cosines[m] * kick_im
            for m in range(size):
                final[0, row, offset + m], final[1, row, offset + m] = good_re[m], good_im[m]
                final[2, row, offset + m], final[3, row, offset + m] = bad_re[m], bad_im[m]


@compiled
def pull_back(table: Floats, axis: Floats, torque: Floats, first: int, end: int) -> Floats:
    """Return Σ_m e·t for each β and γ, shape (2, E, K), from the final torque, shape (3, E, M)."""
    rows, steps = table.shape[:2]
    sums = np.zeros((2, rows, steps))
    xs, ys, zs = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    # |s⟩ points along (across, 0, up) on the Bloch sphere, whose north pole is the good state.
    across, up = np.empty(BLOCK), np.empty(BLOCK)
    for row in range(rows):
        for offset in range(first, end, BLOCK):
            size = min(BLOCK, end - offset)
            for m in range(size):
                sine, cosine = axis[0, offset + m], axis[1, offset + m]
                across[m], up[m] = 2 * sine * cosine, sine * sine - cosine * cosine
                xs[m], ys[m] = torque[0, row, offset + m], torque[1, row, offset + m]
                zs[m] = torque[2, row, offset + m]
            for k in range(steps - 1, -1, -1):
                cos_less_one, sin_beta = table[row, k, 0], table[row, k, 1]
                cos_gamma, sin_gamma = table[row, k, 2], table[row, k, 3]
                cos_beta = cos_less_one + 1
                by_beta = by_gamma = 0.0
                for m in range(size):
                    by_beta += across[m] * xs[m] + up[m] * zs[m]
                    side = up[m] * xs[m] - across[m] * zs[m]
                    shift = cos_less_one * side + sin_beta * ys[m]
                    y = cos_beta * ys[m] - sin_beta * side
                    x = xs[m] + up[m] * shift
                    z = zs[m] - across[m] * shift
                    by_gamma += z
                    xs[m] = cos_gamma * x + sin_gamma * y
                    ys[m] = cos_gamma * y - sin_gamma * x
                    zs[m] = z
                sums[0, row, k] += by_beta
                sums[1, row, k] += by_gamma
    return sums
