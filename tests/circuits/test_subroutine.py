"""Block encodings, fewer reflection wires, and preparations with work wires."""

import numpy as np
import pennylane as qml
import pytest
import torch
from qiskit import QuantumCircuit
from scipy.stats import unitary_group

import qaa_opt as qaa
from qaa_opt.base.fingerprint import fingerprint
from qaa_opt.circuits.ideal import ideal_failure, ideal_success
from tests.support import random_state

BETAS, GAMMAS = np.array([0.7, -2.1]), np.array([1.9, 0.4])
DEVICES = ["qaa.subspace", "default.qubit", "lightning.qubit", "default.mixed", "qiskit.aer"]


def iterations(unitary, reflected, good, betas=BETAS, gammas=GAMMAS):
    """The matrix of the iterations, given the basis states that each of its phases turns."""
    total = np.eye(len(unitary))
    for beta, gamma in zip(betas, gammas, strict=True):
        diffusion = unitary * np.exp(-1j * beta * reflected) @ unitary.conj().T
        total = diffusion * np.exp(-1j * gamma * good) @ total
    return total


def embedded(singular_values, rng):
    """A unitary on one ancilla whose block has these singular values."""
    sines, cosines = np.diag(singular_values), np.diag(np.sqrt(1 - np.square(singular_values)))
    left, right = (
        np.kron(np.eye(2), unitary_group.rvs(len(sines), random_state=rng)) for _ in "lr"
    )
    return left @ np.block([[sines, cosines], [cosines, -sines]]) @ right


def lcu():
    """Half of the unitary (X + Z) ⊗ (X + Z) / 2."""
    paulis = [first(2) @ second(3) for first in (qml.X, qml.Z) for second in (qml.X, qml.Z)]
    qml.change_op_basis(qml.H(0) @ qml.H(1), qml.Select(paulis, [0, 1]))


def data_state():
    qml.RY(2.0, 2)
    qml.RY(0.7, 3)


@pytest.mark.parametrize("device", DEVICES)
def test_one_iteration_makes_half_a_unitary_whole(device):
    flip = qml.FlipSign([0, 0], [0, 1])
    by_hand = qaa.Problem.from_phase_oracle(
        flip, 4, preparation=lcu, start=[data_state, lcu], reflection_wires=[0, 1]
    )
    for problem in (by_hand, qaa.Problem.from_block_encoding(lcu, [0, 1], [2, 3], data_state)):
        assert (problem.overlap, problem.start) == (pytest.approx(0.25), None)
        run = qaa.run(qaa.analytic.grover(0.25), problem, device)
        assert (run.success_probability, run.ideal) == pytest.approx((1, 1), abs=1e-12)


@pytest.mark.parametrize("seed", range(24))
def test_random_block_encodings_match_a_state_vector(seed):
    rng = np.random.default_rng(seed)
    ancillas, data = (int(x) for x in rng.integers(1, 4, 2))
    unitary = unitary_group.rvs(2 ** (ancillas + data), random_state=rng)
    if seed % 2:
        hard = [0, 1, 1 - 1e-9, 1e-7, 0.3, 0.3, 0.5**0.5]
        ancillas, unitary = 1, embedded(rng.choice(hard, 2**data), rng)
    wires, state = list(rng.permutation(ancillas + data)), random_state(rng, 2**data)
    problem = qaa.Problem.from_block_encoding(
        qml.QubitUnitary(unitary, wires), wires[:ancillas], wires[ancillas:], state
    )
    phases, zeros = rng.uniform(-7, 7, (2, 5)), np.arange(len(unitary)) < 2**data
    expected = iterations(unitary, zeros, zeros, *phases) @ unitary[:, zeros] @ state
    for device in ("qaa.subspace", "default.qubit"):
        found = qaa.qnode(problem, device, output="state")(*phases)
        assert found == pytest.approx(expected, abs=1e-12)
    failure, schedule = np.linalg.norm(expected[~zeros]) ** 2, qaa.Schedule(*phases)
    overlaps, weights = problem.spectrum
    assert weights @ qaa.failure_probability(schedule, overlaps) == pytest.approx(
        failure, abs=1e-10
    )
    assert ideal_failure(schedule, problem) == pytest.approx(failure, abs=1e-12)
    squares = np.linalg.svd(unitary[zeros][:, zeros])[1] ** 2
    assert problem.overlap_range == pytest.approx((squares[-1], squares[0]), abs=1e-13)


@pytest.mark.parametrize("seed", range(6))
def test_any_oracle_start_and_reflection_wires(seed):
    rng = np.random.default_rng(seed)
    unitary, start = unitary_group.rvs(8, random_state=rng), random_state(rng, 8)
    marked = rng.choice(8, 1 + seed, replace=False)
    wires = rng.choice(3, 1 + seed % 2, replace=False)
    problem = qaa.Problem.from_marked(
        marked, wires=3, preparation=unitary, start=start, reflection_wires=wires
    )
    reflected, good = np.arange(8) & sum(4 >> wires) == 0, np.isin(np.arange(8), marked)
    expected = iterations(unitary, reflected, good) @ start
    assert qaa.qnode(problem, output="state")(BETAS, GAMMAS) == pytest.approx(expected, abs=1e-12)
    success = ideal_success(qaa.Schedule(BETAS, GAMMAS), problem)
    assert success == pytest.approx(np.linalg.norm(expected[good]) ** 2)
    with pytest.raises(qaa.InputError, match="a start of its own"):
        _ = problem.start


@pytest.mark.parametrize("controls", [["c"], ["c", "d"]])
@pytest.mark.parametrize("device", DEVICES[1:])
def test_amplify_under_control_on_a_state_that_the_problem_never_saw(device, controls):
    hamiltonian = qml.dot([0.4, -0.3, 0.2], [qml.X(2) @ qml.Z(3), qml.Y(3), qml.Z(2)])
    block = qml.PrepSelPrep(hamiltonian, [0, 1])
    problem = qaa.Problem.from_block_encoding(block, [0, 1], [2, 3])

    @qml.qnode(qml.device(device, wires=[*controls, 0, 1, 2, 3], **aer_options(device)))
    def circuit():
        for wire in controls:
            qml.H(wire)
        data_state()
        problem.prepare()
        qml.ctrl(qaa.Amplify(BETAS[:1], GAMMAS[:1], problem), controls)
        return qml.expval(qml.Y("c"))

    unitary, zeros = qml.matrix(block, wire_order=range(4)), np.arange(16) < 4
    state = unitary @ qml.matrix(data_state, wire_order=range(4))()[:, 0]
    turned = iterations(unitary, zeros, zeros, BETAS[:1], GAMMAS[:1]) @ state
    assert circuit() == pytest.approx(np.vdot(state, turned).imag / len(controls), abs=1e-10)


def aer_options(device):
    return {"backend": "aer_simulator_statevector"} if device == "qiskit.aer" else {}


@pytest.mark.parametrize("controls", [["c"], ["c", "d"]])
@pytest.mark.parametrize("method", ["adjoint", "parameter-shift"])
def test_gradients_under_control(method, controls):
    problem = qaa.Problem.from_block_encoding(qml.CRY(1.0, [1, 0]), [0], [1], qml.H(1))

    def by_phases(method):
        @qml.qnode(qml.device("default.qubit"), diff_method=method)
        def circuit(phases):
            for wire in controls:
                qml.H(wire)
            problem.prepare()
            qml.ctrl(qaa.Amplify(*phases, problem), controls)
            return qml.expval(qml.X("c"))

        return qml.grad(circuit)(qml.numpy.array([BETAS, GAMMAS]))

    assert by_phases(method) == pytest.approx(by_phases("backprop"), abs=1e-10)


def test_the_subspace_device_differentiates_and_samples_a_spectrum():
    rng = np.random.default_rng(0)
    problem = qaa.Problem.from_block_encoding(
        embedded([0.2, 0.9], rng), [0], [1], random_state(rng, 2)
    )
    gradients = []
    for device in ("qaa.subspace", "default.qubit"):
        phases = torch.tensor(np.array([BETAS, GAMMAS]), requires_grad=True)
        qaa.qnode(problem, device, output="state")(*phases)[1].real.backward()
        gradients.append(phases.grad.numpy())
    assert gradients[0] == pytest.approx(gradients[1], abs=1e-12)
    sampled = qaa.qnode(problem, output="probs", shots=40_000, seed=0)(BETAS, GAMMAS)
    exact = qaa.qnode(problem, "default.qubit", output="probs")(BETAS, GAMMAS)
    assert sampled == pytest.approx(exact, abs=0.01)


def test_a_spectrum_has_no_single_overlap():
    circuit = QuantumCircuit(2)
    circuit.ry(np.pi / 2, 1)
    circuit.cry(np.pi / 6, 0, 1)
    problem = qaa.Problem.from_block_encoding(circuit, [1], [0], [0.6, 0.8])
    assert np.array(problem.spectrum) == pytest.approx(np.array([[0.25, 0.5], [0.64, 0.36]]))
    assert problem.mean_overlap == pytest.approx(0.34)
    with pytest.raises(qaa.InputError, match=r"2 overlaps, from 0\.25 to 0\.5"):
        _ = problem.overlap
    one_plane = qaa.Problem.from_block_encoding(circuit, [1], [0])
    assert (one_plane.overlap, *one_plane.overlap_range) == pytest.approx((0.5, 0.25, 0.5))
    assert np.array(qaa.Problem.from_marked("1" * 80).spectrum).tolist() == [[2**-80], [1]]


def test_reflection_wires_are_part_of_the_fingerprint():
    def digest(wires):
        return fingerprint(qaa.Problem.from_marked("110", reflection_wires=wires))

    assert digest(None) == digest([2, 0, 1])
    assert len({digest(wires) for wires in (None, [0], [1], [0, 1])}) == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.diag([1, 1, 1, 0.5]), [0], [1]), "not unitary"),
        ((qml.dot([0.5, 0.2], [qml.X(1), qml.Z(1)]), [0], [1]), "not unitary"),
        ((qml.CNOT([0, 1]), [0, 1], [1]), r"\[1\] are both ancillas and data"),
        ((qml.CNOT([0, 1]), [], [0, 1]), r"the ancillas are \[\]"),
        ((qml.CNOT([0, 1]), [0], [1], qml.H(0)), r"the data state acts on the wires \[0\]"),
    ],
)
def test_refusals_take_one_line(arguments, message):
    with pytest.raises(qaa.InputError, match=message) as caught:
        qaa.Problem.from_block_encoding(*arguments)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("device", DEVICES)
def test_a_preparation_may_leave_garbage_on_a_work_wire(device):
    gates = [qml.RY(0.9, "w"), qml.CRY(2.0, ["w", 0]), qml.H(1), qml.CNOT([1, "w"])]
    problem = qaa.Problem.from_expression("a & b", preparation=gates, work_wires=["w"])
    assert (problem.reflection_wires, problem.clean_wires) == ((0, 1, "w"), (2,))
    assert problem.overlap == pytest.approx((np.sin(0.45) * np.sin(1.0)) ** 2 / 2)
    unitary = qml.matrix(qml.tape.QuantumScript(gates), wire_order=[0, 1, "w"])
    state = iterations(unitary, np.arange(8) == 0, np.arange(8) >= 6) @ unitary[:, 0]
    found = qaa.qnode(problem, device, output="probs")(BETAS, GAMMAS)
    assert found == pytest.approx((np.abs(state) ** 2).reshape(4, 2).sum(axis=1), abs=1e-10)


def test_only_a_cleared_work_wire_can_be_shared_with_the_oracle():
    def sharing(*gates):
        oracle = [qml.Toffoli([0, 1, "w"]), qml.CNOT(["w", "f"])]
        return qaa.Problem.from_bit_flip_oracle(
            oracle, 2, flag_wire="f", work_wires="w", preparation=list(gates)
        )

    dirty = qml.RY(1.0, "w"), qml.CNOT(["w", 0]), qml.H(1)
    with pytest.raises(qaa.InputError, match="separate work wires"):
        sharing(*dirty)
    problem = sharing(*dirty, qml.CNOT([0, "w"]))
    exact = qaa.analytic.long(np.sin(0.5) ** 2 / 2)
    for device in ("qaa.subspace", "default.qubit"):
        assert qaa.run(exact, problem, device, shots=20).counts == {"11": 20}
