"""Targets for an overlap that is known to lie in a range."""

from typing import Any

from qaa_opt.base.checks import OverlapLike, check_overlap, is_problem
from qaa_opt.base.errors import InputError
from qaa_opt.targets.domain import Domain
from qaa_opt.targets.phase_error import PhaseError
from qaa_opt.targets.target import Target, without_own_start


class _Unstated(float):
    """The default 1, which a problem's own largest overlap replaces, unlike a 1 that was given."""


UP_TO_ONE = _Unstated(1.0)


class Band(Target):
    """The worst case over all overlaps from `min_overlap` to `max_overlap`."""

    def __init__(self, min_overlap: Any, max_overlap: Any, error: PhaseError | None = None) -> None:
        if is_problem(min_overlap):
            min_overlap, largest = without_own_start(min_overlap).overlap_range
            max_overlap = largest if max_overlap is UP_TO_ONE else max_overlap
        if isinstance(min_overlap, list | tuple) and len(min_overlap) == 2:
            raise InputError(
                f"the least overlap is {min_overlap!r:.60}, but it must be one number: give the "
                f"ends as two arguments, as in {type(self).__name__}(*ends)"
            )
        self.min_overlap = check_overlap(min_overlap, "the least overlap")
        self.max_overlap = check_overlap(max_overlap, "the largest overlap")
        if self.min_overlap > self.max_overlap:
            raise InputError(
                f"the least overlap, {self.min_overlap:g}, is above the largest, "
                f"{self.max_overlap:g}: swap them"
            )
        super().__init__([self.min_overlap, self.max_overlap], error=error, band=True)

    def _fields(self, domain: Domain) -> dict[str, Any]:
        return {"min_overlap": self.min_overlap, "max_overlap": self.max_overlap}


class FixedPoint(Band):
    """Make the worst failure small over a band of overlaps.

    Args:
        min_overlap: The least possible probability of success before amplification. A `Problem`
            stands for its least overlap for any data state, and by default for its largest too.
        max_overlap: The largest. Just beyond it the failure may rise to 1.
        error: What may be wrong with the phases.

    Examples:
        >>> f"{FixedPoint(1 / 256, 4 / 256).lower_bound(iterations=21):.2e}"
        '3.64e-03'
    """

    kind = "fixed-point"

    def __init__(
        self,
        min_overlap: OverlapLike,
        max_overlap: float = UP_TO_ONE,
        error: PhaseError | None = None,
    ) -> None:
        super().__init__(min_overlap, max_overlap, error)

    def _describe(self) -> str:
        return f"worst case on [{self.min_overlap:g}, {self.max_overlap:g}]"
