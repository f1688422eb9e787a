"""What a problem's oracle and circuits imply: its wires, gates, states and overlaps."""

import uuid
from collections.abc import Callable, Hashable
from typing import Any, Self, TypeVar

import numpy as np
import pennylane as qml
from numpy.typing import NDArray

from qaa_opt.base.checks import Complexes, Floats
from qaa_opt.base.errors import InputError
from qaa_opt.base.plane import Start
from qaa_opt.problems.gates import (
    Gates,
    Wires,
    as_labels,
    check_wires,
    gate_content,
    inverse,
    phase_on_state,
    wires_of,
)
from qaa_opt.problems.lowering.circuit import LoweredCircuit
from qaa_opt.problems.lowering.parameters import snapshot
from qaa_opt.problems.lowering.reading import Circuit, Slot
from qaa_opt.problems.oracles import Oracle
from qaa_opt.problems.spectrum import Decomposition, overlap_of_state, turned_subspace
from qaa_opt.problems.statevector import simulate

_DIRTY_NORM = 1e-6  # As for an oracle's check: above rounding, and below any real leak.

_Value = TypeVar("_Value")


class Amplifier:
    """The base of `Problem`, which documents the arguments and adds the ways to build one."""

    def __init__(
        self,
        oracle: Oracle,
        preparation: Circuit | None = None,
        start: Circuit | None = None,
        *,
        work_wires: Any = (),
        reflection_wires: Any = None,
    ) -> None:
        if not isinstance(oracle, Oracle):
            raise InputError(
                f"the oracle is {oracle!r:.40}, which does not say what kind it is: use "
                "Problem.from_phase_oracle(oracle, wires, preparation=…), from_bit_flip_oracle or "
                "from_marked"
            )
        self.oracle = oracle
        offered = check_wires([*self.wires, *as_labels(work_wires)])[len(self.wires) :]
        asked = self._check_reflection(reflection_wires, offered)
        self.is_uniform = preparation is None and set(asked) == set(self.wires)
        self.has_own_start = start is not None
        known = oracle.qubit_labels
        if preparation is None:
            with qml.QueuingManager.stop_recording():
                preparation = [qml.H([wire]) for wire in self.wires]
        self.preparation = _lowered(
            preparation, Slot("the preparation", self.wires, offered, asked + offered, known)
        )
        self.start_circuit = self.preparation
        if start is not None:
            self.start_circuit = _lowered(
                start, Slot("the start", self.wires, offered, self.wires + offered, known)
            )
        used = {*self.preparation.work_wires, *self.start_circuit.work_wires, *asked}
        self._own_work_wires = tuple(wire for wire in offered if wire in used)
        self._reflection_wires = tuple(dict.fromkeys(asked + self._own_work_wires))
        # Copies made by pickle stay equal, which PennyLane asks of an operation's settings.
        self._identity = uuid.uuid4().int
        self._known: dict[str, Any] = {}
        self._known_for: Any = None
        self._check_shared_wires()

    @property
    def wires(self) -> Wires:
        """The search register, in the order of a bitstring's characters."""
        return self.oracle.wires

    @property
    def all_wires(self) -> Wires:
        """The search register, then the oracle's work wires, then the preparation's."""
        return tuple(dict.fromkeys(self.wires + self.oracle.work_wires + self._own_work_wires))

    @property
    def reflection_wires(self) -> Wires:
        """The wires on whose `|0…0⟩` the diffusion acts, the preparation's work wires included."""
        return self._reflection_wires

    @property
    def state_wires(self) -> Wires:
        """The wires that hold the state: the search register, and the preparation's work wires."""
        return self.wires + self._own_work_wires

    @property
    def clean_wires(self) -> Wires:
        """The other work wires, which are in `|0⟩` before and after each oracle call."""
        return tuple(wire for wire in self.oracle.work_wires if wire not in self._own_work_wires)

    @property
    def preparation_gates(self) -> Gates:
        """The lowered gates of the preparation `A`."""
        return self.preparation.gates

    @property
    def start_gates(self) -> Gates:
        """The lowered gates that make the state before the first iteration."""
        return self.start_circuit.gates

    @property
    def spectrum(self) -> tuple[Floats, Floats]:
        """The overlaps of the planes that the start state reaches, ascending, and their weights.

        An ordinary problem has one plane. For a block encoding, the overlaps are the block's
        squared singular values, and a weight is the data state's probability on their right
        singular vectors. The weights add up to 1, less what an own start has outside the planes.
        """
        if self._has_one_plane and not self.has_own_start:
            return np.array([self.overlap]), np.ones(1)
        return self.decomposition.spectrum()

    @property
    def overlap(self) -> float:
        """The probability `a` that the prepared state `|s⟩` is measured as good.

        It comes from the actual preparation, and is 0 when there is nothing to find. A problem
        whose `spectrum` has several overlaps raises `InputError`.
        """
        if self.is_uniform:
            return self.oracle.count / 2 ** len(self.wires)
        if self._has_one_plane:
            return self._remembered(
                "overlap", lambda: overlap_of_state(self.prepared_state, self._mask)
            )
        overlaps = self.spectrum[0]
        if len(overlaps) > 1:
            raise InputError(
                f"the problem has {len(overlaps):,} overlaps, from {overlaps[0]:.6g} to "
                f"{overlaps[-1]:.6g}, but this needs a single one: use problem.spectrum, or a band "
                "over problem.overlap_range"
            )
        return float(overlaps[0])

    @property
    def mean_overlap(self) -> float:
        """The overlaps' weighted mean: the chance of success without amplification."""
        if self._has_one_plane:
            return self.overlap
        overlaps, weights = self.spectrum
        return float(np.average(overlaps, weights=weights if weights.any() else None))

    @property
    def overlap_range(self) -> tuple[float, float]:
        """The least and the largest overlap that any data state can have."""
        overlaps = [self.overlap] if self._has_one_plane else self.decomposition.overlaps
        return float(np.min(overlaps)), float(np.max(overlaps))

    @property
    def start(self) -> Start | None:
        """The start state as `failure_probability` and `amplitudes` take it; None for `|s⟩`.

        Its `good` and `bad` are the amplitudes on the good and the bad part of `|s⟩`. Its `floor`
        is the probability of failure that lies outside their plane, which no schedule removes.
        """
        if not self.has_own_start:
            return None
        planes = self.decomposition
        if len(planes.overlaps) == 1:
            axes = planes.good_axes, planes.bad_axes
            good, bad = (complex(np.vdot(axis, self.start_state)) for axis in axes)
            return Start(good, bad, float(np.linalg.norm(planes.bad_rest) ** 2))
        if not planes.starts_within:
            raise InputError(
                "the start is not the preparation applied to a state with the reflection wires in "
                "|0⟩, so each plane has a start of its own: end the start with the preparation, or "
                "use qaa.qnode"
            )
        return None

    @property
    def prepared_state(self) -> Complexes:
        """The prepared state `A|0⟩`, with shape `(2**n,)` for the `n` of `state_wires`."""
        return self._remembered(
            "prepared",
            lambda: simulate(self.preparation_gates, self.state_wires, "the preparation"),
        ).copy()

    @property
    def start_state(self) -> Complexes:
        """The state before the first iteration, in the same shape."""
        if not self.has_own_start:
            return self.prepared_state
        return self._remembered(
            "start", lambda: simulate(self.start_gates, self.state_wires, "the start")
        ).copy()

    @property
    def turned_states(self) -> Complexes:
        """The orthonormal states, as columns, that the diffusion multiplies by `exp(−iβ)`."""
        if self._has_one_plane:
            return self.prepared_state[:, None]
        return turned_subspace(self.preparation_gates, self.state_wires, self.reflection_wires)

    @property
    def decomposition(self) -> Decomposition:
        """The start state, resolved into the planes in which it is amplified."""
        return self._remembered(
            "planes", lambda: Decomposition.of(self.turned_states, self._mask, self.start_state)
        )

    def diffusion_gates(self, beta: Any) -> Gates:
        """Return the gates of D(β) = A exp(−iβ|0⟩⟨0|) A†, without queueing them."""
        return diffusion(beta, self.preparation_gates, self.reflection_wires)

    def content(self) -> list[Any]:
        """Return what the problem's circuits do, for its fingerprint."""
        wires = self.all_wires
        circuits = self.start_gates, self.preparation_gates, self.oracle.phase_gates(1.0)
        content = [len(self.wires), *(gate_content(gates, wires) for gates in circuits)]
        if set(self.reflection_wires) != set(self.wires):
            content.append(sorted(wires.index(wire) for wire in self.reflection_wires))
        return content

    @property
    def _has_one_plane(self) -> bool:
        return len(self.reflection_wires) == len(self.state_wires)

    @property
    def _mask(self) -> NDArray[np.bool_]:
        """For each basis state of `state_wires`, whether it is good."""
        return np.repeat(self.oracle.mask, 2 ** len(self._own_work_wires))

    def _remembered(self, name: str, compute: Callable[[], _Value]) -> _Value:
        """Keep a result for as long as no parameter moves."""
        circuits = dict.fromkeys([self.preparation, self.start_circuit])
        now = [snapshot(circuit.gates) for circuit in circuits if circuit.can_move]
        if now != self._known_for:
            self._known, self._known_for = {}, now
        if name not in self._known:
            self._known[name] = compute()
        return self._known[name]

    def _check_reflection(self, wires: Any, work_wires: Wires) -> Wires:
        if wires is None:
            return self.wires
        labels = check_wires(as_labels(wires), "the reflection wires")
        if stray := [wire for wire in labels if wire not in self.wires + work_wires]:
            raise InputError(
                f"the reflection wires {stray} are not among the problem's wires "
                f"{list(self.wires)}: choose some of those"
            )
        return labels

    def _check_shared_wires(self) -> None:
        """A work wire of the preparation can serve the oracle too only if it is left in |0⟩."""
        shared: set[Hashable] = set(self._own_work_wires) & set(self.oracle.work_wires)
        if shared:
            shared &= wires_of(self.oracle.phase_gates(1.0))
        if not shared:
            return
        states = np.column_stack([self.turned_states, self.start_state])
        for place, wire in enumerate(self.state_wires):
            if (
                wire in shared
                and np.linalg.norm(states.reshape(2**place, 2, -1)[:, 1]) > _DIRTY_NORM
            ):
                raise InputError(
                    f"the preparation or the start leaves the work wire {wire!r} out of |0⟩, but "
                    "the oracle needs it there: give them separate work wires"
                )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Amplifier) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __deepcopy__(self, memo: Any) -> Self:
        # PennyLane deep-copies operations, and a copy would no longer follow the parameters.
        return self


def diffusion(beta: Any, preparation: Gates, wires: Wires, control: Wires = ()) -> Gates:
    """Return A exp(−iβ|0⟩⟨0|) A† for the phase on `wires`, acting only where `control` reads 1."""
    turn = phase_on_state(beta, [1] * len(control) + [0] * len(wires), control + wires)
    return [*inverse(preparation), *turn, *preparation]


def _lowered(circuit: Circuit, slot: Slot) -> LoweredCircuit:
    return circuit if isinstance(circuit, LoweredCircuit) else LoweredCircuit(circuit, slot)
