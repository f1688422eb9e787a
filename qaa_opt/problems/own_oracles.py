"""Oracles that users write. What they mark is found by running them."""

import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml

from qaa_opt.base.errors import InputError, InputWarning, TooLarge
from qaa_opt.blocks import Row
from qaa_opt.problems.actions import Action
from qaa_opt.problems.branches import TOLERANCE
from qaa_opt.problems.gates import Gates, Wires, wires_of
from qaa_opt.problems.kickback import can_kick_back
from qaa_opt.problems.lowering.circuit import UserCircuit, placed_gates
from qaa_opt.problems.lowering.controls import controlled
from qaa_opt.problems.lowering.matrices import global_phase, with_one_phase
from qaa_opt.problems.lowering.parameters import (
    any_traced,
    claims_gradient,
    is_traced,
    snapshot,
    without_claims,
)
from qaa_opt.problems.lowering.reading import (
    WIRE_ARGUMENTS,
    Circuit,
    qiskit_original,
    qiskit_wires,
    qubit_labels,
    read,
    required_arguments,
)
from qaa_opt.problems.lowering.slot import Slot
from qaa_opt.problems.oracles import MOST_BITS_TRIED_UNASKED, BitFlipOracle, Oracle
from qaa_opt.problems.truth_tables import MAX_TRIED_BITS, Plane, TruthTable, planes_of, unpacked

# No multiple of π, so that a wrong sign or a fixed phase shows.
_PROBE_ANGLE = 0.7
_SAMPLED_INPUTS = 2**14
_CLEAR_MARGIN = 5  # Standard deviations by which a sampled class must differ from a half.


class Classes(NamedTuple):
    """A sign flip's two classes: `size` of `total` states have the `factor`, the rest its negative.

    Unless they are exact, the numbers are those of a sample.
    """

    factor: complex
    size: int
    total: int
    is_exact: bool

    def share(self, size: int) -> str:
        """Return a class's size in words."""
        return (
            f"{size:,} of {self.total:,} states"
            if self.is_exact
            else f"about {size / self.total:.0%} of the states"
        )

    @property
    def is_tie(self) -> bool:
        """Whether neither class is known to be the smaller."""
        doubt = 0 if self.is_exact else _CLEAR_MARGIN * self.total**0.5
        return abs(2 * self.size - self.total) <= doubt


class OwnPhaseOracle(Oracle):
    """A function of γ that applies exp(−iγΠ)."""

    def __init__(self, apply: Callable[..., Any], wires: Wires, work_wires: Wires) -> None:
        super().__init__(wires, work_wires)
        self._apply = apply
        self._slot = Slot("the phase oracle", wires, work_wires, is_oracle=True)
        try:
            operators = self.operators(_PROBE_ANGLE)
        except (TypeError, AttributeError, IndexError, KeyError) as error:
            raise InputError(
                f"the phase oracle fails on γ = {_PROBE_ANGLE} ({error}): give a function "
                "of γ, or of `wires`, that applies gates; a Python test is no circuit"
            ) from error
        self._at_first = snapshot(_fixed(operators, self._slot).gates)

    def check_unchanged(self) -> None:
        if snapshot(self.phase_gates(_PROBE_ANGLE)) != self._at_first:
            raise InputError(
                "the phase oracle gives other gates than when its problem was built, as a function "
                "does that reads a loop's variable: bind that with functools.partial"
            )

    def operators(self, gamma: Any) -> Gates:
        """Return the user's own operators for an angle."""
        return read(partial(self._apply, gamma), self._slot)

    def phase_gates(self, gamma: Any) -> Gates:
        gates = placed_gates(self.operators(gamma), self._slot)
        if is_traced(gamma) and not any_traced(gates) and self._depends_on_gamma:
            raise InputError(
                "the phase oracle turns γ into a plain number, so its gradient is lost: compute "
                "with qml.math, or give a fixed sign flip"
            )
        return gates if claims_gradient(gamma) else without_claims(gates)

    @property
    def _depends_on_gamma(self) -> bool:
        return snapshot(self.phase_gates(2 * _PROBE_ANGLE)) != self._at_first

    def test(self, planes: list[Plane]) -> Plane:
        return self._action.test(planes, np.exp(-1j * _PROBE_ANGLE), 1)

    @cached_property
    def _action(self) -> Action:
        self.check_unchanged()
        duty = f"at γ = {_PROBE_ANGLE} multiply good states by exp(−iγ), as qml.PhaseShift(-γ) does"
        return Action(self.phase_gates(_PROBE_ANGLE), self.wires, duty)


class OwnBitFlipOracle(BitFlipOracle):
    """A circuit that flips the first of `work_wires` on good states."""

    def __init__(self, circuit: Circuit, wires: Wires, work_wires: Wires) -> None:
        slot = Slot("the oracle", wires + work_wires[:1], work_wires[1:], is_oracle=True)
        self.circuit, slot = _read_fixed(circuit, slot)
        super().__init__(wires, work_wires[:1] + slot.work_wires)
        self.qubit_labels = qubit_labels(circuit, slot)
        self.qiskit_wires = qiskit_wires(circuit, slot)
        if self.circuit.operators and work_wires[0] not in wires_of(self.circuit.operators):
            warnings.warn(
                f"the oracle has no gate on the flag wire {work_wires[0]!r}, so it marks nothing: "
                "check that label, and count qubits from 0",
                InputWarning,
                stacklevel=3,
            )

    def calls(self, row: Row) -> int:
        return row.bit_flip_calls + (0 if self._kicks_back else row.sign_flips)

    @cached_property
    def _kicks_back(self) -> bool:
        return can_kick_back(self.circuit.operators, self.work_wires[0])

    @property
    def flip_gates(self) -> Gates:
        return self.circuit.gates

    def test(self, planes: list[Plane]) -> Plane:
        return self._action.test(planes, -1, 1)

    @cached_property
    def _table(self) -> TruthTable:
        table = super()._table
        if not table.count and self._flips_signs():
            raise InputError(
                f"the oracle never flips the flag wire {self.work_wires[0]!r}, but it flips "
                "signs, as a kickback does: use Problem.from_phase_oracle with that wire among the "
                "work wires, or --search in place of --flag"
            )
        return table

    def _flips_signs(self) -> bool:
        action = Action(self.circuit.gates, self.wires, "flip signs")
        with suppress(InputError):
            first = action.factor("0" * len(self.wires))
            others = partial(action.test, good=-first, bad=first)
            return TruthTable(others, len(self.wires), {}).count > 0
        return False

    @cached_property
    def _action(self) -> Action:
        duty = "flip the flag wire on good basis states"
        return Action(self.circuit.gates, self.wires, duty, flag=self.work_wires[0])


class SignFlipOracle(BitFlipOracle):
    """A circuit that applies 1 − 2Π up to a global phase. Under control it flips a flag.

    It splits the states into two classes of opposite sign, and `good` says which one is sought.
    """

    def __init__(self, circuit: Circuit, wires: Wires, work_wires: Wires, good: Any) -> None:
        self._good = _check_good(good, len(wires))
        slot = Slot("the phase oracle", wires, work_wires, is_oracle=True)
        self.circuit, self._slot = _read_fixed(circuit, slot)
        super().__init__(wires, (_unused_label(self._slot.all_wires), *self._slot.work_wires))
        self.qubit_labels = qubit_labels(circuit, self._slot)
        self.qiskit_wires = qiskit_wires(circuit, self._slot)

    @cached_property
    def correction(self) -> Gates:
        """The global phase, if any, that makes the circuit exactly 1 − 2Π."""
        try:
            with qml.QueuingManager.stop_recording():
                return global_phase(-np.angle(-self._good_factor))
        except TooLarge as error:
            if self._good is not None:
                raise
            _warn(
                f"{str(error).split(':')[0]}, so it is taken unchecked for exactly 1 − 2Π: a "
                "global phase in it would spoil every γ other than π"
            )
            return []

    @cached_property
    def sign_gates(self) -> Gates:
        """The gates of 1 − 2Π, without the flag."""
        with qml.QueuingManager.stop_recording():
            return with_one_phase(self.circuit.gates + self.correction)

    @cached_property
    def flip_gates(self) -> Gates:
        flag = self.work_wires[:1]
        with qml.QueuingManager.stop_recording():
            return [qml.H(flag), *controlled(self.sign_gates, flag, [True]), qml.H(flag)]

    def test(self, planes: list[Plane]) -> Plane:
        return self._action.test(planes, self._good_factor, -self._good_factor)

    @cached_property
    def _table(self) -> TruthTable:
        self.check_triable()
        table = self._like_first
        is_first_good = abs(self._good_factor - self._classes.factor) < 1
        return table if is_first_good else table.complement()

    @cached_property
    def _action(self) -> Action:
        return Action(self.circuit.gates, self.wires, "flip the sign of good basis states")

    @cached_property
    def _first_factor(self) -> complex:
        return self._action.factor("0" * len(self.wires))

    def _is_like_first(self, planes: list[Plane]) -> Plane:
        return self._action.test(planes, self._first_factor, -self._first_factor)

    @cached_property
    def _like_first(self) -> TruthTable:
        return TruthTable(self._is_like_first, len(self.wires), {})

    @cached_property
    def _classes(self) -> Classes:
        """Count the class of |0…0⟩, in a sample where every input would be too slow."""
        width = len(self.wires)
        if width > MOST_BITS_TRIED_UNASKED and "_like_first" not in vars(self):
            sample = np.random.default_rng(0).integers(2, size=(_SAMPLED_INPUTS, width), dtype="u1")
            sample[0] = 1
            size = unpacked(self._is_like_first(planes_of(sample)), len(sample)).sum()
            classes = Classes(self._first_factor, int(size), len(sample), False)
            if width > MAX_TRIED_BITS or not classes.is_tie:
                _warn(
                    f"the oracle was tried on {len(sample):,} random inputs of its {width} bits, "
                    "and is trusted to flip only signs on the others"
                )
                return classes
        return Classes(self._first_factor, self._like_first.count, 2**width, True)

    @cached_property
    def _good_factor(self) -> complex:
        """What the circuit multiplies good states by."""
        classes = self._classes
        if self._good in (None, "minority", "majority"):
            return classes.factor if _is_good(classes, self._good) else -classes.factor
        return self._action.factor(str(self._good))


def own_phase_oracle(oracle: Any, wires: Wires, work_wires: Wires, good: Any) -> Oracle:
    """Wrap a function of γ as it is, and a plain sign flip 1 − 2Π as a bit-flip oracle."""
    is_function = callable(oracle) and not isinstance(oracle, qml.operation.Operator)
    if not is_function or set(required_arguments(oracle)) <= set(WIRE_ARGUMENTS):
        return SignFlipOracle(oracle, wires, work_wires, good)
    if good is not None:
        raise InputError(
            f"good is {good!r:.40}, but a function of γ itself shows which states are good: leave "
            "it out"
        )
    return OwnPhaseOracle(oracle, wires, work_wires)


def _read_fixed(circuit: Circuit, slot: Slot) -> tuple[UserCircuit, Slot]:
    """Return the circuit, and the slot with a Qiskit circuit's other qubits."""
    operators, original = read(circuit, slot), qiskit_original(circuit)
    used = wires_of(operators)
    # A wire that the circuit lacks suggests labels that are off, and then nothing is guessed.
    numbers = [wire for wire in slot.all_wires if isinstance(wire, int)]
    if original is not None and max(numbers, default=0) < original.num_qubits:
        others = sorted(used - set(slot.all_wires), key=lambda wire: (len(str(wire)), str(wire)))
        slot = replace(slot, work_wires=(*slot.work_wires, *others))
    return _fixed(operators, slot), slot


def _fixed(operators: Gates, slot: Slot) -> UserCircuit:
    if any_traced(operators):
        raise InputError(
            f"{slot.name} has a trainable parameter, but what it marks cannot change smoothly: "
            "detach that, or move it to the preparation"
        )
    if not operators:
        _warn(f"{slot.name} applies no gate, so it marks nothing; a Python test is no circuit")
    return UserCircuit(operators, slot)


def _check_good(good: Any, width: int) -> str | None:
    is_state = isinstance(good, str) and len(good) == width and set(good) <= {"0", "1"}
    if not (
        good is None or is_state or (isinstance(good, str) and good in ("minority", "majority"))
    ):
        raise InputError(
            f"good is {good!r:.40}: give minority, majority, or the {width} bits of one good state"
        )
    return good


def _is_good(classes: Classes, good: str | None) -> bool:
    """Decide whether the class with `classes.factor` is the good one."""
    factor, size, total, _ = classes
    if good is None and abs(factor.imag) < TOLERANCE:
        flipped = size if factor.real < 0 else total - size
        if 2 * flipped > total and not classes.is_tie:
            _warn(
                f"the oracle flips the sign of {classes.share(flipped)}, which are taken for the "
                "good ones: set good to minority for the others, or to majority to confirm"
            )
        return factor.real < 0
    if classes.is_tie:
        raise InputError(
            f"the oracle's signs split the states into two classes of {classes.share(size)}, and "
            "nothing shows which is sought: set good to the bits of one good state, or leave it "
            "out and give the good states exactly the factor −1"
        )
    if good is None:
        _warn(
            "the oracle is a sign flip only up to a global phase, so the smaller class, "
            f"{classes.share(min(size, total - size))}, is taken for the good one: set good to "
            "minority to confirm, or to majority"
        )
    return (2 * size > total) == (good == "majority")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _unused_label(taken: Wires) -> Hashable:
    return next(label for label in range(len(taken), -1, -1) if label not in taken)
