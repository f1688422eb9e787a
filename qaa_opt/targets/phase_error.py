"""A systematic error in the phases, of unknown sign and size."""

from dataclasses import dataclass

import numpy as np

from qaa_opt.base.checks import Floats, check_real
from qaa_opt.base.errors import InputError


@dataclass(frozen=True, kw_only=True)
class PhaseError:
    """Every γ, or every β, is off in the same way, by at most the one amount given.

    An offset ε applies φ + e for some |e| ≤ ε radians. A scale ε applies φ (1 + e), under which
    phases are no longer 2π-periodic: they are stored as they are to be applied.

    Args:
        oracle_offset: The most by which every γ is shifted, in radians.
        oracle_scale: The most by which every γ is stretched, as a fraction.
        diffusion_offset: The same shift, for every β.
        diffusion_scale: The same stretch, for every β.

    Examples:
        >>> print(PhaseError(oracle_scale=0.05))
        oracle scale ±5%
    """

    oracle_offset: float | None = None
    oracle_scale: float | None = None
    diffusion_offset: float | None = None
    diffusion_scale: float | None = None

    def __post_init__(self) -> None:
        if len(self.record()) != 1:
            raise InputError(
                f"a phase error has {len(self.record())} kinds, but it takes exactly one: give "
                "the offset or the scale, of the oracle or of the diffusion"
            )
        name = self._kind.replace("_", " ")
        size = check_real(self.size, f"the {name}")
        if not 0 <= size < (1 if self.is_scale else np.pi):
            rule = "[0, 1): give a fraction such as 5%" if self.is_scale else "[0, π): give radians"
            raise InputError(f"the {name} is {size:g}, but it must lie in {rule}")
        object.__setattr__(self, self._kind, size)

    @property
    def size(self) -> float:
        """The largest error."""
        return getattr(self, self._kind)

    @property
    def is_scale(self) -> bool:
        return self._kind.endswith("scale")

    @property
    def row(self) -> int:
        """Which of (β, γ) is off."""
        return int(self._kind.startswith("oracle"))

    def distortion(self, errors: Floats) -> tuple[Floats, Floats]:
        """Return the factors and shifts, of shape (E, 2, 1), that E errors apply to (β, γ)."""
        factors, shifts = np.ones((len(errors), 2, 1)), np.zeros((len(errors), 2, 1))
        (factors if self.is_scale else shifts)[:, self.row, 0] += errors
        return factors, shifts

    def record(self) -> dict[str, float]:
        """Return the keyword that rebuilds this error."""
        return {kind: size for kind, size in vars(self).items() if size is not None}

    @property
    def _kind(self) -> str:
        return next(iter(self.record()))

    def __str__(self) -> str:
        amount = f"{100 * self.size:g}%" if self.is_scale else f"{self.size:g} rad"
        return f"{self._kind.replace('_', ' ')} ±{amount}"
