"""What users of PennyLane and torch do every day works, on every device."""

import pickle

import numpy as np
import pennylane as qml
import pytest
import torch
from qiskit.quantum_info import Statevector
from scipy.stats import unitary_group

import qaa_opt as qaa
from qaa_opt.circuits import simulators
from qaa_opt.circuits.operations import OutcomeProjector
from tests.support import plain_failure

PROBLEM = qaa.Problem.from_marked("110")
BETAS, GAMMAS = np.array([0.7, 2.0]), np.array([1.1, 2.4])
SUCCESS = 1 - plain_failure(BETAS, GAMMAS, 1 / 8)

W_STATE = np.isin(np.arange(8), [1, 2, 4]) / np.sqrt(3)
AWKWARD = {
    "seven qubits": qaa.Problem.from_marked("1011010"),
    "FlipSign": qaa.Problem.from_phase_oracle(qml.FlipSign(1, range(4)), 4),
    "matrix": qaa.Problem.from_phase_oracle(np.diag([1, -1] + [1] * 14), 4),
    "nested state": qaa.Problem.from_marked(
        "001", preparation=qml.prod(qml.I(0), qml.StatePrep(W_STATE, range(3)))
    ),
    "barrier": qaa.Problem.from_marked(
        "11", preparation=[qml.H(0), qml.Barrier([0, 1]), qml.Snapshot(), qml.H(1)]
    ),
}


@pytest.mark.parametrize("device", ["qaa.subspace", "qiskit.aer", "default.mixed"])
@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_problems_are_amplified(kind, device):
    problem, overlap = AWKWARD[kind], {"seven qubits": 1 / 128, "nested state": 1 / 3}.get(kind)
    failure = plain_failure(BETAS[:1], GAMMAS[:1], overlap or 2 ** -len(problem.wires))
    assert qaa.qnode(problem, device)(BETAS[:1], GAMMAS[:1]) == pytest.approx(1 - failure)


def table_lookup():
    table = qml.QROM([[0, 1], [1, 1], [1, 0], [0, 0]], [0, 1], [2, 3], work_wires=[4, 5])
    oracle = [table, qml.ctrl(qml.X(6), [2, 3], control_values=[1, 0])]
    return qaa.Problem.from_bit_flip_oracle(oracle, 2, flag_wire=6, work_wires=[2, 3, 4, 5])


def random_block():
    return qaa.Problem.from_block_encoding(unitary_group.rvs(8, random_state=0), [0], [1, 2])


@pytest.mark.parametrize("build", [table_lookup, random_block, lambda: AWKWARD["matrix"]])
def test_exports_keep_the_state(build):
    problem = build()
    circuit = qaa.to_qiskit(qaa.Schedule(BETAS, GAMMAS), problem, measure=False)
    expected = qaa.qnode(problem, output="state")(BETAS, GAMMAS)
    assert Statevector(circuit).reverse_qargs().data == pytest.approx(expected, abs=1e-10)


def test_a_table_lookup_marks_its_entry():
    assert table_lookup().solutions() == ["10"]


def test_a_problem_built_inside_a_qnode_agrees_with_the_template():
    def uniform():
        return qml.prod(qml.H(0), qml.H(1))

    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        problem = qaa.Problem.from_phase_oracle(qml.FlipSign(3, [0, 1]), 2, preparation=uniform())
        problem.prepare()
        qaa.Amplify([np.pi], [np.pi], problem)
        return qml.probs([0, 1])

    assert circuit() == pytest.approx([0, 0, 0, 1])


@pytest.mark.parametrize("device", ["qaa.subspace", "lightning.qubit", "default.mixed"])
def test_a_qnode_can_be_pickled_and_given_shots(device):
    circuit = pickle.loads(pickle.dumps(qaa.qnode(PROBLEM, device, seed=0)))
    assert circuit(BETAS, GAMMAS) == pytest.approx(SUCCESS)
    sampled = qml.set_shots(circuit, [4000, 4000])(BETAS, GAMMAS)
    assert sampled == pytest.approx([SUCCESS] * 2, abs=0.03)


@pytest.mark.parametrize("problem", [PROBLEM, AWKWARD["nested state"]])
def test_amplify_is_a_valid_operation(problem):
    qml.ops.functions.assert_valid(qaa.Amplify(BETAS, GAMMAS, problem), skip_differentiation=True)


@pytest.mark.filterwarnings("error")
def test_graph_decomposition():
    amplify = qml.adjoint(qaa.Amplify(BETAS[:1], GAMMAS[:1], PROBLEM))
    tape, wanted = qml.tape.QuantumScript([amplify]), {"RX", "RY", "RZ", "CNOT", "GlobalPhase"}
    qml.decomposition.enable_graph()
    try:
        (lowered,), _ = qml.transforms.decompose(tape, gate_set=wanted)
    finally:
        qml.decomposition.disable_graph()
    assert {op.name for op in lowered.operations} <= wanted
    assert qml.matrix(lowered, range(3)) == pytest.approx(qml.matrix(tape, range(3)))


@pytest.mark.parametrize("shots", [None, 20_000])
@pytest.mark.parametrize(
    "observable", [OutcomeProjector(PROBLEM, good=True), qml.Projector([1, 1, 0], range(3))]
)
def test_the_variance_of_success(observable, shots):
    @qml.qnode(qml.device("qaa.subspace", seed=0), shots=shots)
    def circuit():
        PROBLEM.prepare()
        qaa.Amplify(BETAS, GAMMAS, PROBLEM)
        return qml.var(observable)

    assert circuit() == pytest.approx(SUCCESS * (1 - SUCCESS), abs=0.005 if shots else 1e-12)


def test_a_gradient_of_a_batch_by_parameter_shift():
    def by_betas(method):
        betas = torch.tensor(np.array([BETAS, GAMMAS]), requires_grad=True)
        qaa.qnode(PROBLEM, "default.qubit", diff_method=method)(betas, GAMMAS).sum().backward()
        return betas.grad.numpy()

    assert by_betas("parameter-shift") == pytest.approx(by_betas("backprop"))


def test_torch_func_and_a_trainable_overlap():
    def failure(betas, overlap):
        return qaa.amplitudes(betas, torch.tensor(GAMMAS), overlap)[1].abs().sum() ** 2

    def slope(change):
        return (plain_failure(*change(1e-6)) - plain_failure(*change(-1e-6))) / 2e-6

    by_betas = torch.func.grad(failure)(torch.tensor(BETAS), [0.1])
    assert by_betas.sum().item() == pytest.approx(slope(lambda h: (BETAS + h, GAMMAS, 0.1)))
    overlap = torch.tensor([0.1], dtype=torch.float64, requires_grad=True)
    failure(torch.tensor(BETAS), overlap).backward()
    assert overlap.grad.item() == pytest.approx(slope(lambda h: (BETAS, GAMMAS, 0.1 + h)))


def test_default_qubit_needs_no_matrix_for_a_wide_phase():
    found = qaa.qnode(qaa.Problem.from_marked("10" * 9), "default.qubit")(BETAS, GAMMAS)
    assert found == pytest.approx(1 - plain_failure(BETAS, GAMMAS, 2**-18))


def test_a_state_that_cannot_fit_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(simulators, "_memory_allowed", lambda: 6e9)
    with pytest.raises(qaa.InputError, match=r"27 wires on default\.qubit need about \d+ GiB"):
        qaa.qnode(qaa.Problem.from_marked("1" * 27), "default.qubit")


def test_a_whole_schedule_given_to_amplify_gets_the_right_call_in_reply():
    with pytest.raises(qaa.InputError, match=r"schedule\.betas"):
        qaa.Amplify(qaa.analytic.grover(1 / 4), qaa.Problem.from_marked("11"))
