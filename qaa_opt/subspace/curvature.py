"""Exact second derivatives of the failure, at the cost of about three gradients and one product.

Each phase turns the Bloch vector about an axis. Carried to the end of the schedule that axis is
n_j, so the final vector r has ∂_j r = n_j × r, and ∂_k ∂_j r = n_k × (n_j × r) where phase k acts
no earlier than phase j. The failure is a constant less r_z / 2.
"""

from typing import Any

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.compiling import compiled
from qaa_opt.subspace.evolution import Evolution
from qaa_opt.subspace.kernel import angles, turn


def second_order(evolution: Evolution, weights: Floats) -> tuple[Floats, Floats]:
    """Return each failure's gradient, (E, 2K, M), and each row's Hessian of Σ weights · failure.

    The Hessians have shape (E, 2K, 2K). Phases are in the order that they act: γ_1, β_1, γ_2, ….
    """
    good_re, good_im, bad_re, bad_im, _ = evolution.final
    bloch = np.array(
        [
            2 * (good_re * bad_re + good_im * bad_im),
            2 * (good_re * bad_im - good_im * bad_re),
            good_re**2 + good_im**2 - bad_re**2 - bad_im**2,
        ]
    )
    slopes, later, earlier = _factors(evolution.table, evolution.planes.axis, bloch, weights)
    return slopes, _mirrored(later @ earlier.transpose(0, 2, 1))


def carried_axes(evolution: Evolution) -> Floats:
    """Return each phase's axis n_j, with shape (3, E, 2K, M), in the order that the phases act.

    The final state ψ = (good, bad) then has ∂_j ψ = −i (1 + n_j · σ) ψ / 2.
    """
    return _axes(evolution.table, evolution.planes.axis)


@compiled
def _axes(table: Floats, axis: Floats) -> Floats:
    rows, steps, size = table.shape[0], table.shape[1], axis.shape[1]
    found, axes = np.empty((3, rows, 2 * steps, size)), np.empty((2, 3, size))
    across, up = 2 * axis[0] * axis[1], axis[0] * axis[0] - axis[1] * axis[1]
    for row in range(rows):
        frame = _final_frame(size)
        for k in range(steps - 1, -1, -1):
            _carry_back(frame, angles(table, row, k), across, up, axes)
            for phase in range(2):
                for i in range(3):
                    for m in range(size):
                        found[i, row, 2 * k + phase, m] = axes[phase, i, m]
    return found


@compiled
def _factors(
    table: Floats, axis: Floats, bloch: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the gradients, and the x and y parts of −w (z × n) / 2 and of n × r."""
    rows, steps, size = table.shape[0], table.shape[1], axis.shape[1]
    slopes = np.empty((rows, 2 * steps, size))
    later, earlier = np.empty((rows, 2 * steps, 2 * size)), np.empty((rows, 2 * steps, 2 * size))
    across, up = 2 * axis[0] * axis[1], axis[0] * axis[0] - axis[1] * axis[1]
    axes = np.empty((2, 3, size))
    for row in range(rows):
        frame = _final_frame(size)
        for k in range(steps - 1, -1, -1):
            _carry_back(frame, angles(table, row, k), across, up, axes)
            for phase in range(2):
                j = 2 * k + phase
                for m in range(size):
                    n_x, n_y, n_z = axes[phase, 0, m], axes[phase, 1, m], axes[phase, 2, m]
                    r_x, r_y, r_z = bloch[0, row, m], bloch[1, row, m], bloch[2, row, m]
                    slopes[row, j, m] = (n_y * r_x - n_x * r_y) / 2
                    later[row, j, m] = weights[row, m] * n_y / 2
                    later[row, j, size + m] = -weights[row, m] * n_x / 2
                    earlier[row, j, m] = n_y * r_z - n_z * r_y
                    earlier[row, j, size + m] = n_z * r_x - n_x * r_z
    return slopes, later, earlier


@compiled
def _mirrored(matrices: Floats) -> Floats:
    """Copy each matrix's lower triangle, where the phases are in order, over its upper one."""
    for matrix in matrices:
        for k in range(len(matrix)):
            for j in range(k):
                matrix[j, k] = matrix[k, j]
    return matrices


@compiled
def _final_frame(size: int) -> Floats:
    """Return the final x, y and z directions, for each overlap."""
    frame = np.zeros((3, 3, size))
    for i in range(3):
        frame[i, i] = 1
    return frame


@compiled
def _carry_back(frame: Floats, step: Any, across: Floats, up: Floats, axes: Floats) -> None:
    """Carry the frame back through one iteration, and fill `axes` with those of its γ and β."""
    beta, gamma = step
    for i in range(3):
        xs, ys, zs = frame[i, 0], frame[i, 1], frame[i, 2]
        for m in range(len(up)):
            axes[1, i, m] = across[m] * xs[m] + up[m] * zs[m]
            shift, y = turn(beta, up[m] * xs[m] - across[m] * zs[m], ys[m])
            x = xs[m] + up[m] * shift
            axes[0, i, m] = zs[m] = zs[m] - across[m] * shift
            change, ys[m] = turn(gamma, x, y)
            xs[m] = x + change
