"""Which class of a sign flip is good, whatever its global phase."""

import numpy as np
import pennylane as qml
import pytest
from qiskit import QuantumCircuit, transpile

import qaa_opt as qaa
from tests.support import dense_iterations

pytestmark = pytest.mark.filterwarnings("error::qaa_opt.InputWarning")

ALL_BUT_00 = [qml.Z(0), qml.Z(1), qml.CZ([0, 1])]


def test_flipping_most_states_keeps_its_meaning_with_a_warning():
    with pytest.warns(qaa.InputWarning, match="3 of 4 states"):
        assert qaa.Problem.from_phase_oracle(ALL_BUT_00, 2).solutions() == ["01", "10", "11"]


@pytest.mark.parametrize("phase", [0, np.pi, 0.4])
@pytest.mark.parametrize(
    ("good", "mask"),
    [("minority", [1, 0, 0, 0]), ("majority", [0, 1, 1, 1]), ("00", [1, 0, 0, 0])],
)
def test_the_chosen_class_is_amplified_with_no_phase_left_over(good, mask, phase):
    problem = qaa.Problem.from_phase_oracle([*ALL_BUT_00, qml.GlobalPhase(phase)], 2, good=good)
    uniform = np.full(4, 0.5)
    expected = dense_iterations([0.7], [1.9], uniform, mask) @ uniform
    state = qaa.qnode(problem, "default.qubit", output="state")([0.7], [1.9])
    assert state[::2] == pytest.approx(expected)


def test_under_another_global_phase_the_minority_is_taken():
    circuit = QuantumCircuit(2)
    circuit.cz(0, 1)
    native = transpile(circuit, basis_gates=["rz", "sx", "x", "cx"])
    assert qaa.Problem.from_phase_oracle(native, 2).solutions() == ["11"]
    native.global_phase += 1.0
    with pytest.warns(qaa.InputWarning, match="1 of 4 states"):
        assert qaa.Problem.from_phase_oracle(native, 2).solutions() == ["11"]


def test_equal_classes_need_a_good_state():
    half = qml.RZ(np.pi, 0)
    with pytest.raises(qaa.InputError, match="two classes of 2"):
        qaa.Problem.from_phase_oracle(half, 2).solutions()
    assert qaa.Problem.from_phase_oracle(half, 2, good="01").solutions() == ["00", "01"]


@pytest.mark.parametrize("good", ["fewer", "0", True, 3])
def test_an_unknown_choice_is_refused(good):
    with pytest.raises(qaa.InputError, match="minority, majority, or the 2 bits"):
        qaa.Problem.from_phase_oracle(ALL_BUT_00, 2, good=good)


def test_a_work_wire_left_dirty_is_refused():
    oracle = [qml.Toffoli([0, 1, "w"]), qml.Z("w")]
    with pytest.raises(qaa.InputError, match="clean work wires"):
        qaa.Problem.from_phase_oracle(oracle, 2, work_wires="w").solutions()
