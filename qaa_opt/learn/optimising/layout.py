"""Which phases are free, shared or frozen, and the parameters that the optimiser moves instead."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from qaa_opt.base.checks import Floats, check_real
from qaa_opt.base.errors import InputError
from qaa_opt.schedule import wrap_phase
from qaa_opt.targets.recipe import Rules

_BETA, _GAMMA = 0, 1


class Layout:
    """The linear map from P parameters to the phases (β, γ), of shape (2, K). Zero is Grover.

    At a small overlap, changing one phase turns the axis of every later step, which would make the
    problem worse conditioned by K². So a free parameter is such an axis, and a free phase is the
    difference of two. Likewise a shared phase takes the other kind of phase along with it.
    """

    def __init__(self, iterations: int, beta: Rules, gamma: Rules) -> None:
        self.iterations = iterations
        rules = [_expand(beta, iterations, "beta"), _expand(gamma, iterations, "gamma")]
        self.free, self.shared, self._base = (np.array(both) for both in zip(*rules, strict=True))
        self.trainable = self.free | self.shared
        # In the order of acting, γ_1, β_1, γ_2, …: each free phase's index into the flat (2, K).
        self.acting_order = np.arange(2 * iterations).reshape(2, iterations)[::-1].T.ravel()
        self._chain = self.acting_order[self.free.ravel()[self.acting_order]]
        self._signs = np.where(self._chain < iterations, -1.0, 1.0)
        self._shared_rows = [row for row in (_BETA, _GAMMA) if self.shared[row].any()]
        columns = [self._shared_column(row).reshape(-1, 1) for row in self._shared_rows]
        self.matrix = sparse.hstack([*map(sparse.csr_array, columns), self._differences()]).tocsr()
        self._transposed = self.matrix.T.tocsr()
        self.size = self.matrix.shape[1]

    @cached_property
    def from_acting_order(self) -> Any:
        """The matrix that turns derivatives by γ_1, β_1, γ_2, … into those by the parameters."""
        return self.matrix[self.acting_order].T.tocsr()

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
        parameters[len(self._shared_rows) :] = np.cumsum(self._signs * missing)
        return parameters

    def _shared_column(self, row: int) -> Floats:
        column = np.zeros((2, self.iterations))
        column[row] = self.shared[row]
        if row == self._shared_rows[0] and self.trainable[1 - row].any():
            column[1 - row] = self.trainable[1 - row]
            return column
        return column / column.sum()

    def _differences(self) -> Any:
        count = len(self._chain)
        columns = np.arange(count)
        places = np.append(self._chain, self._chain[1:]), np.append(columns, columns[:-1])
        values = np.append(self._signs, -self._signs[1:])
        return sparse.csr_array((values, places), shape=(2 * self.iterations, count))


def obeys(phases: Floats, beta: Rules | None, gamma: Rules | None) -> bool:
    """Return whether phases of shape (2, K) have the frozen and shared values that rules ask."""
    for row, rules in zip(phases, (beta, gamma), strict=True):
        try:
            free, shared, wanted = _expand("free" if rules is None else rules, len(row), "a rule")
        except InputError:
            return False  # The rules list another number of steps.
        wanted[shared] = row[shared][:1]
        if np.abs(wrap_phase(row - wanted)[~free]).max(initial=0) > 1e-9:
            return False
    return True


def _expand(rules: Any, iterations: int, name: str) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Return for each step whether its phase is free, whether it is shared, and its base value."""
    single = isinstance(rules, str) or not np.iterable(rules)
    listed = [rules] if single else list(rules)
    words = [rule if isinstance(rule, str) else None for rule in listed]
    if not single and len(listed) != iterations and not (len(listed) == 2 and words[1]):
        raise InputError(
            f"{name} has {len(listed)} entries, but there are {iterations} iterations: give one "
            'for each, or the first and a word for the rest, as in ["free", "shared"]'
        )
    if unknown := set(words) - {None, "free", "shared"}:
        raise InputError(f'{name} is {unknown.pop()!r}, but it must be "free", "shared" or radians')
    values = [np.pi if isinstance(rule, str) else check_real(rule, name) for rule in listed]
    entry = np.minimum(np.arange(iterations), len(listed) - 1)
    free, shared = (np.array([word == kind for word in words], bool) for kind in ("free", "shared"))
    return free[entry], shared[entry], np.array(values, dtype=np.float64)[entry]
