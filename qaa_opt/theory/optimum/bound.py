"""The failure that no schedule of a given depth can beat.

After K iterations the failure is F(a) = (1 − a)|Q(a)|² = 1 − a|P(a)|² for polynomials P and Q of
degree K. So F has degree 2K + 1, lies in [0, 1] on [0, 1], is at least 1 for a ≤ 0 and at most 0
for a ≥ 1. The least worst or mean F under these conditions is a linear program in F's Chebyshev
coefficients. Imposing them at finitely many points only lowers the optimum, so every round of the
program gives a true bound; the next round adds the points that the last one violated.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from qaa_opt.base.checks import Floats
from qaa_opt.theory.optimum.value import overlap_bound as overlap_bound

MAX_BOUND_ITERATIONS = 128
RESOLUTION = 1e-7

_POINTS_PER_RIPPLE = 16
_FIRST_STRIDE = 8
_MAX_ROUNDS = 16
_SETTLED = 3e-4
_TOLERANCE = 1e-9
# HiGHS drops matrix entries below 1e-9, which would cost a small bound several per cent.
_MAGNIFIED = 1e3


@dataclass(frozen=True)
class _Condition:
    """sign · F ≤ limit + share · t along a line of overlaps, where t is the worst failure."""

    overlaps: Floats
    sign: int
    limit: int
    share: int = 0

    def rows(self, places: np.ndarray, degree: int) -> Floats:
        """Return F's coefficients, t's and the limit, at fractional indices along the line."""
        overlaps = np.interp(places, np.arange(len(self.overlaps)), self.overlaps)
        basis = _basis(overlaps, degree)
        one = basis[..., :1]
        return np.concatenate([self.sign * basis, -self.share * one, self.limit * one], axis=-1)

    def broken_rows(self, line: Floats, optimum: Floats) -> Floats:
        """Return the rows where `optimum` breaks the condition most, between `line`'s rows too."""
        degree, point = len(optimum) - 2, np.append(optimum, -1)
        excess = np.pad(line @ point, 1, constant_values=-np.inf)
        places = np.flatnonzero((excess[1:-1] > excess[:-2]) & (excess[1:-1] >= excess[2:]))
        for reach in (1, 1 / 4, 1 / 16, 1 / 64):
            around = places[:, None] + reach * np.linspace(-1, 1, 9)
            best = (self.rows(around, degree) @ point).argmax(axis=1)
            places = around[np.arange(len(around)), best]
        rows = self.rows(places, degree)
        return rows[rows @ point > 10 * _TOLERANCE]


def band_bound(low: float, high: float, iterations: int) -> float:
    """Return a lower bound on the worst failure over the overlaps from `low` to `high`."""
    degree = 2 * iterations + 1
    ripples = math.ceil(degree * math.sqrt(high - low)) + 4
    band = low + (high - low) * _unit_nodes(ripples)
    cost = np.append(np.zeros(degree + 1), 1.0)
    return _minimise(cost, [_Condition(band, 1, 0, share=1), _Condition(band, -1, 0)])


def prior_bound(overlaps: Floats, weights: Floats, iterations: int) -> float:
    """Return a lower bound on the mean failure, for weights that sum to 1."""
    cost = np.append(weights @ _basis(overlaps, 2 * iterations + 1), 0.0)
    return _minimise(cost, [_Condition(np.sort(overlaps), -1, 0)])


def _minimise(cost: Floats, conditions: list[_Condition]) -> float:
    degree = len(cost) - 2
    inside = _unit_nodes(degree)
    outside = np.sinh(np.geomspace(0.05 / degree, 3, 8 * _FIRST_STRIDE + 1)) ** 2
    conditions = [
        *conditions,
        _Condition(inside, 1, 1),
        _Condition(inside, -1, 0),
        _Condition(np.append(0, -outside), -1, -1),
        _Condition(np.append(1, 1 + outside), 1, 0),
    ]
    lines = [each.rows(np.arange(len(each.overlaps)), degree) for each in conditions]
    rows = np.vstack([line[::_FIRST_STRIDE] for line in lines])
    bounds = [0.0]
    while len(bounds) <= _MAX_ROUNDS and (solved := _solve(cost, rows)):
        bound, optimum = solved
        bounds.append(max(bound, bounds[-1]))
        if bound > RESOLUTION and bound - bounds[max(len(bounds) - 3, 0)] <= _SETTLED * bound:
            break
        broken = np.vstack(
            [each.broken_rows(line, optimum) for each, line in zip(conditions, lines, strict=True)]
        )
        if not len(broken):
            break
        rows = np.vstack([rows, broken])
    return bounds[-1]


def _solve(cost: Floats, rows: Floats) -> tuple[float, Floats] | None:
    """Return a bound on min cost · z where rows · (z, −1) ≤ 0, and the minimiser.

    The bound comes from the dual solution. Every entry of a true z lies in [−1, 1], so charging
    the dual's residual in full keeps the bound true whatever the solver's tolerance.
    """
    matrix, limits = rows[:, :-1].T, rows[:, -1]
    options = {
        "presolve": False,
        "primal_feasibility_tolerance": _TOLERANCE,
        "dual_feasibility_tolerance": _TOLERANCE,
    }
    for method in ("highs-ipm", "highs-ds"):
        dual = linprog(
            limits,
            A_eq=_MAGNIFIED * matrix,
            b_eq=-_MAGNIFIED * cost,
            method=method,
            options=options,
        )
        if dual.success:
            multipliers = np.maximum(dual.x, 0)
            residual = np.abs(matrix @ multipliers + cost).sum()
            return float(-limits @ multipliers - residual), _MAGNIFIED * dual.eqlin.marginals
    return None


def _unit_nodes(ripples: int) -> Floats:
    return np.sin(np.linspace(0, np.pi / 2, _POINTS_PER_RIPPLE * ripples + 1)) ** 2


def _basis(overlaps: Floats, degree: int) -> Floats:
    """Return T_j(1 − 2a) for j = 0 … `degree`, scaled outside [0, 1] so that no entry exceeds 1."""
    orders = np.arange(degree + 1)
    theta = np.arcsin(np.sqrt(np.clip(overlaps, 0, 1)))[..., None]
    growth = 2 * np.arcsinh(np.sqrt(np.maximum(np.maximum(-overlaps, overlaps - 1), 0)))[..., None]
    basis = np.cos(2 * orders * theta)
    if growth.any():
        basis *= (np.exp((orders - degree) * growth) + np.exp(-(orders + degree) * growth)) / 2
    return basis
