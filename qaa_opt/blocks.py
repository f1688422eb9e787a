"""What runs, in one form for schedules and tailored circuits: a row of blocks, with counts.

A circuit is the start, and then iterations of two blocks each: an oracle call and a diffuser. A row
holds equal neighbours once, so that whatever adds up over it takes no longer for 2⁶⁴ equal steps
than for one. Compilers, exports and counts of gates read the row, whatever it came from.
"""

import sys
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qaa_opt.base.checks import Floats, check_iterations
from qaa_opt.base.display import Tabular

# A phase this close to 0 or π is run with the cheaper gates of that value.
SPECIAL_PHASE_TOLERANCE = 1e-12


class Gate(NamedTuple):
    """One of OpenQASM's standard gates, with at most one angle.

    Attributes:
        name: Such as "cx" or "rz". "u2" stands for √X on the backends that call it so.
        wires: The numbers of its qubits, the control first.
        angle: Radians, an unbound expression, or None for a fixed gate.
    """

    name: str
    wires: tuple[int, ...]
    angle: Any = None


Block: TypeAlias = tuple[Gate, ...]


@dataclass(frozen=True)
class Iteration:
    """An oracle call exp(−iγΠ), and then a diffuser.

    Attributes:
        gamma: The oracle phase in radians.
        gates: The diffuser's network, which runs between Hadamards on the search wires. Numbers
            past those wires are the oracle's clean ancillas.
        beta: In place of a network, the phase of the ordinary diffuser exp(−iβ|s⟩⟨s|).
    """

    gamma: float
    gates: Sequence[Gate] = ()
    beta: float | None = None

    @property
    def angles(self) -> list[float]:
        """The diffuser's trainable angles, in the order in which they act."""
        if self.beta is not None:
            return [self.beta]
        return [gate.angle for gate in self.gates if gate.angle is not None]


class Home(NamedTuple):
    """The place that a circuit was made for. What is None is left to the compiler.

    Attributes:
        device: The name of the backend.
        construction: The name of the oracle's construction there.
        layout: The physical qubit of each search wire, and then of each ancilla.
    """

    device: str | None
    construction: str | None
    layout: Sequence[int] | None


@dataclass(frozen=True, eq=False)
class Row:
    """Iterations in the order in which they act, each with its count. Neighbours differ.

    Iterating gives pairs of an `Iteration` and its count. The arrays hold the same, for sums over
    millions of entries.

    Attributes:
        betas: The diffusion phase of each entry, which is 0 where it has a network.
        gammas: The oracle phase of each entry.
        counts: How often each acts in turn, as Python's integers, which are exact at any size.
        networks: The gates of each entry that has a network. With any, the state leaves the plane.
        readout: The control and the target of each CNOT that ends the circuit. A backend's
            measured bits can take them in place of its qubits.
        home: Where the circuit has a place of its own, or None if it shares one with others.

    Examples:
        >>> row = Row.of_phases([3.0, 3.0, 1.0], [2.0, 2.0, 2.0], counts=[2**64, 1, 1])
        >>> [(iteration.beta, count) for iteration, count in row]
        [(3.0, 18446744073709551617), (1.0, 1)]
    """

    betas: Floats
    gammas: Floats
    counts: NDArray[np.object_]
    networks: Mapping[int, Sequence[Gate]] = field(default_factory=dict)
    readout: Sequence[tuple[int, int]] = ()
    home: Home | None = None

    @classmethod
    def of_phases(
        cls, betas: ArrayLike, gammas: ArrayLike, counts: Sequence[int] | None = None
    ) -> Self:
        """Return the row of ordinary iterations, each once or as often as `counts` says."""
        phases = np.array([betas, gammas], dtype=np.float64)
        if counts is not None:
            exact = np.array([int(count) for count in counts], dtype=object)
            phases, exact = phases[:, exact > 0], exact[exact > 0]
        is_first = np.ones(phases.shape[1], dtype=bool)
        is_first[1:] = (phases[:, 1:] != phases[:, :-1]).any(axis=0)
        firsts = np.flatnonzero(is_first)
        if counts is None:
            merged = np.diff(firsts, append=phases.shape[1]).astype(object)
        else:
            merged = np.add.reduceat(exact, firsts)
        return cls(phases[0, firsts], phases[1, firsts], merged)

    @classmethod
    def of_iterations(
        cls, iterations: Iterable[Iteration], readout: Sequence[tuple[int, int]], home: Home
    ) -> Self:
        """Return the row of a circuit whose diffusers may be networks."""
        runs = [(each, len(list(equal))) for each, equal in groupby(iterations)]
        betas = np.array([each.beta or 0.0 for each, _ in runs])
        gammas = np.array([each.gamma for each, _ in runs])
        counts = np.array([count for _, count in runs], dtype=object)
        networks = {k: each.gates for k, (each, _) in enumerate(runs) if each.beta is None}
        return cls(betas, gammas, counts, networks, readout, home)

    @property
    def iterations(self) -> int:
        """K, which is also the number of calls to a phase oracle."""
        return int(self.counts.sum())

    @property
    def bit_flip_calls(self) -> int:
        """Calls to a bit-flip oracle: none where γ = 0, one where γ = π, otherwise two."""
        return int(2 * self.counts[~is_near(self.gammas, 0.0)].sum()) - self.sign_flips

    @property
    def sign_flips(self) -> int:
        """The iterations with γ = π."""
        return int(self.counts[is_near(self.gammas, np.pi)].sum())

    @property
    def width(self) -> int:
        """The number of wires that the networks reach, borrowed ancillas included."""
        gates = (gate for network in self.networks.values() for gate in network)
        return max((max(gate.wires) + 1 for gate in gates), default=0)

    def unrolled(self) -> list[Iteration]:
        """Return every iteration, or refuse if there are more than a list can hold."""
        check_iterations(self.iterations, "the number of iterations to write out one by one")
        return [iteration for iteration, count in self for _ in range(count)]

    def __iter__(self) -> Iterator[tuple[Iteration, int]]:
        for k, count in enumerate(self.counts):
            beta = None if k in self.networks else self.betas.item(k)
            yield Iteration(self.gammas.item(k), self.networks.get(k, ()), beta), count


class Runnable(Tabular):
    """What `run`, `evaluate` and `export` take: a schedule or a tailored circuit.

    Attributes:
        metadata: Any JSON data that is kept with it.
    """

    metadata: Mapping[str, Any]

    @property
    @abstractmethod
    def row(self) -> Row:
        """The iterations, with equal neighbours held once."""

    @property
    @abstractmethod
    def iterations(self) -> int:
        """K. Unlike `len`, it has no limit of size."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The label for tables and plots."""

    @abstractmethod
    def with_metadata(self, **entries: Any) -> Self:
        """Return the same circuit with entries added to the metadata, or replaced."""

    @abstractmethod
    def content(self) -> Any:
        """Return all that decides which gates run, for a fingerprint."""

    def check_problem(self, problem: Any) -> None:
        """Refuse a problem that this cannot amplify. Ordinary iterations suit every one."""

    @abstractmethod
    def __getitem__(self, steps: slice) -> Self: ...

    def __len__(self) -> int:
        if self.iterations > sys.maxsize:
            raise OverflowError(f"len() cannot return {self.iterations:.4g}: use .iterations")
        return self.iterations

    def __bool__(self) -> bool:
        return self.iterations > 0


def between_hadamards(network: Iterable[Gate], qubits: int) -> Block:
    """Return the whole diffuser that a network stands for, on so many search wires."""
    hadamards = [Gate("h", (wire,)) for wire in range(qubits)]
    return (*hadamards, *network, *hadamards)


def wrap_phase(phases: ArrayLike) -> Floats:
    """Return the equivalent angles in (−π, π], leaving those that lie there untouched."""
    angles = np.asarray(phases, dtype=np.float64)
    inside = (angles > -np.pi) & (angles <= np.pi)
    return np.where(inside, angles, np.pi - np.remainder(np.pi - angles, 2 * np.pi))


def is_near(phases: ArrayLike, special: float) -> NDArray[np.bool_]:
    """Whether each phase is run as `special`, which is 0 or π."""
    return np.abs(np.abs(wrap_phase(phases)) - special) <= SPECIAL_PHASE_TOLERANCE
