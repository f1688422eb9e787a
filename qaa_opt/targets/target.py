"""What every target has: a set of overlaps and errors, and a schedule's true failure on it."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.errors import InputError
from qaa_opt.base.plane import Start
from qaa_opt.schedule import Schedule
from qaa_opt.targets.cases import Cases
from qaa_opt.targets.peaks import Peaks, find_peaks
from qaa_opt.targets.phase_error import PhaseError

if TYPE_CHECKING:
    from qaa_opt.problems.problem import Problem

MAX_SCAN_WORK = 20_000_000_000

_TRAINING_DENSITY = 5
_SCAN_DENSITY = 16


class Target(ABC):
    """What a schedule should achieve, as one number: its failure.

    That is the worst over `overlaps`, or their mean if there are `weights`, under the worst
    `error`. A band stands for every overlap between its two.
    """

    overlaps: Floats
    weights: Floats | None = None
    error: PhaseError | None = None
    problem: "Problem | None" = None
    is_band = False

    @abstractmethod
    def lower_bound(self, iterations: int) -> float | None:
        """Return a failure that no schedule of this depth can beat, or None past the limit."""

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """Return the target as JSON data."""

    @property
    def least_overlap(self) -> float:
        return float(self.overlaps.min())

    @property
    def start(self) -> Start | None:
        """The start state, where it is not |s⟩."""
        return self.problem.start if self.problem else None

    @property
    def has_closed_form_bound(self) -> bool:
        """Whether `lower_bound` needs no solver, and so holds at any depth and size."""
        return len(self.overlaps) == 1 or (self.is_band and self.overlaps[-1] == 1)

    def failure(self, schedule: Schedule) -> float:
        """Return the schedule's true failure, with the maxima between any grid's points."""
        return self.peaks(schedule.phases).worst

    def peaks(self, phases: Floats) -> Peaks:
        """Find where phases of shape (2, K) fail most."""
        iterations = phases.shape[1]
        largest = np.abs(phases).mean(axis=1).max() if iterations else 0
        errors, overlaps = self._nodes(iterations, _SCAN_DENSITY, max(largest, np.pi))
        if (work := len(errors) * len(overlaps) * iterations) > MAX_SCAN_WORK:
            raise InputError(
                f"finding the worst case of {iterations:,} iterations takes {work:.1e} steps, but "
                f"the limit is {MAX_SCAN_WORK:.0e}: narrow the band or the phase error"
            )

        def failures(errors: Floats, overlaps: Floats) -> Floats:
            return self.pooled(self.cases(errors, overlaps).evolve(phases).failure)

        return find_peaks(failures, errors, overlaps, continuous=self.is_band)

    def grid(self, iterations: int, *, fine: bool = False) -> tuple[Floats, Floats]:
        """Return the errors and the overlaps that training starts on, or `fine` ones."""
        return self._nodes(iterations, _SCAN_DENSITY if fine else _TRAINING_DENSITY, np.pi)

    def cases(self, errors: Floats, overlaps: Floats) -> Cases:
        """Return every overlap under every error."""
        if self.error is None:
            return Cases(overlaps, self.start)
        return Cases(overlaps, self.start, *self.error.distortion(errors))

    def pooled(self, failures: Any) -> Any:
        """Take the mean along the last axis, if this target has one. The worst of that counts."""
        return failures if self.weights is None else (failures @ self.weights)[..., None]

    def _nodes(self, iterations: int, density: int, typical_phase: float) -> tuple[Floats, Floats]:
        errors, overlaps = np.zeros(1), self.overlaps
        if self.error and self.error.size:
            swing = self.error.size * (typical_phase if self.error.is_scale else 1)
            errors = _crowded_at_ends(
                -self.error.size, self.error.size, iterations * swing, density
            )
        if self.is_band:
            low, high = np.arcsin(np.sqrt(overlaps))
            ripples = (2 * iterations + 1) * math.sin(high - low)
            overlaps = _crowded_at_ends(overlaps[0], overlaps[1], ripples, density)
        return errors, overlaps

    def _with_error(self, text: str) -> str:
        return f"{text}, {self.error}" if self.error else text

    def _error_record(self) -> dict[str, Any]:
        return {"error": self.error.record()} if self.error else {}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    @abstractmethod
    def __str__(self) -> str: ...


def check_target(target: object, example: str) -> Target:
    """Return `target` if it is one, or refuse it and suggest the class named `example`."""
    if not isinstance(target, Target):
        raise InputError(f"the target is {target!r:.60}: give one such as {example}(1 / 256)")
    return target


def _crowded_at_ends(low: float, high: float, half_ripples: float, density: int) -> Floats:
    """Chebyshev's nodes, which crowd at the ends as the ripples of a minimax failure do."""
    count = density * (math.ceil(half_ripples / 2) + 4) + 1
    return np.minimum(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2, high)
