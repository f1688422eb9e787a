"""The operators of R(γ) and D(β), as few as a careful person would write by hand."""

from collections import defaultdict
from functools import cached_property
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pennylane as qml

from qaa_opt.base.checks import Floats
from qaa_opt.blocks import is_near
from qaa_opt.problems.gates import (
    Gate,
    Gates,
    Wires,
    diffusion,
    inverse,
    phase_on_state,
    split_controls,
    up_to_last_on,
)
from qaa_opt.problems.kickback import can_kick_back, mirrored
from qaa_opt.problems.lowering.circuit import UserCircuit
from qaa_opt.problems.lowering.keeping import can_keep
from qaa_opt.problems.lowering.parameters import without_claims
from qaa_opt.problems.lowering.rules import lower
from qaa_opt.problems.oracles import BitFlipOracle
from qaa_opt.problems.own_oracles import OwnPhaseOracle, SignFlipOracle
from qaa_opt.problems.problem import Problem
from qaa_opt.problems.wide_phase import WidePhaseShift, WideZ
from qaa_opt.subspace import DEFAULT_DEVICE

# What becomes of the user's operators. They stay "written" for counting. For an unknown device
# those are "kept" that any can be trusted with. Else the device would take them apart again in each
# iteration, so they are "lowered" once, except for the matrices that default.qubit applies "whole".
# Noise is added gate by gate, so a "noisy" step is lowered and has the same gates at every phase.
Form = Literal["written", "kept", "whole", "lowered", "noisy"]

_FORMS: dict[str | None, Form] = {
    None: "kept",
    "null.qubit": "kept",
    DEFAULT_DEVICE: "kept",
    "default.qubit": "whole",
    "default.mixed": "noisy",
}


class Sandwich(NamedTuple):
    """Operators around a `core`. `after` undoes `before`, so only the core needs a control.

    Attributes:
        calls: How often it calls the oracle or the preparation, forwards or backwards.
    """

    before: Gates
    core: Gates
    after: Gates
    calls: int

    @property
    def operators(self) -> Gates:
        """All of them, in order of application."""
        return [*self.before, *self.core, *self.after]


class Recipes:
    """Makes a problem's steps in one `Form`. What does not depend on the phase is made once."""

    def __init__(self, problem: Problem, form: Form) -> None:
        self._oracle, self._form, self._wires = problem.oracle, form, problem.all_wires
        self._preparation, self._reflected = problem.preparation, problem.reflection_wires

    @qml.QueuingManager.stop_recording()
    def oracle(self, gamma: Any, control: Wires = ()) -> Sandwich:
        """Return R(γ), acting only where `control` reads 1."""
        oracle = self._oracle
        if self._form == "noisy":
            return Sandwich(
                [], self._plain_oracle(gamma, control), [], 1 + isinstance(oracle, BitFlipOracle)
            )
        if not isinstance(oracle, BitFlipOracle):
            return Sandwich([], self._phase_oracle(gamma, control), [], 1)
        if is_fixed_at(gamma, 0.0):
            return Sandwich([], [], [], 0)
        if is_fixed_at(gamma, np.pi) and not control and self._one_call:
            return self._one_call
        wires = (*control, oracle.work_wires[0])
        return self._around_flag._replace(core=self._turn(gamma, [1] * len(wires), wires))

    @qml.QueuingManager.stop_recording()
    def diffusion(self, beta: Any, control: Wires = (), moved: Gates | None = None) -> Sandwich:
        """Return D(β), with the gates `moved` in place of a preparation that has tensors."""
        if self._form == "noisy":
            gates = self._preparation.gates if moved is None else moved
            return Sandwich([], diffusion(beta, gates, self._reflected, control), [], 2)
        if is_fixed_at(beta, 0.0):
            return Sandwich([], [], [], 0)
        bits = [1] * len(control) + [0] * len(self._reflected)
        turn = self._turn(beta, bits, (*control, *self._reflected))
        if moved is not None and self._form != "written":
            return Sandwich(inverse(moved), turn, moved, 2)
        return self._around_zero._replace(core=turn)

    def _turn(self, angle: Any, bits: list[int], wires: Wires) -> Gates:
        return self._own(phase_on_state(angle, bits, wires))

    def _own(self, gates: Gates) -> Gates:
        """Return our own phase gates. Counted, each is one rotation, also with a single control."""
        return [_by_name(_widened(gate) if self._form == "written" else gate) for gate in gates]

    def _phase_oracle(self, gamma: Any, control: Wires) -> Gates:
        oracle, form = self._oracle, self._form
        if not isinstance(oracle, OwnPhaseOracle):
            if is_fixed_at(gamma, 0.0):
                return []
        elif form == "written" or (form == "kept" and _is_fixed(gamma)):
            return self._formed(_controlled(oracle.operators(gamma), control))
        return self._own(self._plain_oracle(gamma, control))

    def _plain_oracle(self, gamma: Any, control: Wires) -> Gates:
        oracle = self._oracle
        return oracle.controlled_gates(gamma, *control) if control else oracle.phase_gates(gamma)

    @cached_property
    def _around_zero(self) -> Sandwich:
        before, _, after, calls = self._around(self._operators_of(self._preparation), [], 2)
        return Sandwich(after, [], before, calls)

    @cached_property
    def _around_flag(self) -> Sandwich:
        """Computes the flag, and clears it. Under control, a sign flip's mirrored ends cancel."""
        flag = self._oracle.work_wires[:1]
        if not isinstance(self._oracle, SignFlipOracle):
            return self._around(self._up_to_flag, [], 2)
        ends, middle = mirrored(self._sign_flip)
        return self._around([*ends, qml.H(flag), *_controlled(middle, flag), qml.H(flag)], [], 2)

    @cached_property
    def _one_call(self) -> Sandwich | None:
        """R(π) by phase kickback from |−⟩, unless a bit flip does more to its flag than flip it."""
        if isinstance(self._oracle, SignFlipOracle):
            return self._around([], self._sign_flip, 1)
        flag, operators = self._oracle.work_wires[0], self._up_to_flag
        first = next((k for k, op in enumerate(operators) if flag in op.wires), 0)
        rest = operators[first:]
        if not can_kick_back(rest, flag):
            return None
        undo = _undone([op for op in rest if flag not in op.wires])
        return self._around([*operators[:first], qml.X([flag]), qml.H([flag])], rest + undo, 1)

    @cached_property
    def _sign_flip(self) -> Gates:
        """Finding its global phase may take long, and no count depends on it."""
        assert isinstance(self._oracle, SignFlipOracle)
        correction = [] if self._form == "written" else self._oracle.correction
        return [*self._operators_of(self._oracle.circuit), *correction]

    @cached_property
    def _up_to_flag(self) -> Gates:
        """What follows a bit flip's last gate on the flag would only be undone again."""
        assert isinstance(self._oracle, BitFlipOracle)
        circuit = getattr(self._oracle, "circuit", None)
        operators = self._operators_of(circuit) if circuit else self._oracle.flip_gates
        return up_to_last_on(operators, self._oracle.work_wires[0])

    def _operators_of(self, circuit: UserCircuit) -> Gates:
        if self._form != "written":
            _ = circuit.gates  # What is going to run must have passed the checks of lowering.
        return circuit.operators

    def _around(self, outer: Gates, core: Gates, calls: int) -> Sandwich:
        before: Gates = []
        undoing: list[Gates] = []
        for op, undone in zip(outer, _undone(outer)[::-1], strict=True):
            stays = self._stays(op) and self._stays(undone)
            before += (gates := [op] if stays else _lowered([op]))
            undoing.append([undone] if stays else inverse(gates))
        after = [gate for gates in undoing[::-1] for gate in gates]
        return Sandwich(self._named(before), self._formed(core), self._named(after), calls)

    def _formed(self, operators: Gates) -> Gates:
        parts = ([op] if self._stays(op) else _lowered([op]) for op in operators)
        return self._named([gate for gates in parts for gate in gates])

    def _named(self, gates: Gates) -> Gates:
        return gates if self._form in ("whole", "lowered") else list(map(_by_name, gates))

    def _stays(self, op: Gate) -> bool:
        is_wanted = self._form == "kept" or (self._form == "whole" and _is_quicker_whole(op))
        return self._form == "written" or (is_wanted and can_keep(op, self._wires))


_RECIPES: WeakKeyDictionary[Problem, dict[Form, Recipes]] = WeakKeyDictionary()


def recipes(problem: Problem, form: Form) -> Recipes:
    """Return the problem's `Recipes` in this form, which last as long as it does."""
    return _RECIPES.setdefault(problem, {}).setdefault(form, Recipes(problem, form))


def form_for(device: str | None) -> Form:
    """Return the form that suits the device of this name, or with None every device."""
    return _FORMS.get(device, "lowered")


def kinds_of(phases: Any) -> Floats:
    """Return for each of K phases one that takes the same gates: 0, π, or 1 for any other."""
    if qml.math.get_interface(phases) != "numpy" or np.ndim(phases) > 1:
        return np.ones(qml.math.shape(phases)[-1])
    return np.select([is_near(phases, 0.0), is_near(phases, np.pi)], [0.0, np.pi], 1.0)


def is_fixed_at(phase: Any, special: float) -> bool:
    """Whether `phase` is a plain number that is run as 0 or π. A tensor may need its gradient."""
    return _is_fixed(phase) and bool(is_near(phase, special))


def _is_fixed(phase: Any) -> bool:
    return qml.math.get_interface(phase) == "numpy" and not np.ndim(phase)


def _is_quicker_whole(op: Gate) -> bool:
    """A wide matrix is slow to build, so it has to stand for more gates than it has wires."""
    width = len(op.wires)
    return op.has_matrix and (width <= 3 or len(_lowered([op])) > width)


def _by_name(gate: Gate) -> Gate:
    """Return a phase shift as the Z, S or T that it is, which no estimator takes for a rotation."""
    base, controls, values = split_controls(gate)
    if type(base) is not qml.PhaseShift or not _is_fixed(angle := base.data[0]):
        return gate
    if is_near(angle, np.pi):
        kind = WideZ if len(controls) > 1 else qml.ctrl
        return kind(qml.Z(base.wires), list(controls), values) if controls else qml.Z(base.wires)
    for kind, special in ((qml.S, np.pi / 2), (qml.T, np.pi / 4)):
        if not controls and is_near(angle, special):
            return kind(base.wires) if np.sin(angle) > 0 else qml.adjoint(kind(base.wires))
    return gate


def _widened(gate: Gate) -> Gate:
    base, controls, values = split_controls(gate)
    return WidePhaseShift(base, list(controls), values) if controls else gate


def _lowered(operators: Gates) -> Gates:
    return without_claims(lower(operators, "the circuit"))


def _undone(operators: Gates) -> Gates:
    return [qml.adjoint(op, lazy=False) for op in reversed(operators)]


def _controlled(operators: Gates, control: Wires) -> Gates:
    """Put them under `control`, except a wire's Hadamards and NOTs if these cancel anyway."""
    left: defaultdict[Any, list[str]] = defaultdict(list)
    for op in filter(lambda op: type(op) in (qml.H, qml.X), operators):
        names = left[op.wires]
        names.pop() if names[-1:] == [op.name] else names.append(op.name)
    return [
        op
        if not control or (type(op) in (qml.H, qml.X) and not left[op.wires])
        else qml.ctrl(op, list(control))
        for op in operators
    ]
