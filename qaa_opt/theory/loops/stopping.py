"""The exact distribution of the iteration at which a loop stops.

The part of a loop that is still running is a real 2 × 2 density matrix, kept as its entries
(good², bad², good·bad). A round maps these linearly, so repeated squaring reaches any depth.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qaa_opt.base.checks import Floats, check_integer, check_seed
from qaa_opt.base.display import Table, Tabular
from qaa_opt.base.errors import InputError
from qaa_opt.theory.arrays import Counts, check_counts, check_reals

# Rounding errors grow with the depth: at this mean they reach about 1e-4.
MAX_MEAN_ITERATIONS = 1e12
MAX_RUNS = 10_000_000  # All are followed at once, in arrays of 240 MB each.
_MOST_DOUBLINGS = 60  # Counts of up to 2^60 rounds fit in an int64.
_NOTHING_RUNNING = 1e-300  # Close to the least probability that a float holds.

_COLUMNS = {
    "name": "loop",
    "mean_iterations": "mean iterations",
    "median_iterations": "median",
    "iterations_for_99_percent": "99% within",
    "mean_oracle_calls": "mean oracle calls",
}


@dataclass(frozen=True)
class Decay:
    """The survival `head` for n < len(head); from then on `state`, under `step` every `stride`."""

    head: Floats
    state: Floats
    step: Floats
    stride: int = 1

    def survival(self, iterations: Counts) -> Floats:
        rounds = np.maximum(iterations - len(self.head), 0) // self.stride
        states = np.broadcast_to(self.state, (*rounds.shape, 3))
        for bit, power in enumerate(self._powers):
            states = np.where((rounds >> bit & 1)[..., None], states @ power.T, states)
        tail = np.where(rounds >> len(self._powers), 0, np.clip(_trace(states), 0, 1))
        early = np.append(self.head, 0)[np.minimum(iterations, len(self.head))]
        return np.where(iterations < len(self.head), early, tail)

    def first_at_or_below(self, levels: Floats) -> Counts:
        """Return the least n whose survival is at most each level, by binary search."""
        states = np.broadcast_to(self.state, (*levels.shape, 3))
        rounds = (_trace(states) > levels).astype(np.int64)
        for bit, power in reversed(list(enumerate(self._powers))):
            ahead = states @ power.T
            running = _trace(ahead) > levels
            states = np.where(running[..., None], ahead, states)
            rounds += running.astype(np.int64) << bit
        return np.searchsorted(-self.head, -levels) + self.stride * rounds

    @cached_property
    def _powers(self) -> list[Floats]:
        """The maps of 1, 2, 4, … rounds, up to one that leaves nothing running."""
        powers = [self.step]
        while np.abs(powers[-1]).max() > _NOTHING_RUNNING and len(powers) < _MOST_DOUBLINGS:
            powers.append(powers[-1] @ powers[-1])
        return powers


class Loop(Tabular, ABC):
    """A search that runs until it succeeds, and the exact distribution of its length.

    `N` is the number of Grover iterations that a run takes. This is the base of `WeakLoop`,
    `RandomRestartLoop` and `FixedRestartLoop`. A loop whose mean exceeds 10¹² iterations is
    refused.

    Attributes:
        overlap: The probability of success before amplification, `ρ`.

    Examples:
        >>> import qaa_opt as qaa
        >>> loop = qaa.theory.FixedRestartLoop(1 / 2, iterations=1)  # a fair coin
        >>> round(loop.mean_iterations, 9), round(loop.mean_oracle_calls, 9)
        (2.0, 4.0)
    """

    overlap: float

    @property
    @abstractmethod
    def name(self) -> str:
        """The label for tables and plots."""

    @property
    @abstractmethod
    def mean_iterations(self) -> float:
        """The exact mean number of iterations until the loop stops."""

    @property
    @abstractmethod
    def mean_oracle_calls(self) -> float:
        """The mean number of oracle calls: one for each iteration and one for each measurement."""

    @property
    @abstractmethod
    def _decay(self) -> Decay: ...

    def survival(self, iterations: ArrayLike) -> Floats:
        """Return the probability `P(N > n)` that the loop still runs after `n` iterations.

        Args:
            iterations: One number of iterations `n`, or an array of them.

        Returns:
            The probabilities, in the shape of `iterations`.

        Examples:
            >>> import qaa_opt as qaa
            >>> qaa.theory.FixedRestartLoop(1 / 2, iterations=1).survival([0, 1, 2]).round(9)
            array([1.  , 0.5 , 0.25])
        """
        return self._decay.survival(check_counts(iterations))[()]

    def probability(self, iterations: ArrayLike) -> Floats:
        """Return the probability `P(N = n)` that the loop stops after exactly `n` iterations.

        Args:
            iterations: One number of iterations `n`, or an array of them.

        Returns:
            The probabilities, in the shape of `iterations`.

        Examples:
            >>> import qaa_opt as qaa
            >>> qaa.theory.FixedRestartLoop(1 / 2, iterations=1).probability([0, 1, 2]).round(9)
            array([0.  , 0.5 , 0.25])
        """
        counts = check_counts(iterations)
        before = np.where(counts > 0, self.survival(np.maximum(counts - 1, 0)), 1)
        return np.maximum(before - self.survival(counts), 0)

    def quantile(self, share: ArrayLike) -> Counts:
        """Return the number of iterations within which a given share of the runs stop.

        Args:
            share: A probability in `(0, 1)`, or an array of them. The median is at 0.5.

        Returns:
            The least `n` with `P(N ≤ n) ≥ share`, in the shape of `share`.

        Examples:
            >>> import qaa_opt as qaa
            >>> qaa.theory.FixedRestartLoop(1 / 2, iterations=1).quantile([0.9, 0.99])
            array([4, 7])
        """
        shares = check_reals(share, "the share")
        if (outside := (shares <= 0) | (shares >= 1)).any():
            raise InputError(
                f"the share is {shares[outside][0]:g}: give one in (0, 1), such as 0.5"
            )
        return self._decay.first_at_or_below(1 - shares)[()]

    def sample(self, runs: int, *, seed: int | None = None) -> Counts:
        """Draw the lengths of independent runs, at a cost that grows only as `log N`.

        Args:
            runs: The number of runs, up to 10,000,000.
            seed: Makes the draws repeatable. By default they differ from call to call.

        Returns:
            The number of iterations of each run, with shape `(runs,)`.

        Examples:
            >>> import qaa_opt as qaa
            >>> lengths = qaa.theory.FixedRestartLoop(1 / 2, iterations=1).sample(10_000, seed=0)
            >>> float(lengths.mean().round(1))
            2.0
        """
        levels = np.random.default_rng(check_seed(seed)).random(check_runs(runs))
        return self._decay.first_at_or_below(levels)

    def summary(self) -> dict[str, Any]:
        """Return the figures of the table as JSON data."""
        median, nearly_all = self.quantile([0.5, 0.99]).tolist()
        return {
            "name": self.name,
            "mean_iterations": self.mean_iterations,
            "median_iterations": median,
            "iterations_for_99_percent": nearly_all,
            "mean_oracle_calls": self.mean_oracle_calls,
        }

    def table(self) -> Table:
        """Return the loop's costs, as `compare_loops` shows them."""
        return compare_loops(self)

    def _check_length(self) -> None:
        if not self.mean_iterations <= MAX_MEAN_ITERATIONS:
            raise InputError(
                f"this loop ({self.name}) takes {self.mean_iterations:.3g} iterations on average, "
                f"but the limit is {MAX_MEAN_ITERATIONS:g}: choose a larger overlap, or a rate "
                "nearer to its square root"
            )


def compare_loops(*loops: Loop) -> Table:
    """Set the exact costs of searches that run until they succeed side by side.

    Args:
        *loops: One or more loops, all for the same overlap.

    Returns:
        A table to print. Each loop's row has its mean and median iterations, the iterations within
            which 99% of runs stop, and its mean oracle calls.

    Examples:
        >>> import qaa_opt as qaa
        >>> loops = qaa.theory.WeakLoop(0.01), qaa.theory.FixedRestartLoop(0.01)
        >>> [(row[0], round(row[1], 1)) for row in qaa.theory.compare_loops(*loops).rows]
        [('weak, κ = 1 √ρ', 19.1), ('Grover restarted, K = 5', 6.3)]
    """
    title = f"Running until success at the overlap ρ = {shared_overlap(loops):g}"
    summaries = [loop.summary() for loop in loops]
    rows = [[summary[key] for key in _COLUMNS] for summary in summaries]
    return Table(title, list(_COLUMNS.values()), rows)


def shared_overlap(loops: Sequence[Loop]) -> float:
    """Return the one overlap of loops that are to be compared."""
    for loop in loops:
        if not isinstance(loop, Loop):
            raise InputError(f"a loop is {loop!r:.60}: give a WeakLoop, or a result's .loop")
    overlaps = sorted({loop.overlap for loop in loops})
    if len(overlaps) != 1:
        raise InputError(f"the loops have the overlaps {overlaps}: give loops that share one")
    return overlaps[0]


def check_runs(runs: int) -> int:
    """Return a number of runs to sample."""
    return check_integer(runs, "the number of runs", least=1, most=MAX_RUNS)


def second_moments(good: float, bad: float) -> Floats:
    """Return a real state's (good², bad², good·bad)."""
    return np.array([good * good, bad * bad, good * bad])


def on_second_moments(matrix: Floats) -> Floats:
    """Return the 3 × 3 map that a 2 × 2 matrix on (good, bad) induces."""
    (a, b), (c, d) = matrix
    return np.array(
        [[a * a, b * b, 2 * a * b], [c * c, d * d, 2 * c * d], [a * c, b * d, a * d + b * c]]
    )


def _trace(states: Floats) -> Floats:
    return states[..., 0] + states[..., 1]
