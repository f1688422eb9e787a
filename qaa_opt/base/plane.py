"""The plane of good and bad states, in which every amplification takes place."""

import math
from dataclasses import dataclass

from qaa_opt.base.checks import check_overlap
from qaa_opt.base.errors import InputError


@dataclass(frozen=True)
class Start:
    """A start state other than |s⟩, reduced to what decides its probability of success.

    `good` and `bad` are its amplitudes on the normalised good and bad parts of |s⟩. `floor` is
    the bad probability that lies outside their plane (Biham et al.'s W_l σ_l²): no iteration
    touches it, so the failure is always `floor` + |bad amplitude|².
    """

    good: complex
    bad: complex
    floor: float = 0.0

    def __post_init__(self) -> None:
        total = abs(self.good) ** 2 + abs(self.bad) ** 2 + self.floor
        if not (self.floor >= 0 and total <= 1 + 1e-9):
            raise InputError(
                f"the start state has |good|² + |bad|² + floor = {total:g} and floor = "
                f"{self.floor:g}, but these are probabilities: normalise the state"
            )

    @classmethod
    def of_overlap(cls, overlap: float) -> "Start":
        """Return |s⟩ itself."""
        overlap = check_overlap(overlap)
        return cls(math.sqrt(overlap), math.sqrt(1 - overlap))
