"""Oracles: which basis states are good, as a circuit and as a classical test."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qaa_opt.base.checks import Complexes
from qaa_opt.base.errors import InputError, TooLarge
from qaa_opt.blocks import Row
from qaa_opt.problems.bits import Bits, bits_to_indices, strings_to_bits
from qaa_opt.problems.gates import MAX_STATE_WIRES, Gates, Wires, inverse, phase_on_state
from qaa_opt.problems.lowering.controls import controlled
from qaa_opt.problems.truth_tables import NO, Plane, TruthTable, check_triable, planes_of, unpacked

_MOST_TRIES_PER_DRAW = 16  # States that are rarer than one in this many make a short list instead.
# Trying every input of this many bits takes a moment, and shows a fault wherever it lies.
MOST_BITS_TRIED_UNASKED = 20


class Oracle(ABC):
    """Marks basis states of `wires`. Its `work_wires` start and end in |0⟩."""

    kind = "phase"  # What its calls are calls of, in results.
    marks_bitstrings = True  # Otherwise only `good_part` says what is good.
    qiskit_wires: Wires = ()  # The wire of each of its qubits in order, if it came from Qiskit.
    variables: tuple[str, ...] = ()  # The names of the bits, if a formula gave them any.

    def __init__(self, wires: Wires, work_wires: Wires = ()) -> None:
        self.wires = wires
        self.work_wires = work_wires
        self.fixed: dict[int, int] = {}  # The bits, by place, that all good states plainly share.
        self.qubit_labels: dict[Any, Hashable] = {}  # The wires of its registers, if it has any.

    def check_unchanged(self) -> None:  # noqa: B027
        """Refuse an oracle that no longer does what it did when it was made."""

    def calls(self, row: Row) -> int:
        """Return how often these iterations call it."""
        return row.iterations

    @abstractmethod
    def phase_gates(self, gamma: Any) -> Gates:
        """Return the gates of R(γ) = exp(−iγΠ), without queueing them."""

    def controlled_gates(self, gamma: Any, control: Hashable) -> Gates:
        """Return the gates of R(γ) under the control of one more wire."""
        return controlled(self.phase_gates(gamma), (control,), [True])

    @abstractmethod
    def test(self, planes: list[Plane]) -> Plane:
        """Return which of many inputs are good, given a plane for each wire."""

    @cached_property
    def _table(self) -> TruthTable:
        self.check_triable()
        return TruthTable(self.test, len(self.wires), self.fixed)

    def check_bitstrings(self) -> None:
        """Refuse good states that are no bitstrings."""
        if not self.marks_bitstrings:
            raise InputError(
                "the good states are a subspace, but this needs them to be bitstrings: run "
                "without shots, or use qaa.qnode, whose success can come from shots"
            )

    def check_triable(self) -> None:
        """Refuse at once if the solutions cannot be found."""
        self.check_bitstrings()
        fewer = (
            "fix variables by clauses of one literal"
            if self.variables
            else "list no work wire as searched"
        )
        check_triable(len(self.wires) - len(self.fixed), f"{fewer}; or ")

    @cached_property
    def mask(self) -> NDArray[np.bool_]:
        """For each basis state, whether it is good."""
        check_triable(len(self.wires))
        return self._table.count_by(range(len(self.wires)), np.bool_)

    @property
    def count(self) -> int:
        """The number of good basis states."""
        return self._table.count

    def solutions(self) -> Bits:
        """Return the good states, one row of bits each."""
        return self._table.rows()

    def accepts(self, bits: Bits) -> NDArray[np.bool_]:
        """Return for each row of bits whether it is good, at any width."""
        self.check_bitstrings()
        if "_table" in vars(self) or len(self.wires) <= MOST_BITS_TRIED_UNASKED:
            return self._table.accepts(bits)
        return unpacked(self.test(planes_of(bits)) if len(bits) else NO, len(bits))

    def good_part(self, states: np.ndarray) -> Complexes:
        """Return Π applied to each column."""
        return np.where(self.mask[:, None], states, 0)

    def count_by(self, positions: Sequence[int]) -> NDArray[np.int64]:
        """Return the number of good states for each value of the bits at `positions`."""
        return self._table.count_by(positions)

    def draw_good(self, shots: int, rng: np.random.Generator) -> Bits:
        """Return good states drawn uniformly."""
        return self._draw(shots, rng, good=True)

    def draw_bad(self, shots: int, rng: np.random.Generator) -> Bits:
        """Return bad states drawn uniformly."""
        return self._draw(shots, rng, good=False)

    def _draw(self, shots: int, rng: np.random.Generator, good: bool) -> Bits:
        """Pick rare states from a list of them, and common ones by trying."""
        width = len(self.wires)
        if _MOST_TRIES_PER_DRAW * (self.count if good else 2**width - self.count) < 2**width:
            table = self._table if good else self._table.complement()
            return table.rows(lambda rare: rng.choice(rare, shots))
        bits = np.empty((shots, width), dtype=np.uint8)
        pending = np.arange(shots)
        while len(pending):
            bits[pending] = rng.integers(2, size=(len(pending), width), dtype=np.uint8)
            pending = pending[self.accepts(bits[pending]) != good]
        return bits


class MarkedOracle(Oracle):
    """Marks a list of bitstrings. Nothing here grows with the number of basis states."""

    def __init__(self, marked: tuple[str, ...], wires: Wires) -> None:
        super().__init__(wires)
        self.marked = marked
        self._bits = strings_to_bits(sorted(marked))

    def phase_gates(self, gamma: Any) -> Gates:
        return [gate for row in self._bits for gate in phase_on_state(gamma, row, self.wires)]

    def check_triable(self) -> None:
        """Its solutions are known."""

    def test(self, planes: list[Plane]) -> Plane:
        inputs = 8 * max(map(np.size, planes))
        return np.packbits(
            self.accepts(np.array([unpacked(x, inputs) for x in planes], np.uint8).T)
        )

    @cached_property
    def mask(self) -> NDArray[np.bool_]:
        if len(self.wires) > MAX_STATE_WIRES:
            raise TooLarge(
                f"listing every state of {len(self.wires)} qubits is past the limit of "
                f"{MAX_STATE_WIRES}: ask qaa.subspace for the success probability or for samples"
            )
        return self.count_by(range(len(self.wires))) > 0

    @property
    def count(self) -> int:
        return len(self.marked)

    def solutions(self) -> Bits:
        return self._bits

    def accepts(self, bits: Bits) -> NDArray[np.bool_]:
        return np.isin(_as_keys(bits), _as_keys(self._bits))

    def count_by(self, positions: Sequence[int]) -> NDArray[np.int64]:
        values = bits_to_indices(self._bits[:, list(positions)])
        return np.bincount(values, minlength=2 ** len(positions))

    def draw_good(self, shots: int, rng: np.random.Generator) -> Bits:
        return rng.choice(self._bits, shots)


class AncillaOracle(Oracle):
    """Marks the states in which `ancillas`, the first wires, are all 0."""

    def __init__(self, ancillas: Wires, data: Wires) -> None:
        super().__init__(ancillas + data)
        self.ancillas, self.fixed = ancillas, dict.fromkeys(range(len(ancillas)), 0)

    def phase_gates(self, gamma: Any) -> Gates:
        return phase_on_state(gamma, [0] * len(self.ancillas), self.ancillas)

    def test(self, planes: list[Plane]) -> Plane:
        return ~reduce(np.bitwise_or, planes[: len(self.ancillas)])


class BitFlipOracle(Oracle):
    """Gates that flip the first work wire, the flag, where the state is good.

    R(γ) computes the flag, turns its phase and uncomputes, so the gates may leave any other work
    wire dirty.
    """

    kind = "bit-flip"

    def calls(self, row: Row) -> int:
        return row.bit_flip_calls

    @property
    @abstractmethod
    def flip_gates(self) -> Gates:
        """The gates that compute the flag."""

    def phase_gates(self, gamma: Any) -> Gates:
        return self._with_flag_turned(gamma, self.work_wires[:1])

    def controlled_gates(self, gamma: Any, control: Hashable) -> Gates:
        return self._with_flag_turned(gamma, (control, self.work_wires[0]))

    def _with_flag_turned(self, gamma: Any, wires: Wires) -> Gates:
        turn = phase_on_state(gamma, [1] * len(wires), wires)
        return [*self.flip_gates, *turn, *inverse(self.flip_gates)]


def _as_keys(bits: Bits) -> np.ndarray:
    packed = np.ascontiguousarray(np.packbits(np.asarray(bits, dtype=np.uint8), axis=1))
    return packed.view(f"V{packed.shape[1]}").ravel()
