"""The target for an overlap of which the distribution is known."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from qaa_opt.base.checks import Floats, check_iterations, overlap_of
from qaa_opt.files.priors import read_prior
from qaa_opt.files.reading import PathLike
from qaa_opt.targets.phase_error import PhaseError
from qaa_opt.targets.target import Target, listed
from qaa_opt.theory.optimum import bound


class Prior(Target):
    """Make the mean failure small over the possible overlaps.

    Args:
        overlaps: The possible probabilities of success before amplification, of shape (M,).
        weights: How likely each is, on any scale. By default they are equally likely.
        error: A systematic error in the phases. The failure is the worst mean under it.

    Examples:
        >>> Prior.from_solutions({1: 3, 2: 1}, qubits=6).weights
        array([0.75, 0.25])
    """

    kind = "prior"
    weights: Floats

    def __init__(
        self, overlaps: ArrayLike, weights: ArrayLike | None = None, error: PhaseError | None = None
    ) -> None:
        super().__init__(
            overlaps, np.ones(np.size(overlaps)) if weights is None else weights, error
        )

    @classmethod
    def from_solutions(
        cls, weights: Mapping[int, float], qubits: int, error: PhaseError | None = None
    ) -> Self:
        """Weigh each possible number of solutions of a uniform search.

        Args:
            weights: For each number of solutions, how likely it is.
            qubits: The search is among 2^`qubits` states.
            error: A systematic error in the phases.
        """
        return cls([overlap_of(qubits, count) for count in weights], list(weights.values()), error)

    @classmethod
    def load(
        cls, path: PathLike, qubits: int | None = None, error: PhaseError | None = None
    ) -> Self:
        """Read a prior from a table.

        Args:
            path: A file with the columns `overlap,weight` or `solutions,weight`.
            qubits: Needed with `solutions`: they are among 2^`qubits` states.
            error: A systematic error in the phases.
        """
        return cls(*read_prior(path, qubits), error)

    def lower_bound(self, iterations: int) -> float | None:
        if len(self.overlaps) == 1:
            return bound.overlap_bound(self.least_overlap, check_iterations(iterations))
        if check_iterations(iterations) > bound.MAX_BOUND_ITERATIONS:
            return None
        return bound.prior_bound(self.overlaps, self.weights, iterations)

    def _describe(self) -> str:
        return f"mean over a = {listed(self.overlaps)}"
