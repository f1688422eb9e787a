"""Problems of every kind, for the tests of synthesis and export."""

from itertools import pairwise

import numpy as np
import pennylane as qml

from qaa_opt import Problem, Schedule
from tests.support import random_state

# Generic phases, and each of the special ones in each place.
SCHEDULE = Schedule([0.7, np.pi, 0, -2.1], [-np.pi, 1.3, 2.6, 0])


def preparation(wires):
    rng = np.random.default_rng(len(wires))
    gates = [qml.Rot(*rng.uniform(0.5, 2.5, 3), wire) for wire in wires]
    return gates + [qml.CRY(0.9, pair) for pair in pairwise(wires)]


def _phase_oracle(gamma):
    qml.ctrl(qml.PhaseShift(-gamma, "b"), "a", control_values=0)


def _flag_oracle():
    qml.Toffoli([0, 1, "work"])
    qml.H("flag")
    qml.ctrl(qml.Z("flag"), ["work", 2], control_values=[1, 0])
    qml.H("flag")


def _preparation_with_work():
    qml.RY(1.1, "spare")
    qml.H(0)
    qml.CRY(0.8, ["spare", 1])
    qml.CNOT([0, "spare"])


_BLOCK = qml.BlockEncode(np.array([[0.3, 0.1j], [-0.2, 0.4]]), wires=["a", "d"])
_STATE = random_state(np.random.default_rng(1), 8)

KINDS = {
    "one qubit": Problem.from_marked("1"),
    "several marked": Problem.from_marked(["0110", "1011", "0001"]),
    "own labels and gates": Problem.from_marked(
        ["110", "001"], wires=["c", 0, "a"], preparation=preparation(["c", 0, "a"])
    ),
    "state vector and own start": Problem.from_marked(
        "011", preparation=_STATE, start=preparation([0, 1, 2])
    ),
    "template": Problem.from_marked("10", preparation=[qml.X(0), qml.S(0), qml.QFT([0, 1])]),
    "clauses": Problem.from_expression("(a | ~b) & (b | c) & (~a | ~c)"),
    "parity": Problem.from_expression("(a & b) ^ ~c"),
    "phase oracle": Problem.from_phase_oracle(_phase_oracle, ["a", "b"]),
    "sign flip": Problem.from_phase_oracle(qml.FlipSign([1, 0], wires=[0, 1]), 2),
    "flag oracle": Problem.from_bit_flip_oracle(
        _flag_oracle, 3, flag_wire="flag", work_wires=["work"]
    ),
    "one conjunction": Problem.from_expression("a & ~b & c"),
    "block encoding": Problem.from_block_encoding(_BLOCK, ["a"], ["d"], [qml.RY(0.7, "d")]),
    "fewer reflection wires": Problem.from_marked(
        "0110", preparation=preparation(range(4)), reflection_wires=[3, 0, 2]
    ),
    "preparation with a work wire": Problem.from_marked(
        "01", preparation=_preparation_with_work, work_wires=["spare"]
    ),
}
