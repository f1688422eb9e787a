"""What an estimate found, and the target that follows from it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qaa_opt.base.display import Row, Table, Tabular
from qaa_opt.base.errors import InputError
from qaa_opt.estimation.fitting import Noise
from qaa_opt.estimation.likelihood import Ladder
from qaa_opt.targets.band import FixedPoint

if TYPE_CHECKING:
    from qaa_opt.estimation.plans import EstimatePlan

_KEYS = (
    *("overlap", "interval", "error", "confidence", "fits", "solutions", "solutions_interval"),
    *("depths", "shots", "hits", "cost", "device", "seed", "notes"),
)


@dataclass(frozen=True, repr=False)
class Estimate(Tabular):
    """An overlap as it was measured, with an interval that holds it at the stated confidence.

    Attributes:
        overlap: The estimate of a, the probability of success before amplification.
        interval: The least and the largest overlap that remain.
        plan: What was run.
        hits: At each depth, the shots that gave a good state.
        shots: The shots at each depth.
        noise: The fitted `contrast`, `decay` and `floor`, or None if there was no noise to fit.
        fits: Whether any overlap explains the counts. If none does, the interval is (0, 1).
        states: The number of states of a uniform search, and otherwise None.
        device: The name of the device.
        seed: The seed that repeats a simulation.
        notes: Remarks on the run.

    Examples:
        >>> import qaa_opt as qaa
        >>> found = qaa.estimate(qaa.Problem.from_marked(["010", "111"]), 0.01, seed=0)
        >>> round(found.overlap, 1), found.solutions, found.solutions_interval
        (0.2, 2, (2, 2))
    """

    overlap: float
    interval: tuple[float, float]
    plan: "EstimatePlan"
    hits: tuple[int, ...]
    shots: tuple[int, ...]
    noise: Noise | None
    fits: bool
    states: int | None = None
    device: str | None = None
    seed: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def depths(self) -> tuple[int, ...]:
        """The iterations of each circuit."""
        return self.plan.depths

    @property
    def cost(self) -> int:
        """The iterations of all shots, where a shot at K = 0 counts as one."""
        return Ladder.of(self.depths, self.shots).cost

    @property
    def confidence(self) -> float:
        """The least probability that an interval made in this way holds the overlap."""
        return self.plan.confidence

    @property
    def error(self) -> float:
        """How far the interval reaches from the estimate in √a: as planned, or more with noise."""
        if self.fits and self.noise is None:
            return self.plan.error
        return max(abs(math.sqrt(end) - math.sqrt(self.overlap)) for end in self.interval)

    @property
    def solutions_interval(self) -> tuple[int, int] | None:
        """The least and the most solutions of a uniform search."""
        if self.states is None:
            return None
        low, high = (self.states * end for end in self.interval)
        # An interval that has missed may hold no whole number. Then take the two about it.
        least, most = sorted([math.ceil(low), math.floor(high)])
        return least, most

    @property
    def solutions(self) -> int | None:
        """The number of solutions of a uniform search."""
        if self.states is None or (ends := self.solutions_interval) is None:
            return None
        return min(max(round(self.states * self.overlap), ends[0]), ends[1])

    def target(self) -> FixedPoint:
        """Return the band of overlaps that remain, for `optimal` or `train`.

        Examples:
            >>> import qaa_opt as qaa
            >>> found = qaa.estimate(qaa.Problem.from_marked("0110"), 0.01, seed=0)
            >>> qaa.optimal(found.target(), max_failure=1e-3).iterations
            3
        """
        low, high = self.interval
        if self.states and self.solutions_interval:
            low, high = (count / self.states for count in self.solutions_interval)
        if high == 0:
            raise InputError(
                f"the estimate leaves 0 solutions at {self.confidence:.4g} confidence, so there is "
                "nothing to amplify: check the oracle"
            )
        if low == 0:
            raise InputError(
                f"the overlap lies from 0 to {high:g}, so there may be nothing to amplify: "
                "estimate it with a smaller error, or give FixedPoint a least overlap yourself"
            )
        return FixedPoint(low, high)

    def summary(self) -> dict[str, Any]:
        """Return what `estimate --json` prints."""
        values = {key: getattr(self, key) for key in _KEYS}
        lists = {key: list(value) for key, value in values.items() if isinstance(value, tuple)}
        return values | lists | {"noise": self.noise and self.noise._asdict()}

    def table(self) -> Table:
        """Return the estimate and what it cost, as they are printed."""
        where = f" on {self.device} with seed {self.seed}" if self.device else ""
        spent = (
            f"Spent: {self.cost:,} iterations in {sum(self.shots):,} shots of K ≤ "
            f"{self.depths[-1]:,}{where}."
        )
        if not self.fits:
            errs = "errs by more than a steady decay" if self.noise else "is noisy: set noisy=True"
            causes = f"Either the overlap lies outside the given range, or the device {errs}."
            return Table("The counts fit no overlap", [], [], [causes, spent, *self.notes])
        rows: list[Row] = [
            ["overlap", f"{self.overlap:.6g}"],
            [f"{100 * self.confidence:g}% interval", "{:.6g} to {:.6g}".format(*self.interval)],
            ["error in √a", f"{self.error:.3g}"],
        ]
        if ends := self.solutions_interval:
            rows.append(["solutions", "{:,} ({:,} to {:,})".format(self.solutions, *ends)])
        return Table(
            "Estimated overlap", [], rows, [*self._doubts(), spent, *self._on_noise(), *self.notes]
        )

    def __repr__(self) -> str:
        return "<Estimate of an overlap from {:.6g} to {:.6g}>".format(*self.interval)

    def _doubts(self) -> list[str]:
        if not any(self.hits):
            return ["No shot gave a good state, so the overlap may be 0: read only the interval."]
        low, high = ((self.states or 0) * end for end in self.interval)
        if math.ceil(low) > high:
            return [
                "No whole number of solutions lies in the interval, so it has missed, as a few do: "
                "the two nearest are given. Estimate again, or raise the confidence."
            ]
        return []

    def _on_noise(self) -> list[str]:
        if self.noise is None:
            return []
        fitted = f"Noise was fitted: an iteration keeps {self.noise.decay:.1%} of the signal."
        # A shot tells most for its cost where 1/√e of the signal is left.
        useful = max(round(-0.5 / math.log(self.noise.decay)), 1)
        advice = f"A greatest depth near {useful:,} would give a narrower interval."
        return [fitted, advice] if 2 * useful < self.depths[-1] else [fitted]
