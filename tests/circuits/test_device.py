import numpy as np
import pennylane as qml
import pytest
import torch

import qaa_opt as qaa

PROBLEM = qaa.Problem.from_marked(["110", "011"])
BETAS, GAMMAS = np.array([0.7, -2.1]), np.array([1.9, 0.4])


def run(device, measure, middle=lambda: None, prepare=PROBLEM.prepare, shots=None):
    @qml.qnode(qml.device(device, wires=4, seed=1), shots=shots)
    def circuit():
        prepare()
        qaa.Amplify(BETAS, GAMMAS, PROBLEM)
        middle()
        return measure()

    return circuit()


MEASUREMENTS = [
    lambda: qml.probs(wires=[2, 3, 0]),
    qml.probs,
    lambda: qml.expval(qml.Projector([0, 1, 1], [2, 0, 1])),
    lambda: qml.expval(qml.Projector([1, 1], [0, 1]) + 2 * qml.Projector([0], [2])),
    lambda: qml.expval(qml.Z(2) @ qml.Z(0)),
    lambda: qml.expval(qml.Hermitian(np.diag([0.0, 1, 0.5, 0.2]), [2, 1])),
]


@pytest.mark.parametrize("measure", [*MEASUREMENTS, qml.state])
def test_measurements_match_a_state_vector(measure):
    assert run("qaa.subspace", measure) == pytest.approx(run("default.qubit", measure), abs=1e-12)


@pytest.mark.parametrize("measure", MEASUREMENTS)
def test_shots_approach_the_exact_value(measure):
    sampled = run("qaa.subspace", measure, shots=100_000)
    assert sampled == pytest.approx(run("default.qubit", measure), abs=0.015)


def test_several_operations_and_their_inverses():
    def middle():
        qml.adjoint(qaa.Amplify([0.3, 1.2], [2.0, -1.0], PROBLEM))
        qaa.Amplify([1.0], [0.5], PROBLEM)

    def prepare():
        for wire in (2, 0, 1):
            qml.Hadamard(wire)

    states = [run(name, qml.state, middle, prepare) for name in ("qaa.subspace", "default.qubit")]
    assert states[0] == pytest.approx(states[1], abs=1e-12)


@pytest.mark.parametrize(
    "change",
    [
        {"middle": lambda: qml.X(0)},
        {"middle": lambda: qaa.Amplify([1.0], [1.0], qaa.Problem.from_marked("000"))},
        {"middle": lambda: qaa.Amplify([1.0], [1.0], PROBLEM, wires=[2, 1, 0])},
        {"middle": lambda: qml.ctrl(qaa.Amplify([1.0], [1.0], PROBLEM), 3)},
        {"prepare": lambda: qml.H(0)},
        {"prepare": lambda: (qml.H(0), qml.H(1), qml.X(2))},
        {"prepare": lambda: (PROBLEM.prepare(), qml.X(3))},
        {"measure": lambda: qml.expval(qml.X(0))},
        {"measure": lambda: qml.expval(qml.X(0)), "shots": 10},
        {"measure": lambda: qml.probs(op=qml.X(0))},
        {"measure": lambda: qml.vn_entropy([0])},
    ],
)
def test_refuses_what_it_cannot_simulate_exactly(change):
    with pytest.raises(qml.exceptions.DeviceError, match=r"qaa\.subspace cannot simulate"):
        run("qaa.subspace", **{"measure": qml.probs} | change)


@pytest.mark.parametrize("qubits", [40, 100])
def test_many_qubits(qubits):
    problem = qaa.Problem.from_marked(["10" * (qubits // 2), "1" * qubits])
    betas = torch.full((1000,), np.pi - 0.1, dtype=torch.float64, requires_grad=True)
    success = qaa.qnode(problem)(betas, betas)
    success.backward()
    assert success.item() == pytest.approx((2001 * np.cos(0.05)) ** 2 * problem.overlap, rel=1e-4)
    assert betas.grad.sum() > 0
    samples = qaa.qnode(problem, output="sample", shots=2000, seed=0)(*np.ones((2, 1000)))
    assert samples.shape == (2000, qubits)
    assert np.abs(samples.mean(axis=0) - 0.5).max() < 0.06


def test_grover_finds_one_of_2_to_the_40():
    marked = "1100" * 10
    phases = np.full(823_549, np.pi)
    circuit = qaa.qnode(qaa.Problem.from_marked(marked), output="counts", shots=50, seed=0)
    assert circuit(phases, phases) == {marked: 50}


def test_an_unknown_device_lists_some():
    with pytest.raises(qaa.InputError, match=r"'nope'.*lightning\.qubit"):
        qaa.qnode(PROBLEM, "nope")


def test_counts_of_an_observable_can_list_all_outcomes():
    problem = qaa.Problem.from_marked("10")

    @qml.qnode(qml.device("qaa.subspace"), shots=10)
    def circuit():
        problem.prepare()
        qaa.Amplify([np.pi], [np.pi], problem)
        return qml.counts(qml.Z(0), all_outcomes=True)

    assert circuit() == {1: 0, -1: 10}
