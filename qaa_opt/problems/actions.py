"""What an oracle's gates multiply each basis state by, found in the cheapest way that works."""

from collections.abc import Hashable
from functools import cached_property
from typing import NoReturn

import numpy as np
import pennylane as qml

from qaa_opt.base.checks import Complexes
from qaa_opt.base.errors import InputError, TooLarge
from qaa_opt.problems.branches import TOLERANCE, Factors, Run, TooManyBranches, steps_of
from qaa_opt.problems.gates import MAX_STATE_WIRES, Gates, Wires, inverse, up_to_last_on, wires_of
from qaa_opt.problems.statevector import evolve_with_work_wires, probe_state
from qaa_opt.problems.truth_tables import NO, Plane, row_numbers, unpacked

# A table of branches has 2^axes amplitudes, and many can be open at once: 64 MiB each at most.
_LEAST_AXES, _MOST_AXES = 10, 22


class Action:
    """Gates that should only multiply each state of `wires`, whose work wires start in |0⟩.

    With a `flag`, the gates compute it, and the factor is −1 where it is 1. The inputs are followed
    through the gates at any width. Only gates that branch widely need a state vector.
    """

    def __init__(self, gates: Gates, wires: Wires, duty: str, flag: Hashable | None = None) -> None:
        self._wires, self._duty, self._flag = wires, duty, flag
        self._gates = list(gates) if flag is None else up_to_last_on(gates, flag)
        self._work_wires = tuple(wires_of(self._gates).union([flag]) - {*wires, None})
        self._width = len(wires) + len(self._work_wires)
        self._steps = steps_of(self._gates)

    def factor(self, bits: str) -> complex:
        """Return what one basis state is multiplied by."""
        planes = [np.array([255 * int(bit)], dtype=np.uint8) for bit in bits]
        return complex(np.exp(1j * self._factors(planes).angles()[0]))

    def test(self, planes: list[Plane], good: complex, bad: complex) -> Plane:
        """Return the inputs with the factor `good`, and refuse the gates if others lack `bad`."""
        factors = self._factors(planes)
        is_good = factors.where(good)
        if (is_odd := ~(is_good | factors.where(bad))).any():
            odd = np.exp(1j * factors.angles()[unpacked(is_odd, factors.inputs)][0])
            self._refuse(f"multiplies {_first(planes, is_odd, factors.inputs)} by {odd:.4f}")
        return is_good

    def _factors(self, planes: list[Plane]) -> Factors:
        factors = Factors(8 * max(map(np.size, planes)))
        if "_by_state_vector" in vars(self) or not self._follow(planes, factors):
            found = self._by_state_vector[row_numbers(planes, factors.inputs)]
            factors = Factors(factors.inputs, np.angle(found))
            factors.spoiled = np.packbits(np.abs(np.abs(found) - 1) > TOLERANCE)
        if factors.spoiled.any():
            given = _first(planes, factors.spoiled, factors.inputs)
            self._refuse(f"leaves a wire flipped when it is given {given}")
        return factors

    def _follow(self, planes: list[Plane], factors: Factors) -> bool:
        """Fill in `factors`, unless that takes a state vector."""
        start = dict(zip(self._wires, planes, strict=True)) | dict.fromkeys(self._work_wires, NO)
        most_axes = min(max(self._width + 2, _LEAST_AXES), _MOST_AXES)
        run = Run(dict(start), factors, most_axes, has_phases=self._flag is None)
        try:
            for step in self._steps:
                run.apply(step)
            for wire in start if self._flag is None else [self._flag]:
                factors.spoiled = factors.spoiled | run.undecided(wire)
        except TooManyBranches:
            return False
        if factors.spoiled.any():  # A small leak may be within what a state vector accepts.
            return self._width > MAX_STATE_WIRES
        if self._flag is not None:
            factors.turn([run.bits[self._flag]], np.array([0, np.pi]))
            return True
        for wire, plane in start.items():
            if run.bits[wire] is not plane:
                factors.spoiled = factors.spoiled | run.bits[wire] ^ plane
        return True

    @cached_property
    def _by_state_vector(self) -> Complexes:
        """The factor of every basis state. A permutation or a leak gives nonsense."""
        if self._width > MAX_STATE_WIRES:
            raise TooLarge(
                f"the oracle branches too widely to follow, and has {self._width} wires, but the "
                f"limit of a state vector is {MAX_STATE_WIRES}: compute with NOTs and Toffolis, or "
                "train on an overlap that you know"
            )
        gates, probe = self._gates, probe_state(len(self._wires))
        if self._flag is not None:
            with qml.QueuingManager.stop_recording():
                gates = [*gates, qml.Z([self._flag]), *inverse(gates)]
        return evolve_with_work_wires(probe, gates, self._wires) / probe

    def _refuse(self, fault: str) -> NoReturn:
        raise InputError(
            f"the oracle {fault}, but it must {self._duty}, leave the others as they are, change "
            "no search wire and end with clean work wires: check its gates and signs, or for good "
            "states that are no bitstrings use Problem.from_reflection"
        )


def _first(planes: list[Plane], chosen: Plane, inputs: int) -> str:
    place = int(unpacked(chosen, inputs).argmax())
    return f"|{''.join(str(int(unpacked(plane, inputs)[place])) for plane in planes)}⟩"
