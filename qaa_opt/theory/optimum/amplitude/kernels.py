"""The loops over all pairs of points and roots, which take nearly all of the time.

Points are the innermost loop, so that they fill the vector lanes, in blocks that stay in the
first-level cache. A product of thousands of distances is too small for a float, so it is lifted
whenever it gets small, and the lifts are counted.
"""

import numpy as np

from qaa_opt.base.checks import Complexes, Floats
from qaa_opt.base.compiling import compiled

BLOCK = 256
LIFT_BITS = 300
LIFT = 2.0**LIFT_BITS
# No two roots or nodes are closer than 2^−110, so this many factors cannot undo more than two
# lifts, and in practice undo far less than one.
FACTORS_PER_LIFT = 4


@compiled
def distance_products(points: Floats, roots: Floats, at_root: float) -> tuple[Floats, Floats]:
    """Return ∏(root − point) times LIFT^n, and n. A factor of 0 is replaced by `at_root`."""
    products, lifts = np.ones(len(points)), np.zeros(len(points))
    for first in range(0, len(points), BLOCK):
        x = points[first : first + BLOCK]
        product, lifted = products[first:], lifts[first:]
        for j, root in enumerate(roots):
            for i in range(len(x)):
                product[i] *= at_root if root == x[i] else root - x[i]
            if j % FACTORS_PER_LIFT == 0:
                for i in range(len(x)):
                    is_small = abs(product[i]) < 1 / LIFT
                    product[i] *= LIFT if is_small else 1.0
                    lifted[i] += 1.0 if is_small else 0.0
    return products, lifts


@compiled
def pole_sums(points: Floats, poles: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return Σ weight/(point − pole) and Σ weight/(point − pole)², without a pole at the point."""
    firsts, seconds = np.zeros(len(points)), np.zeros(len(points))
    for first in range(0, len(points), BLOCK):
        x = points[first : first + BLOCK]
        once, twice = firsts[first:], seconds[first:]
        for j, pole in enumerate(poles):
            weight = weights[j]
            for i in range(len(x)):
                inverse = 0.0 if x[i] == pole else 1 / (x[i] - pole)
                once[i] += weight * inverse
                twice[i] += weight * inverse * inverse
    return firsts, seconds


@compiled
def divided_differences(points: Floats, values: Floats, scales: Floats) -> Floats:
    """Return scale_j scale_k (value_j − value_k)/(point_j − point_k) below the diagonal, else 0."""
    matrix = np.zeros((len(points), len(points)))
    for j, point in enumerate(points):
        row, value, scale = matrix[j], values[j], scales[j]
        for k in range(j):
            row[k] = scale * scales[k] * (value - values[k]) / (point - points[k])
    return matrix


@compiled
def complex_terms(real: Floats, imaginary: Floats, roots: Floats) -> Floats:
    """At points z off the real axis, return ∏(root − z) times LIFT^n, Σ 1/(z − root), and n.

    The five rows are the real and the imaginary part of the first two, and n.
    """
    terms = np.zeros((5, len(real)))
    terms[0] = 1.0
    for first in range(0, len(real), BLOCK):
        x, y = real[first : first + BLOCK], imaginary[first:]
        product_re, product_im = terms[0, first:], terms[1, first:]
        sum_re, sum_im, lifted = terms[2, first:], terms[3, first:], terms[4, first:]
        for j, root in enumerate(roots):
            for i in range(len(x)):
                across, re, im = root - x[i], product_re[i], product_im[i]
                product_re[i], product_im[i] = re * across + im * y[i], im * across - re * y[i]
            for i in range(len(x)):
                across = root - x[i]
                inverse = 1 / (across * across + y[i] * y[i])
                sum_re[i] -= across * inverse
                sum_im[i] -= y[i] * inverse
            if j % FACTORS_PER_LIFT == 0:
                for i in range(len(x)):
                    is_small = abs(product_re[i]) + abs(product_im[i]) < 1 / LIFT
                    product_re[i] *= LIFT if is_small else 1.0
                    product_im[i] *= LIFT if is_small else 1.0
                    lifted[i] += 1.0 if is_small else 0.0
    return terms


@compiled
def failures(overlaps: Floats, kicks: Complexes, turns: Complexes) -> Floats:
    """Return the failure at each overlap, given exp(−iβ) − 1 and exp(−iγ) for each iteration."""
    result = np.empty(len(overlaps))
    for first in range(0, len(overlaps), BLOCK):
        a = overlaps[first : first + BLOCK]
        # The amplitudes are in units of those of the prepared state.
        good, bad = np.ones(len(a), np.complex128), np.ones(len(a), np.complex128)
        for k, kick in enumerate(kicks):
            turn = turns[k]
            for i in range(len(a)):
                turned = good[i] * turn
                along = kick * (a[i] * turned + (1 - a[i]) * bad[i])
                good[i], bad[i] = turned + along, bad[i] + along
        for i in range(len(a)):
            result[first + i] = (1 - a[i]) * (bad[i].real ** 2 + bad[i].imag ** 2)
    return result


def lowered(values: Floats, lifts: Floats) -> Floats:
    """Return `values` / LIFT^`lifts`, exactly."""
    return np.ldexp(values, -LIFT_BITS * lifts.astype(np.int64))
