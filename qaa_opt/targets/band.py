"""The target for an overlap that is known to lie in a range."""

from functools import lru_cache
from typing import Any

from qaa_opt.base.checks import check_iterations, check_overlap
from qaa_opt.base.errors import InputError
from qaa_opt.targets.phase_error import PhaseError
from qaa_opt.targets.target import Target
from qaa_opt.theory.depths import ylc_failure
from qaa_opt.theory.optimum import bound

_band_bound = lru_cache(maxsize=256)(bound.band_bound)


class FixedPoint(Target):
    """Make the worst failure small over a band of overlaps.

    Args:
        min_overlap: The least possible probability of success before amplification.
        max_overlap: The largest. Just beyond it the failure may rise to 1.
        error: A systematic error in the phases. The failure is the worst under it too.

    Examples:
        >>> f"{FixedPoint(1 / 256, 4 / 256).lower_bound(iterations=21):.2e}"
        '3.64e-03'
    """

    kind = "fixed-point"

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
        super().__init__([self.min_overlap, self.max_overlap], error=error, band=True)

    def lower_bound(self, iterations: int) -> float | None:
        if not self.is_band:
            return bound.overlap_bound(self.min_overlap, check_iterations(iterations))
        if self.max_overlap == 1:
            # Chebyshev's extremal property makes Yoder, Low and Chuang's value the optimum.
            return ylc_failure(self.min_overlap, iterations)
        if check_iterations(iterations) > bound.MAX_BOUND_ITERATIONS:
            return None
        return _band_bound(self.min_overlap, self.max_overlap, iterations)

    def _fields(self) -> dict[str, Any]:
        return {"min_overlap": self.min_overlap, "max_overlap": self.max_overlap}

    def _describe(self) -> str:
        return f"worst case on [{self.min_overlap:g}, {self.max_overlap:g}]"
