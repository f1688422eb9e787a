"""Where a target applies: its overlaps, their weights, the phase errors and the start state."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from qaa_opt.base.checks import Floats, check_overlap, check_vector, one_or_several
from qaa_opt.base.errors import InputError
from qaa_opt.base.plane import Start
from qaa_opt.files.priors import MAX_PRIOR_ROWS
from qaa_opt.targets.cases import Cases
from qaa_opt.targets.peaks import Peaks, find_peaks, points_of
from qaa_opt.targets.phase_error import PhaseError, distortion, is_scale

# About half a minute of the kernel.
MAX_SCAN_WORK = 20_000_000_000
# Their scan takes 100 MB, and a second for ten runs.
MAX_RIPPLES_OF_RUNS = 20_000

# Points for each ripple: enough to hold every ripple down, and enough to miss no top by over 2%.
_TRAINING_DENSITY = 5
_SCAN_DENSITY = 16
# The same along each of 1 to 4 errors. Their grids multiply, so they rely more on the peaks found.
_TRAINING_ERROR_DENSITIES = (5, 1, 0.6, 0.4)
_ROUGH_ERROR_DENSITIES = (16, 4, 1.6, 1)
_SCAN_ERROR_DENSITIES = (16, 8, 4, 3)


@dataclass(frozen=True, eq=False)
class Domain:
    """The situations that count, and whether their worst or their mean does.

    Attributes:
        overlaps: In rising order. A band has its two ends.
        weights: One for each overlap, if their mean counts.
        hopeless: The weight on having no solution, which is part of every failure.
        is_band: Whether every overlap between the two ends counts.
        error: What may be wrong with the phases.
        start: The start state, if it is not |s⟩.
        quadrature: For a distribution, gives the overlaps and weights that stand for it at a depth.
        iterations: The depth that the mean over a distribution of errors holds for.
        is_rough: Scan several errors coarsely, for peaks that only guide training.
    """

    overlaps: Floats
    weights: Floats | None = None
    hopeless: float = 0.0
    is_band: bool = False
    error: PhaseError | None = None
    start: Start | None = None
    quadrature: Callable[[int], tuple[Floats, Floats]] | None = None
    iterations: int = 0
    is_rough: bool = False

    @classmethod
    def of(
        cls,
        overlaps: ArrayLike | Mapping[float, float],
        weights: ArrayLike | None = None,
        band: bool = False,
    ) -> Self:
        """Check overlaps and weights as a user gives them."""
        if isinstance(overlaps, Mapping):
            if weights is not None:
                raise InputError("a mapping of overlaps holds their weights: leave out the others")
            weights, overlaps = list(overlaps.values()), list(overlaps)
        if band and weights is not None:
            raise InputError("a band takes the worst of its overlaps: leave out the weights")
        values = _check_overlaps(overlaps, allow_zero=weights is not None)
        if weights is None:
            distinct = np.unique([values.min(), values.max()] if band else values)
            return cls(distinct, is_band=band and len(distinct) > 1)
        values, shares = _merged(values, weights)
        return cls(values[values > 0], shares[values > 0], float(shares[values == 0].sum()))

    @property
    def least_overlap(self) -> float:
        return float(self.overlaps[0])

    @property
    def box(self) -> dict[str, float]:
        """The kinds and sizes of the d errors whose worst counts."""
        return self.error.sizes if self.error else {}

    @property
    def has_worst_case(self) -> bool:
        """Whether the failure is the largest of several, and so has corners."""
        return bool(self.box) or (self.weights is None and len(self.overlaps) > 1)

    @property
    def cautions(self) -> list[str]:
        """What a user of a schedule for these overlaps should know."""
        if not self.is_band or self.overlaps[-1] == 1:
            return []
        return [f"Just beyond a = {self.overlaps[-1]:g} the failure can rise to 1."]

    def at_depth(self, iterations: int) -> "Domain":
        """Return the overlaps and errors that stand for any distributions at a depth."""
        listed = Domain.of(*self.quadrature(iterations)) if self.quadrature else self
        return replace(listed, error=self.error, iterations=iterations) if self.error else listed

    def grid(self, iterations: int, *, fine: bool = False) -> tuple[Floats, Floats]:
        """Return the errors, (E, d), and overlaps to train on, or the denser ones to scan."""
        axes, overlaps = self._nodes(iterations, fine, np.pi)
        return points_of(axes), overlaps

    def grid_cases(self, iterations: int, *, fine: bool = False) -> Cases:
        """Return every case of the `grid`."""
        return self.cases(*self.grid(iterations, fine=fine))

    def cases(self, errors: Floats, overlaps: Floats, kinds: list[str] | None = None) -> Cases:
        """Return every overlap under every error of these `kinds`, by default those of the box.

        Each error takes as many rows as there are draws of the errors that have a distribution.
        """
        kinds = list(self.box) if kinds is None else kinds
        if self.error is None:
            return Cases(overlaps, self.start, *distortion(kinds, errors))
        draws = self._draws[0]
        rows = np.hstack([errors.repeat(len(draws), axis=0), np.tile(draws, (len(errors), 1))])
        distorted = distortion([*kinds, *self.error.drawn], rows)
        return Cases(overlaps, self.start, *distorted, jitter=self.error.jitter)

    def over_draws(self, failures: Any) -> Any:
        """Take the mean over the draws of each error, in an array or a tensor of (…, rows, M)."""
        if not (self.error and self.error.drawn):
            return failures
        shares, shape = self._draws[1], failures.shape
        return _like(failures, shares) @ failures.reshape(*shape[:-2], -1, len(shares), shape[-1])

    def for_loss(self, failures: Any) -> Any:
        """Return what a user's loss is given: `over_draws`, with no axis for absent errors."""
        return self.over_draws(failures) if self.error else failures[..., 0, :]

    def pooled(self, failures: Any) -> Any:
        """Take the means over draws and over overlaps. The worst of what is left counts."""
        failures = self.over_draws(failures)
        if self.weights is None:
            return failures
        return (failures @ _like(failures, self.weights))[..., None]

    def unpooled(self, by_means: Floats) -> Floats:
        """Turn a gradient by what `pooled` returns into one by its argument."""
        if self.error and self.error.drawn:
            by_means = (by_means[:, None] * self._draws[1][:, None]).reshape(-1, by_means.shape[1])
        return by_means if self.weights is None else by_means * self.weights

    def peaks(self, phases: Floats, judge: Callable[[Any], Floats]) -> Peaks:
        """Find where phases of shape (2, K) do worst, as `judge` scores their final states."""
        iterations = phases.shape[1]
        largest = np.abs(phases).mean(axis=1).max() if iterations else 0
        axes, overlaps = self._nodes(iterations, True, max(largest, np.pi))
        # Larger phases make a scale error count as it would in more iterations.
        domain = (
            self.at_depth(math.ceil(iterations * max(largest / (2 * np.pi), 1)))
            if self.error and self.error.drawn
            else self
        )
        rows = math.prod(map(len, axes)) * (len(domain._draws[1]) if self.error else 1)
        if (work := rows * len(overlaps) * iterations) > MAX_SCAN_WORK:
            raise InputError(
                f"finding the worst case of {iterations:,} iterations takes {work:.1e} steps, but "
                f"the limit is {MAX_SCAN_WORK:.0e}: narrow the band or the phase error"
            )

        def failures(errors: Floats, overlaps: Floats) -> Floats:
            evolution = domain.cases(errors, overlaps).evolve(phases)
            return domain.hopeless + domain.pooled(judge(evolution))

        return find_peaks(failures, axes, overlaps, continuous=self.is_band)

    def for_runs(self, iterations: int) -> "Domain":
        """Return `at_depth` for a depth of any size, unless a grid could not follow its ripples."""
        low, high = np.arcsin(np.sqrt(self.overlaps[[0, -1]]))
        ripples = float(2 * iterations + 1) * (high - low) / np.pi
        if (self.is_band or self.quadrature) and ripples > MAX_RIPPLES_OF_RUNS:
            raise InputError(
                f"the failure of {iterations:.4g} iterations has {ripples:.3g} ripples between the "
                f"overlaps {self.overlaps[0]:g} and {self.overlaps[-1]:g}, but the limit for runs "
                f"is {MAX_RIPPLES_OF_RUNS:,}: narrow the target, or use YLC's formula"
            )
        return self.at_depth(iterations)

    def peaks_of(self, failures: Callable[[Floats], Floats], iterations: int) -> Peaks:
        """Find the worst of `failures(overlaps)`, of shape (1, M), where there is no error."""
        return find_peaks(
            lambda _, overlaps: self.hopeless + self.pooled(np.minimum(failures(overlaps), 1)),
            *self._nodes(iterations, True, np.pi),
            continuous=self.is_band,
        )

    @cached_property
    def _draws(self) -> tuple[Floats, Floats]:
        assert self.error is not None
        return self.error.draws(self.iterations)

    def _nodes(
        self, iterations: int, fine: bool, typical_phase: float
    ) -> tuple[list[Floats], Floats]:
        for_scan = _ROUGH_ERROR_DENSITIES if self.is_rough else _SCAN_ERROR_DENSITIES
        densities = for_scan if fine else _TRAINING_ERROR_DENSITIES
        axes, overlaps = [], self.overlaps
        for kind, size in self.box.items():
            swing = iterations * size * (typical_phase if is_scale(kind) else 1)
            axes.append(_crowded_at_ends(-size, size, swing, densities[len(self.box) - 1]))
        if self.is_band:
            low, high = np.arcsin(np.sqrt(overlaps))
            ripples = (2 * iterations + 1) * math.sin(high - low)
            density = _SCAN_DENSITY if fine else _TRAINING_DENSITY
            overlaps = _crowded_at_ends(overlaps[0], overlaps[1], ripples, density)
        return axes, overlaps


def _like(values: Any, weights: Floats) -> Any:
    return weights if isinstance(values, np.ndarray) else values.new_tensor(weights)


def listed(values: Floats) -> str:
    """Write up to four values, or the first two and the last."""
    texts = [f"{value:g}" for value in (values if len(values) <= 4 else values[[0, 1, -1]])]
    return ", ".join(texts if len(values) <= 4 else [*texts[:2], "…", texts[2]])


def _check_overlaps(overlaps: Any, allow_zero: bool) -> Floats:
    values = check_vector(
        overlaps if getattr(overlaps, "ndim", 0) else one_or_several(overlaps), "overlaps"
    )
    if not 0 < len(values) <= MAX_PRIOR_ROWS:
        raise InputError(f"there are {len(values):,} overlaps: give from 1 to {MAX_PRIOR_ROWS:,}")
    check_overlap(values.max())
    if values.min() or not allow_zero:
        check_overlap(values.min())
    return values


def _merged(overlaps: Floats, weights: Any) -> tuple[Floats, Floats]:
    """Return the distinct overlaps that have weight, and their weights, which sum to 1."""
    shares = check_vector(weights, "weights")
    if len(shares) != len(overlaps) or shares.min() < 0 or shares.max() == 0:
        raise InputError(
            f"the weights are [{listed(shares)}] for {len(overlaps)} overlaps: give one for "
            "each, none negative and not all 0"
        )
    check_overlap(overlaps[shares > 0].max(), "every overlap that has weight")
    distinct, places = np.unique(overlaps[shares > 0], return_inverse=True)
    merged = np.bincount(places, shares[shares > 0] / shares.max())
    return distinct, merged / merged.sum()


def _crowded_at_ends(low: float, high: float, half_ripples: float, density: float) -> Floats:
    """Chebyshev's nodes, which crowd at the ends as the ripples of a minimax failure do."""
    count = round(density * (math.ceil(half_ripples / 2) + 4)) + 1
    return np.minimum(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2, high)
