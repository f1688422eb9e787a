"""The kernel, the gates and the definition of G(β, γ) give the same numbers."""

import numpy as np
import pennylane as qml
import pytest
import torch
from hypothesis import given, settings, strategies as st

import qaa_opt as qaa
from tests.support import dense_iterations, random_state

METHODS = [
    ("default.qubit", "backprop"),
    ("default.qubit", "adjoint"),
    ("default.qubit", "parameter-shift"),
    ("lightning.qubit", "adjoint"),
    ("default.mixed", "backprop"),
    ("qaa.subspace", "parameter-shift"),
]


def random_problem(rng, own_start=False):
    qubits = int(rng.integers(1, 4))
    wires = [["a", 7, "c"][index] for index in rng.permutation(3)[:qubits]]
    marked = rng.choice(2**qubits, rng.integers(1, 2**qubits), replace=False)
    turns = [qml.Rot(*rng.uniform(0, 3, 3), wires=wire) for wire in wires]
    preparation = turns + [qml.CNOT(wires[i : i + 2]) for i in range(qubits - 1)]
    return qaa.Problem.from_marked(
        [f"{index:0{qubits}b}" for index in marked],
        wires=wires,
        preparation=preparation if rng.random() < 0.7 else None,
        start=random_state(rng, 2**qubits) if own_start else None,
    )


def value_and_gradient(circuit, phases):
    betas, gammas = (torch.tensor(row, requires_grad=True) for row in phases)
    value = circuit(betas, gammas)
    value.backward()
    return np.concatenate([[value.item()], betas.grad, gammas.grad])


@pytest.mark.parametrize(("device", "method"), METHODS)
@settings(max_examples=10)
@given(seed=st.integers(0, 2**32), own_start=st.booleans())
def test_kernel_matches_full_qnodes(device, method, seed, own_start):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, own_start)
    phases = rng.uniform(-7, 7, (2, rng.integers(1, 4)))
    full = value_and_gradient(qaa.qnode(problem, device, diff_method=method), phases)
    # default.mixed builds some gates' matrices in single precision under torch.
    tolerance = 2e-6 if device == "default.mixed" else 1e-10
    assert value_and_gradient(qaa.qnode(problem), phases) == pytest.approx(full, abs=tolerance)


@pytest.mark.parametrize("device", ["qaa.subspace", "default.qubit", "lightning.qubit"])
@settings(max_examples=15)
@given(seed=st.integers(0, 2**32), own_start=st.booleans())
def test_state_follows_the_definition(device, seed, own_start):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, own_start)
    phases = rng.uniform(-7, 7, (2, 3))
    matrix = dense_iterations(*phases, problem.prepared_state, problem.oracle.mask)
    state = qaa.qnode(problem, device, output="state")(*phases)
    assert state == pytest.approx(matrix @ problem.start_state, abs=1e-12)


@pytest.mark.parametrize(("device", "method"), [*METHODS, ("qaa.subspace", "best")])
def test_known_value_and_gradient(device, method):
    circuit = qaa.qnode(qaa.Problem.from_marked("01"), device, diff_method=method)
    value, by_beta, _ = value_and_gradient(circuit, np.array([[np.pi / 2], [np.pi]]))
    assert (value, by_beta) == pytest.approx((0.625, 0.375))


@pytest.mark.parametrize("output", ["probs", "failure"])
@pytest.mark.parametrize("own_start", [False, True])
def test_gradients_of_other_outputs(output, own_start):
    rng = np.random.default_rng(5)
    problem, phases = random_problem(rng, own_start), rng.uniform(-3, 3, (2, 2))

    def measured(device):
        circuit = qaa.qnode(problem, device, output=output)
        return value_and_gradient(lambda *both: (circuit(*both) ** 2).sum(), phases)

    assert measured("qaa.subspace") == pytest.approx(measured("default.qubit"), abs=1e-12)


@pytest.mark.parametrize("device", ["qaa.subspace", "default.qubit", "lightning.qubit"])
def test_autograd_interface(device):
    circuit = qaa.qnode(qaa.Problem.from_marked("01"), device)
    by_beta, _ = qml.grad(circuit)(qml.numpy.array([np.pi / 2]), qml.numpy.array([np.pi]))
    assert by_beta == pytest.approx([0.375])


@pytest.mark.parametrize(
    "device", ["qaa.subspace", "default.qubit", "lightning.qubit", "default.mixed", "qiskit.aer"]
)
def test_first_wire_is_leftmost_and_seeds_repeat(device):
    problem = qaa.Problem.from_marked("110", wires=["z", 4, "a"])

    def counts():
        circuit = qaa.qnode(problem, device, output="counts", shots=200, seed=0)
        return circuit([np.pi] * 2, [np.pi] * 2)

    assert counts()["110"] > 170
    assert counts() == counts()


@pytest.mark.parametrize("device", ["qaa.subspace", "default.qubit", "lightning.qubit"])
def test_broadcasting_and_the_empty_schedule(device):
    circuit = qaa.qnode(qaa.Problem.from_marked("01"), device)
    assert circuit([[np.pi], [np.pi / 2]], [np.pi]) == pytest.approx([1, 0.625])
    assert circuit([], []) == pytest.approx(0.25)
