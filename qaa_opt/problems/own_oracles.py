"""Oracles that users write in PennyLane. What they mark is found by running them."""

import inspect
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import NDArray

from qaa_opt.base.errors import InputError
from qaa_opt.problems.gates import MAX_STATE_WIRES, Circuit, Gates, Wires, record, simulate
from qaa_opt.problems.oracles import BitFlipOracle, Oracle

# No multiple of π, so that a wrong sign or a fixed phase shows.
_PROBE_ANGLE = 0.7
_TOLERANCE = 1e-7  # Far above the rounding of a long circuit, far below a wrong gate's effect.


class OwnPhaseOracle(Oracle):
    """A function of γ that applies exp(−iγΠ)."""

    def __init__(self, apply: Callable[[Any], Any], wires: Wires, work_wires: Wires) -> None:
        super().__init__(wires, work_wires)
        self._apply = apply
        self.phase_gates(_PROBE_ANGLE)

    def phase_gates(self, gamma: Any) -> Gates:
        return record(lambda: self._apply(gamma), self.wires + self.work_wires, "the phase oracle")

    def _find_mask(self) -> NDArray[np.bool_]:
        return _probe(self, "multiply good basis states by exp(−iγ), as qml.PhaseShift(-γ) does")


class OwnBitFlipOracle(BitFlipOracle):
    """A circuit that flips the first of `work_wires` on good states."""

    def __init__(self, circuit: Circuit, wires: Wires, work_wires: Wires) -> None:
        super().__init__(wires, work_wires)
        self._gates = record(circuit, wires + work_wires, "the oracle")

    @property
    def flip_gates(self) -> Gates:
        return self._gates

    def _find_mask(self) -> NDArray[np.bool_]:
        return _probe(self, "flip the flag wire, or the sign, on good basis states")


def own_phase_oracle(oracle: Any, wires: Wires, work_wires: Wires) -> Oracle:
    """Wrap a function of γ as it is, and a plain sign flip 1 − 2Π as a bit-flip oracle."""
    if _takes_an_angle(oracle):
        return OwnPhaseOracle(oracle, wires, work_wires)
    flag = _unused_label(wires + work_wires)
    sign_flip = record(oracle, wires + work_wires, "the phase oracle")
    with qml.QueuingManager.stop_recording():
        kickback = [qml.H(flag), *(qml.ctrl(gate, flag) for gate in sign_flip), qml.H(flag)]
    return OwnBitFlipOracle(kickback, wires, (flag, *work_wires))


def _takes_an_angle(oracle: Any) -> bool:
    if isinstance(oracle, qml.operation.Operator) or not callable(oracle):
        return False
    try:
        inspect.signature(oracle).bind()
    except TypeError:
        return True
    return False


def _unused_label(taken: Wires) -> Hashable:
    return next(label for label in range(len(taken), -1, -1) if label not in taken)


def _probe(oracle: Oracle, duty: str) -> NDArray[np.bool_]:
    """Run R(γ) on a state whose amplitudes all differ, so that any permutation or leak shows."""
    all_wires = oracle.wires + oracle.work_wires
    if len(all_wires) > MAX_STATE_WIRES:
        raise InputError(
            f"the oracle has {len(all_wires)} wires, but finding what it marks needs a state "
            f"vector, and the limit is {MAX_STATE_WIRES}: train on an overlap that you know"
        )
    size = 2 ** len(oracle.wires)
    before = np.exp(2j * np.pi * np.random.default_rng(0).random(size)) / np.sqrt(size)
    with qml.QueuingManager.stop_recording():
        gates = [qml.StatePrep(before, oracle.wires), *oracle.phase_gates(_PROBE_ANGLE)]
    factors = simulate(gates, all_wires, "the oracle").reshape(size, -1)[:, 0] / before
    good = np.abs(factors - np.exp(-1j * _PROBE_ANGLE)) < _TOLERANCE
    wrong = np.flatnonzero(~good & (np.abs(factors - 1) >= _TOLERANCE))
    if len(wrong):
        raise InputError(
            f"at γ = {_PROBE_ANGLE} the oracle multiplies |{wrong[0]:0{len(oracle.wires)}b}⟩ by "
            f"{factors[wrong[0]]:.4f}, but it must {duty}, leave the others as they are, and "
            "change no search wire: check its gates and signs"
        )
    return good
