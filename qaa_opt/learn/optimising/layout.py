"""Which phases are free, shared or frozen, and the parameters that the optimiser moves instead."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from qaa_opt.base.checks import Floats
from qaa_opt.learn.optimising.rules import expand_rules
from qaa_opt.targets.recipe import Rules

_BETA, _GAMMA = 0, 1


class Layout:
    """The linear map from P parameters to the phases (β, γ), of shape (2, K). Zero is Grover.

    At a small overlap, changing one phase turns the axis of every later step, which would make the
    problem worse conditioned by K². So a free parameter is such an axis, and a free phase is the
    difference of two. Likewise a shared phase takes the other kind of phase along with it.

    With `free_phase`, a last parameter is the common phase of the output, and moves no β or γ.
    """

    def __init__(
        self, iterations: int, beta: Rules, gamma: Rules, free_phase: bool = False
    ) -> None:
        self.iterations = iterations
        rules = [expand_rules(beta, iterations, "beta"), expand_rules(gamma, iterations, "gamma")]
        self.free, self.shared, self._base = (np.array(both) for both in zip(*rules, strict=True))
        self.trainable = self.free | self.shared
        # In the order of acting, γ_1, β_1, γ_2, …: each free phase's index into the flat (2, K).
        self.acting_order = np.arange(2 * iterations).reshape(2, iterations)[::-1].T.ravel()
        self._chain = self.acting_order[self.free.ravel()[self.acting_order]]
        self._signs = np.where(self._chain < iterations, -1.0, 1.0)
        self._shared_rows = [row for row in (_BETA, _GAMMA) if self.shared[row].any()]
        columns = [self._shared_column(row) for row in self._shared_rows]
        self.has_free_phase = free_phase and bool(self.trainable.any())
        spare = sparse.csc_array((2 * iterations, int(self.has_free_phase)))
        by_columns = sparse.hstack([*columns, self._differences(), spare], format="csc")
        self.matrix, self._transposed = by_columns.tocsr(), by_columns.T
        self.size = self.matrix.shape[1]

    @cached_property
    def from_acting_order(self) -> Any:
        """The matrix that turns derivatives by γ_1, β_1, γ_2, … into those by the parameters."""
        return self.matrix[self.acting_order].T.tocsr()

    @cached_property
    def common_phase(self) -> Floats:
        """The row that turns the parameters into the output's common phase, or zeros.

        Each β and γ turns that phase by half of itself, which the last parameter need not follow.
        """
        if not self.has_free_phase:
            return np.zeros(self.size)
        return np.eye(1, self.size, self.size - 1)[0] - self.matrix.sum(axis=0) / 2

    @property
    def repeats_after_first_step(self) -> bool:
        """Whether all later steps have the same phases, whatever the parameters."""
        rest = np.where(self.shared, np.inf, self._base)[:, 1:]
        return self.iterations > 1 and not self.free[:, 1:].any() and (rest == rest[:, :1]).all()

    def phases(self, parameters: Floats) -> Floats:
        return self._base + (self.matrix @ parameters).reshape(2, self.iterations)

    def pull_back(self, by_phases: Floats) -> Floats:
        """Turn a gradient by the phases into one by the parameters."""
        return self._transposed @ by_phases.ravel()

    def parameters(self, phases: Floats) -> Floats:
        """Return parameters that give `phases`. A shared phase takes the last of its values."""
        parameters = np.zeros(self.size)
        for column, row in enumerate(self._shared_rows):
            last = row * self.iterations + np.flatnonzero(self.shared[row])[-1]
            missing = (phases - self.phases(parameters)).flat[last]
            parameters[column] = missing / self.matrix[last, column]
        missing = (phases - self.phases(parameters)).ravel()[self._chain]
        parameters[len(self._shared_rows) :][: len(missing)] = np.cumsum(self._signs * missing)
        return parameters

    def _shared_column(self, row: int) -> Any:
        column = np.zeros((2, self.iterations))
        column[row] = self.shared[row]
        if row == self._shared_rows[0] and self.trainable[1 - row].any():
            column[1 - row] = self.trainable[1 - row]
        else:
            column /= column.sum()
        places = np.flatnonzero(column)
        return sparse.csc_array((column.flat[places], places, [0, len(places)]), (column.size, 1))

    def _differences(self) -> Any:
        count = len(self._chain)
        columns = np.arange(count)
        places = np.append(self._chain, self._chain[1:]), np.append(columns, columns[:-1])
        values = np.append(self._signs, -self._signs[1:])
        return sparse.csc_array((values, places), shape=(2 * self.iterations, count))
