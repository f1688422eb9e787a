"""A prior's mean failure as a sum of squares, linear in the values of q at K nodes.

Let b be the amplitude whose roots are the nodes x. The q that alternates in sign at the nodes, with
the sizes v there, is

    q(a) = b(a) (1 + Σ v · share · a/(a − x))

The matrix of this map has a row for each overlap and a column for each node. It is never stored.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from qaa_opt.base.checks import Floats
from qaa_opt.theory.optimum.amplitude import ripples, wide
from qaa_opt.theory.optimum.amplitude.crossing import roots_from_values
from qaa_opt.theory.optimum.amplitude.kernels import divided_differences, pole_sums

# A row this many times longer than the whole residual would swamp the others once squared.
_STIFF = 100.0
# Added to the diagonal, relatively, to cover the rounding of the other rows. The first that works.
_RIDGES = 1e-13, 1e-11, 1e-9, 1e-7, 1e-4, 1.0, 1e4
_STIFF_ROWS_AT_ONCE = 2048
_LAPACK_BLOCK = 32


class Residuals:
    """The amplitudes at the overlaps, times √weight, as the ripples of `roots` change in height.

    Attributes:
        nodes: The peaks of the ripples.
        heights: The size of q there.
        failure: The mean failure.
        values: The weighted amplitudes over √`failure`, a unit vector.
    """

    def __init__(self, overlaps: Floats, weights: Floats, roots: Floats, guess: Floats) -> None:
        self.overlaps, self.weights, self.roots = overlaps, weights, roots
        self.nodes = ripples.peaks_of(roots, guess)
        while (is_hit := np.isin(self.nodes, overlaps)).any():
            self.nodes[is_hit] = np.nextafter(self.nodes[is_hit], 0)
        self.heights = np.abs(ripples.amplitude(self.nodes, roots))
        values = np.sqrt(weights) * ripples.amplitude(overlaps, roots)
        self.failure = float(values @ values)
        unit = np.sqrt(self.failure) or 1.0
        self.values = values / unit
        self._shares = ripples.shares(self.nodes)
        self._base = np.sqrt(weights) * ripples.amplitude(overlaps, self.nodes)
        self._rows, self._columns = overlaps * self._base / unit, self.heights * self._shares

    def change(self, growth: Floats) -> Floats:
        """Return the change of `values` if the first heights grow by these fractions."""
        columns = self._columns[: len(growth)] * growth
        return self._rows * pole_sums(self.overlaps, self.nodes[: len(growth)], columns)[0]

    def slopes(self, values: Floats, count: int) -> Floats:
        """Apply the transpose of `change`, for the first `count` heights."""
        sums = pole_sums(self.nodes[:count], self.overlaps, self._rows * values)[0]
        return -self._columns[:count] * sums

    def grown_roots(self, growth: Floats) -> Floats:
        """Return the roots of q once every height has grown by its fraction."""
        return roots_from_values(self.nodes, self._columns * (1 + growth), self.roots)

    def least_squares(
        self, values: Floats, diagonal: Floats
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        """Minimise |values + Ag|² + Σ diagonal · g² for the matrix A of `change`.

        Returns:
            The best growth g, and a function that solves (AᵀA + diagonal) x = y for x.
        """
        count = len(diagonal)
        nodes, columns = self.nodes[:count], self._columns[:count]
        is_stiff = self._rows**2 * pole_sums(self.overlaps, nodes, columns**2)[1] > _STIFF**2
        factor = self._cholesky(~is_stiff, diagonal)
        right = lapack.dtrtrs(factor, self.slopes(values * ~is_stiff, count), trans=1)[0]
        if len(stiff := np.flatnonzero(is_stiff)):
            # Reflections fold these rows into the factor, with the right side as a last column.
            whole = np.zeros((count + 1, count + 1), order="F")
            whole[:-1, :-1], whole[:-1, -1] = factor, right
            for some in np.array_split(stiff, 1 + len(stiff) // _STIFF_ROWS_AT_ONCE):
                rows = np.outer(columns, self._rows[some]) / (self.overlaps[some] - nodes[:, None])
                rows = np.vstack([rows, values[some]]).T
                whole = lapack.dtpqrt(0, min(_LAPACK_BLOCK, count), whole, rows, 1, 1)[0]
            factor[:], right = whole[:-1, :-1], whole[:-1, -1]
        return -lapack.dtrtrs(factor, right)[0], lambda y: lapack.dpotrs(factor, y)[0]

    def proven_failure(self, direction: Floats) -> float:
        """Return the bound that any vector proves, less all rounding.

        The weighted amplitudes are at least as long as their component along `direction`. That is
        linear in the values at the nodes, and so is least where each of them is at a limit.
        """
        terms = direction * self._base
        total, total_size = wide.pole_sums(np.ones(1), np.zeros(len(terms)), terms)
        sums, sizes = wide.pole_sums(self.nodes, self.overlaps, terms * self.overlaps)
        # A share or a value of b carries 4K roundings at most, and a term of these sums three.
        allowance = 1 + (4 * len(self.nodes) + 16) * ripples.ROUNDING
        slopes = self._shares * (np.abs(sums) + 4 * ripples.ROUNDING * sizes)
        reach = allowance * slopes @ self._limits()
        component = total[0] - 4 * ripples.ROUNDING * total_size[0] - reach
        square = (direction @ direction) * (1 + (len(terms) + 4) * ripples.ROUNDING)
        return min(float((max(component, 0.0) / allowance) ** 2 / square), self.failure)

    def _limits(self) -> Floats:
        """The largest |q| at each node for any schedule that fails no more than this one.

        At an overlap, weight · q² is at most the failure, and by Bernstein's inequality q changes
        by at most 2K + 1 per radian of θ. This matters within a tight cluster of overlaps, whose
        nodes have shares so large that rounding would otherwise spoil the bound.
        """
        after = np.searchsorted(self.overlaps, self.nodes)
        nearest = np.clip([after - 1, after], 0, len(self.overlaps) - 1)
        near, own = (
            np.arctan2(x**0.5, (1 - x) ** 0.5) for x in (self.overlaps[nearest], self.nodes)
        )
        drift = (2 * len(own) + 1) * (np.abs(near - own) + 16 * ripples.ROUNDING)
        limits = np.sqrt(self.failure) / np.sqrt(self.weights[nearest]) + drift
        return np.minimum(2 * limits.min(axis=0), 1.0)  # Doubled, to cover their own rounding.

    def _cholesky(self, which: np.ndarray, diagonal: Floats) -> Floats:
        """The upper triangular factor of AᵀA + diagonal, for some of the rows of A."""
        nodes, columns = self.nodes[: len(diagonal)], self._columns[: len(diagonal)]
        # By partial fractions, each entry of AᵀA is a divided difference of one sum.
        sums, squares = pole_sums(nodes, self.overlaps[which], self._rows[which] ** 2)
        for ridge in _RIDGES:
            gram = divided_differences(nodes, -sums, columns)
            np.fill_diagonal(gram, squares * columns**2 * (1 + ridge) + diagonal)
            factor, failed = lapack.dpotrf(gram.T, overwrite_a=True)
            if not failed:
                break
        return factor
