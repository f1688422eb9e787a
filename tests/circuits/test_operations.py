import numpy as np
import pennylane as qml
import pytest
import torch

import qaa_opt as qaa
from qaa_opt.circuits.operations import OutcomeProjector
from tests.support import dense_iterations, random_state

BETAS, GAMMAS = np.array([0.7, -2.1]), np.array([1.9, 0.4])
PREPARED = random_state(np.random.default_rng(0), 4)
PROBLEM = qaa.Problem.from_marked(["10", "00"], wires=["a", "b"], preparation=PREPARED)
MATRIX = dense_iterations(BETAS, GAMMAS, PREPARED, [True, False, True, False])


def final_state(apply, wires, start):
    @qml.qnode(qml.device("default.qubit", wires=wires))
    def circuit():
        qml.StatePrep(start, wires)
        apply()
        return qml.state()

    return circuit()


def test_matrix_includes_the_global_phase():
    assert qml.matrix(qaa.Amplify(BETAS, GAMMAS, PROBLEM)) == pytest.approx(MATRIX, abs=1e-12)


def test_under_adjoint():
    start = random_state(np.random.default_rng(1), 4)
    state = final_state(lambda: qml.adjoint(qaa.Amplify)(BETAS, GAMMAS, PROBLEM), ["a", "b"], start)
    assert state == pytest.approx(MATRIX.conj().T @ start, abs=1e-12)


def test_under_control():
    start = random_state(np.random.default_rng(2), 8)
    controlled = qml.ctrl(qaa.Amplify, control="c")
    state = final_state(lambda: controlled(BETAS, GAMMAS, PROBLEM), ["c", "a", "b"], start)
    assert state == pytest.approx(np.r_[start[:4], MATRIX @ start[4:]], abs=1e-12)


@pytest.mark.parametrize(
    ("device", "method"),
    [("default.qubit", m) for m in ("backprop", "adjoint", "parameter-shift")]
    + [("lightning.qubit", "adjoint")],
)
def test_gradient_of_a_hadamard_test_on_the_inverse(device, method):
    @qml.qnode(qml.device(device, wires=["c", "a", "b"]), diff_method=method)
    def circuit(betas):
        qml.H("c")
        PROBLEM.prepare()
        qml.ctrl(qml.adjoint(qaa.Amplify(betas, GAMMAS, PROBLEM)), "c")
        return qml.expval(qml.X("c"))

    def expected(betas):
        matrix = dense_iterations(betas, GAMMAS, PREPARED, PROBLEM.oracle.mask)
        return np.vdot(PREPARED, matrix @ PREPARED).real

    betas = torch.tensor(BETAS, requires_grad=True)
    circuit(betas).backward()
    shifts = np.eye(2) * 1e-6
    slopes = [(expected(BETAS + shift) - expected(BETAS - shift)) / 2e-6 for shift in shifts]
    assert betas.grad.numpy() == pytest.approx(slopes, abs=1e-8)


def test_on_other_wires():
    moved = qaa.Amplify(BETAS, GAMMAS, PROBLEM).map_wires({"a": "b", "b": 3})
    assert qml.matrix(moved, wire_order=["b", 3]) == pytest.approx(MATRIX, abs=1e-12)


def test_is_drawable():
    circuit = qaa.qnode(qaa.Problem.from_marked("10"), "default.qubit")
    assert "Amplify(K=2)" in qml.draw(circuit)(BETAS, GAMMAS)
    assert "Rϕ(-1.90)" in qml.draw(circuit, level="device")(BETAS, GAMMAS)
    assert qml.draw_mpl(circuit)(BETAS, GAMMAS)[1].texts


def test_parameter_shift_takes_two_circuits_a_phase():
    circuit = qaa.qnode(PROBLEM, "default.qubit", diff_method="parameter-shift")
    with qml.Tracker(circuit.device) as tracker:
        circuit(*(torch.tensor(x, requires_grad=True) for x in (BETAS, GAMMAS))).backward()
    assert tracker.totals["executions"] == 1 + 2 * 4


@pytest.mark.parametrize("device", ["qaa.subspace", "default.qubit"])
def test_a_list_may_hold_one_trainable_phase(device):
    beta = torch.tensor(np.pi / 2, dtype=torch.float64, requires_grad=True)
    value = qaa.qnode(qaa.Problem.from_marked("10"), device)([beta, 0.0], [np.pi, 0.3])
    value.backward()
    assert (value.item(), beta.grad.item()) == pytest.approx((0.625, 0.375), abs=1e-13)


def test_unequal_lengths_are_refused():
    with pytest.raises(qaa.InputError, match=r"\(2,\).*\(1,\)"):
        qaa.Amplify(BETAS, [1.0], PROBLEM)


@pytest.mark.parametrize("device", ["qaa.subspace", "default.qubit", "lightning.qubit"])
def test_wire_labels_may_be_tuples(device):
    problem = qaa.Problem.from_marked("100", wires=[(0, 0), (0, 1), (1, 0)])
    schedule = qaa.analytic.hoyer(1 / 8)
    assert qaa.run(schedule, problem, device, shots=5).counts == {"100": 5}
    plain = qaa.Problem.from_marked("100")
    assert qaa.to_qiskit(schedule, problem) == qaa.to_qiskit(schedule, plain)
    with pytest.raises(qaa.InputError, match="is a tuple"):
        qaa.qnode(problem, "default.mixed")


@pytest.mark.parametrize("device", ["qaa.subspace", "default.qubit"])
def test_plain_phases_are_read_as_a_schedules_are(device):
    circuit = qaa.qnode(qaa.Problem.from_marked("10"), device)
    assert circuit(["pi"], ["pi"]) == pytest.approx(1)
    assert circuit(*np.full((2, 1), 3, np.uint8)) == pytest.approx(circuit([3.0], [3.0]))
    for wrong in ([None], np.array([1 + 1j])):
        with pytest.raises(qaa.InputError, match="real number"):
            circuit(wrong, [1.0])


def test_the_projectors_of_two_problems_are_not_merged():
    both = [OutcomeProjector(qaa.Problem.from_marked(bits), good=True) for bits in ("10", "01")]
    assert qml.matrix(qml.simplify(qml.sum(*both))).diagonal().tolist() == [0, 1, 1, 0]
