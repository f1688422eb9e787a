"""A cheap model of the noise: what a choice of networks costs on some qubits of a chip."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qaa_opt.base.checks import Complexes, Floats
from qaa_opt.hardware.tailoring.design.fitting import parity_signs
from qaa_opt.hardware.tailoring.design.networks import Network
from qaa_opt.hardware.tailoring.steps import rotations_of

Link = tuple[int, int]

_HARM = 0.85  # Weighs the errors. The exact model gives 0.8 to 1.2 on Fez, and has the last word.
_REMEMBERED = 20_000  # Networks, of about 2 kB each.
# Of the mean gate's error, for each gate that does nothing, so that these do not pile up.
_IDLE_GATE_SHARE = 0.2


class LinkCost(NamedTuple):
    """A two-qubit gate with the pulses beside it.

    Attributes:
        error: The chance that it errs, less that of leaving its qubits idle as long.
        seconds: How long it takes.
    """

    error: float
    seconds: float


class Cost(NamedTuple):
    """What some gates cost.

    Attributes:
        error: The sum of their errors.
        delays: How long after wire j is free (column) they release wire i (row); −∞ if unrelated.
    """

    error: float
    delays: Floats


class Summary(NamedTuple):
    """All that the search needs to know of a step.

    Attributes:
        is_free: For γ, and then for each parity from 1 up, whether its angle is learned.
        fixed: The diagonal that the CZs add.
        cost: Of the oracle and the network.
    """

    is_free: NDArray[np.bool_]
    fixed: Complexes
    cost: Cost


class Layer(NamedTuple):
    """A step without its angles.

    Attributes:
        network: The diffuser's gates.
        learns_gamma: Whether γ is free. Otherwise it is π, for which some oracles are cheaper.
    """

    network: Network = Network()
    learns_gamma: bool = False


@dataclass(eq=False)
class Estimator:
    """Estimates the success as if each error, with some chance, left a uniformly random answer.

    Attributes:
        qubits: The number of search wires.
        width: The number of wires, ancillas included.
        links: The cost of a gate on each pair of wires that the chip joins, the lower wire first.
        oracles: The pairs of the oracle's two-qubit gates in order, for γ = π and for any γ.
        decay: Errors a second, summed over the wires, while they idle.
        readout: The sum of the search wires' readout errors.
    """

    qubits: int
    width: int
    links: Mapping[Link, LinkCost]
    oracles: tuple[Sequence[Link], Sequence[Link]]
    decay: float
    readout: float = 0.0

    def __post_init__(self) -> None:
        self.signs = parity_signs(self.qubits)
        self.summary = lru_cache(_REMEMBERED)(self._summary)
        self._oracle_costs = [self._cost(pairs) for pairs in self.oracles]
        totals = [error + seconds * self.decay / 2 for error, seconds in self.links.values()]
        self.gate_error = float(np.median(totals))

    def errors(self, summaries: Iterable[Summary]) -> float:
        """Return the expected number of errors in a shot."""
        total, clock = self.readout, np.zeros(self.width)
        for summary in summaries:
            total += summary.cost.error
            clock = (summary.cost.delays + clock).max(axis=1)
        return total + self.decay * clock.max()

    def oracle_errors(self, calls: int) -> float:
        """Return the expected number of errors in so many sign flips, with no diffusers."""
        return self.errors([self.summary(Layer())] * calls)

    def success(self, ideal: float, errors: float) -> float:
        """Return the estimated success of a circuit that has `ideal` without noise."""
        guess = 2.0**-self.qubits
        return guess + (ideal - guess) * math.exp(-_HARM * errors)

    def ideal_for(self, success: float, errors: float) -> float:
        """Return the noiseless success that it takes to reach `success`."""
        guess = 2.0**-self.qubits
        return guess + (success - guess) * math.exp(_HARM * errors)

    def _summary(self, layer: Layer) -> Summary:
        gates = layer.network.spelled_out(self.qubits, [0.0] * 2**self.qubits)
        is_free, phases = np.zeros(2**self.qubits, bool), np.zeros(2**self.qubits)
        for parity, angle, is_learned in rotations_of(gates, self.qubits):
            if is_learned:
                is_free[parity] = True
            else:
                phases += self.signs[parity] * angle
        is_free[0] = layer.learns_gamma
        pairs = [(min(wires), max(wires)) for _, wires, _ in gates if len(wires) == 2]
        error, delays = self._cost(pairs, self._oracle_costs[layer.learns_gamma])
        error += _IDLE_GATE_SHARE * self.gate_error * (len(layer.network.gates) - len(pairs))
        return Summary(is_free, np.exp(-0.5j * phases), Cost(error, delays))

    def _cost(self, pairs: Iterable[Link], before: Cost | None = None) -> Cost:
        error, delays = before or Cost(0.0, np.where(np.eye(self.width), 0.0, -np.inf))
        delays = delays.copy()
        for a, b in pairs:
            error += self.links[a, b].error
            delays[a] = delays[b] = np.maximum(delays[a], delays[b]) + self.links[a, b].seconds
        return Cost(error, delays)
