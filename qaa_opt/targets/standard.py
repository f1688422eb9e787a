"""The four targets: certainty, the most success, a band of overlaps and a prior over them."""

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from qaa_opt.base.checks import Floats, check_iterations, check_overlap, check_vector, overlap_of
from qaa_opt.base.errors import InputError
from qaa_opt.files.priors import MAX_PRIOR_ROWS, read_prior
from qaa_opt.files.reading import PathLike
from qaa_opt.targets.phase_error import PhaseError
from qaa_opt.targets.target import Target
from qaa_opt.theory.depths import ylc_failure
from qaa_opt.theory.optimum import bound

if TYPE_CHECKING:
    from qaa_opt.problems.problem import Problem

_band_bound = lru_cache(maxsize=256)(bound.band_bound)


class Exact(Target):
    """Succeed with certainty, that is fail at most 1e-12, at one overlap or at each of several.

    A `Problem` may stand for its overlap. Its start state and its circuit are then used too.

    >>> print(Exact([1 / 64, 2 / 64]))
    exact at a = 0.015625, 0.03125
    """

    def __init__(self, overlap: "ArrayLike | Problem") -> None:
        self.problem, overlap = _unwrap(overlap)
        self.overlaps = np.unique(_check_overlaps(overlap if np.ndim(overlap) else [overlap]))
        if self.start and self.start.floor > 1e-13:
            raise InputError(
                f"this start state fails at least {self.start.floor:.3g} of the time whatever "
                "the phases, so no schedule is exact: use MaxSuccess"
            )

    def lower_bound(self, iterations: int) -> float:
        hardest = bound.overlap_bound(self.least_overlap, check_iterations(iterations), self.start)
        if len(self.overlaps) == 1 or iterations > bound.MAX_BOUND_ITERATIONS:
            return hardest
        # The worst failure is at least the mean.
        equal = np.full(len(self.overlaps), 1 / len(self.overlaps))
        return max(hardest, bound.prior_bound(self.overlaps, equal, iterations))

    def record(self) -> dict[str, Any]:
        return {"kind": "exact", "overlaps": self.overlaps.tolist()}

    def __str__(self) -> str:
        return f"exact at a = {_listed(self.overlaps)}"


class MaxSuccess(Target):
    """Succeed as often as the depth allows, at one overlap or on one `Problem`.

    >>> round(MaxSuccess(1 / 256).lower_bound(iterations=6), 4)
    0.4724
    """

    def __init__(self, overlap: "float | Problem", error: PhaseError | None = None) -> None:
        self.problem, overlap = _unwrap(overlap)
        self.overlaps = np.array([check_overlap(overlap)])
        self.error = _check_error(error)

    def lower_bound(self, iterations: int) -> float:
        return bound.overlap_bound(self.least_overlap, check_iterations(iterations), self.start)

    def record(self) -> dict[str, Any]:
        return {"kind": "max-success", "overlap": self.least_overlap, **self._error_record()}

    def __str__(self) -> str:
        return self._with_error(f"most success at a = {self.least_overlap:g}")


class FixedPoint(Target):
    """Make the worst failure small over all overlaps from `min_overlap` to `max_overlap`.

    >>> f"{FixedPoint(1 / 256, 4 / 256).lower_bound(iterations=21):.2e}"
    '3.64e-03'
    """

    is_band = True

    def __init__(
        self, min_overlap: float, max_overlap: float = 1.0, error: PhaseError | None = None
    ) -> None:
        self.min_overlap = check_overlap(min_overlap, "the least overlap")
        self.max_overlap = check_overlap(max_overlap, "the largest overlap")
        if self.min_overlap > self.max_overlap:
            raise InputError(
                f"the least overlap, {self.min_overlap:g}, is above the largest, "
                f"{self.max_overlap:g}: swap them"
            )
        self.is_band = self.min_overlap < self.max_overlap
        self.overlaps = np.unique([self.min_overlap, self.max_overlap])
        self.error = _check_error(error)

    def lower_bound(self, iterations: int) -> float | None:
        if not self.is_band:
            return bound.overlap_bound(self.min_overlap, check_iterations(iterations))
        if self.max_overlap == 1:
            # Chebyshev's extremal property makes Yoder, Low and Chuang's value the optimum.
            return ylc_failure(self.min_overlap, iterations)
        if check_iterations(iterations) > bound.MAX_BOUND_ITERATIONS:
            return None
        return _band_bound(self.min_overlap, self.max_overlap, iterations)

    def record(self) -> dict[str, Any]:
        band = {"min_overlap": self.min_overlap, "max_overlap": self.max_overlap}
        return {"kind": "fixed-point", **band, **self._error_record()}

    def __str__(self) -> str:
        return self._with_error(f"worst case on [{self.min_overlap:g}, {self.max_overlap:g}]")


class Prior(Target):
    """Make the mean failure small over overlaps with the given weights, by default equal.

    >>> Prior.from_solutions({1: 3, 2: 1}, qubits=6).weights
    array([0.75, 0.25])
    """

    weights: Floats

    def __init__(
        self, overlaps: ArrayLike, weights: ArrayLike | None = None, error: PhaseError | None = None
    ) -> None:
        values = _check_overlaps(overlaps)
        shares = np.ones(len(values)) if weights is None else check_vector(weights, "weights")
        if len(shares) != len(values) or shares.min() < 0 or shares.max() == 0:
            raise InputError(
                f"the weights are [{_listed(shares)}] for {len(values)} overlaps: give one for "
                "each, none negative and not all 0"
            )
        self.overlaps, places = np.unique(values[shares > 0], return_inverse=True)
        merged = np.bincount(places, shares[shares > 0] / shares.max())
        self.weights = merged / merged.sum()
        self.error = _check_error(error)

    @classmethod
    def from_solutions(
        cls, weights: Mapping[int, float], qubits: int, error: PhaseError | None = None
    ) -> Self:
        """Weigh each possible number of solutions among 2^`qubits` states."""
        return cls([overlap_of(qubits, count) for count in weights], list(weights.values()), error)

    @classmethod
    def load(
        cls, path: PathLike, qubits: int | None = None, error: PhaseError | None = None
    ) -> Self:
        """Read a table with the columns `overlap,weight`, or with `qubits`, `solutions,weight`."""
        return cls(*read_prior(path, qubits), error)

    def lower_bound(self, iterations: int) -> float | None:
        if len(self.overlaps) == 1:
            return bound.overlap_bound(self.least_overlap, check_iterations(iterations))
        if check_iterations(iterations) > bound.MAX_BOUND_ITERATIONS:
            return None
        return bound.prior_bound(self.overlaps, self.weights, iterations)

    def record(self) -> dict[str, Any]:
        table = {"overlaps": self.overlaps.tolist(), "weights": self.weights.tolist()}
        return {"kind": "prior", **table, **self._error_record()}

    def __str__(self) -> str:
        return self._with_error(f"mean over a = {_listed(self.overlaps)}")


def _unwrap(source: Any) -> tuple[Any, Any]:
    """Split a problem from its overlap, without the import of PennyLane that isinstance needs."""
    if not hasattr(source, "oracle"):
        return None, source
    if source.overlap == 0:
        raise InputError("the problem has no solution in |s⟩ to amplify: check its oracle")
    return source, source.overlap


def _check_overlaps(overlaps: Any) -> Floats:
    values = check_vector(overlaps, "overlaps")
    if not 0 < len(values) <= MAX_PRIOR_ROWS:
        raise InputError(f"there are {len(values):,} overlaps: give from 1 to {MAX_PRIOR_ROWS:,}")
    for extreme in (values.min(), values.max()):
        check_overlap(extreme)
    return values


def _check_error(error: Any) -> PhaseError | None:
    if error is not None and not isinstance(error, PhaseError):
        raise InputError(f"the error is {error!r:.60}: give a PhaseError(oracle_offset=0.1), say")
    return error


def _listed(values: Floats) -> str:
    texts = [f"{value:g}" for value in (values if len(values) <= 4 else values[[0, 1, -1]])]
    return ", ".join(texts if len(values) <= 4 else [*texts[:2], "…", texts[2]])
