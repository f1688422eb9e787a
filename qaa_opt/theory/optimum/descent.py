"""An interior-point method for a prior, whose unknowns are the heights of the ripples.

With the nodes at the peaks, the mean failure is a sum of squares that is linear in the heights, and
each height lies between 0 and 1. Every step is one of Mehrotra's predictor and corrector for that
problem ("On the implementation of a primal-dual interior point method", 1992), after which the
nodes move to the new peaks. Changes of height and of failure are relative throughout, so that a
failure of 1e-20 is no harder than one of 0.1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.theory.optimum import ripples
from qaa_opt.theory.optimum.limits import free_ripples, rounding_floor
from qaa_opt.theory.optimum.residuals import Residuals
from qaa_opt.theory.optimum.ripples import Solved

_MAX_STEPS = 400  # Ten to thirty are usual. Tight clusters of overlaps can take over a hundred.
_SETTLED = 1e-7  # The relative gap between failure and bound at which to stop.
_LEAST_GAP = 1e-9
_GAP_FOR_PROOF = 1e-6  # While the barrier is higher, a proof is not worth its time.
_IDLE_PROOFS = 6  # After this many without progress, rounding is what is left.
_LARGEST_FALL = 0.9  # Of a height, in one step. With more, later steps are cut short.
_TO_BOUNDARY = 0.995
# The barrier stays at this part of the gain that a step promises. Lower, it lets steps jam.
_BARRIER_PER_GAIN = 0.1
# Ripples held at 1 keep a margin that costs this part of the gap, so that moving nodes fit below.
_MARGIN_PER_GAP = 0.01
_LARGEST_MARGIN = 1e-4
_PROOF_RIDGE = 1e-14
_PROOF_REFINEMENTS = 3


class _Barrier(NamedTuple):
    """For each free ripple, its room below 1, and the forces that keep it from 0 and from 1."""

    room: Floats
    lift: Floats
    press: Floats

    @property
    def gap(self) -> float:
        """By how much, relatively, the barrier may keep the failure above the optimum."""
        return float(self.lift.sum() + self.room @ self.press)


def descend(overlaps: Floats, weights: Floats, iterations: int) -> Solved:
    """Find the optimum for overlaps below 1 and at least one iteration."""
    count = free_ripples(overlaps[-1], iterations)
    nodes = ripples.grover_peaks(iterations)
    heights = np.where(np.arange(iterations) < count, 0.5, 1 - _LARGEST_MARGIN)
    roots = ripples.roots_from_values(nodes, heights * ripples.shares(nodes))
    barrier = _Barrier(heights[:count], np.full(count, 1 / count), np.full(count, 2 / count))
    best, reached, idle_proofs, last = Solved(0.0, nodes, None), np.inf, 0, np.inf
    for _ in range(_MAX_STEPS):
        residuals = Residuals(overlaps, weights, roots, nodes)
        nodes, noise = residuals.nodes, ripples.height_noise(residuals.nodes)
        if residuals.failure < reached and (residuals.heights < 1 - noise).all():
            best, reached = best._replace(roots=roots), residuals.failure
        if reached < rounding_floor(iterations):
            break
        model = _Model(residuals, barrier, 1 - 2 * noise)
        if barrier.gap < _GAP_FOR_PROOF:
            if (bound := model.proven_failure()) > best.bound:
                best = best._replace(bound=bound, nodes=nodes)
            idle_proofs = 0 if reached < last * (1 - _LEAST_GAP) else idle_proofs + 1
            if best.bound > reached * (1 - _SETTLED) or idle_proofs == _IDLE_PROOFS:
                break
            last = reached
        growth, barrier = model.step()
        roots = residuals.grown_roots(growth)
    return best


class _Model:
    """The problem with the nodes held still. The first ripples are free, the others go to 1."""

    def __init__(self, residuals: Residuals, barrier: _Barrier, ceilings: Floats) -> None:
        self.residuals, self.barrier = residuals, barrier
        count = len(barrier.room)
        self.heights = residuals.heights[:count]
        self.mismatch = ceilings[:count] - self.heights - barrier.room
        self.stiffness = self.heights**2 * barrier.press / barrier.room
        margin = _MARGIN_PER_GAP * barrier.gap / max(1.0, float(self.heights @ barrier.press))
        self.held = (ceilings - min(margin, _LARGEST_MARGIN)) / residuals.heights - 1
        self.held[:count] = 0.0
        self.values = residuals.values
        if count < len(ceilings):
            self.values = self.values + residuals.change(self.held)

    def step(self) -> tuple[Floats, _Barrier]:
        """Return the relative growth of every height, and the next barrier."""
        lift = self.barrier.lift
        pairs, gap = 2 * len(lift), self.barrier.gap
        fit, solve = self.residuals.least_squares(self.values, lift + self.stiffness)
        growth, change = self._direction(fit, solve, 0.0, 0.0)
        primal, dual = self._lengths(growth, change, 1.0, 1.0)
        predicted = self._moved(growth, change, primal, dual).gap
        gain = min(abs(float(self.values @ self.residuals.change(growth))), 1.0)
        aim = max(gap * max((predicted / gap) ** 3, 0.01), _BARRIER_PER_GAIN * gain, _LEAST_GAP)
        growth, change = self._direction(
            fit,
            solve,
            aim / pairs - primal * dual * growth * change.lift,
            aim / pairs - primal * dual * change.room * change.press,
        )
        primal, dual = self._lengths(growth, change, _LARGEST_FALL, _TO_BOUNDARY)
        all_growth = np.append(growth, self.held[len(growth) :])
        return primal * all_growth, self._moved(growth, change, primal, dual)

    def proven_failure(self) -> float:
        """Return the bound proved by the residual that is least without the barrier at 0.

        Any slope left along a low ripple is charged as if that ripple could rise to 1, so the
        residual is refined until only rounding is left.
        """
        residuals, (room, _, press) = self.residuals, self.barrier
        fit, solve = residuals.least_squares(self.values, self.stiffness + _PROOF_RIDGE)
        force = self.heights * press * (1 - self.mismatch / room)
        growth = fit - solve(force)
        direction = self.values + residuals.change(growth)
        for _ in range(_PROOF_REFINEMENTS):
            force = force + self.stiffness * growth
            growth = -solve(residuals.slopes(direction, len(room)) + force)
            direction = direction + residuals.change(growth)
        return residuals.proven_failure(direction)

    def _direction(
        self,
        fit: Floats,
        solve: Callable[[Floats], Floats],
        lower_aim: Floats | float,
        upper_aim: Floats | float,
    ) -> tuple[Floats, _Barrier]:
        """Newton's step to where each force, times the distance to its limit, meets its aim."""
        room, lift, press = self.barrier
        growth = fit + solve(lower_aim - self.heights * (upper_aim - press * self.mismatch) / room)
        widening = self.mismatch - self.heights * growth
        pressing = (upper_aim - press * widening) / room - press
        return growth, _Barrier(widening, lower_aim - lift * (1 + growth), pressing)

    def _lengths(
        self, growth: Floats, change: _Barrier, fall: float, part: float
    ) -> tuple[float, float]:
        """How much of a step the heights and the forces can take, and stay positive."""
        room, lift, press = (
            np.max(-new / old) for new, old in zip(change, self.barrier, strict=True)
        )
        return 1 / max(1.0, -growth.min() / fall, room / part), 1 / max(
            1.0, lift / part, press / part
        )

    def _moved(self, growth: Floats, change: _Barrier, primal: float, dual: float) -> _Barrier:
        room, lift, press = self.barrier
        lift = (lift + dual * change.lift) * (1 + primal * growth)  # It is per relative change.
        return _Barrier(room + primal * change.room, lift, press + dual * change.press)
