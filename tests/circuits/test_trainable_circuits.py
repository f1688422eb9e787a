"""Parameters of a preparation, a start or an oracle: right gradients and no stale answers."""

import numpy as np
import pennylane as qml
import pytest
import torch

import qaa_opt as qaa
from qaa_opt.base.fingerprint import fingerprint
from qaa_opt.circuits.ideal import ideal_success
from tests.support import dense_iterations

BETAS, GAMMAS = np.array([2.0]), np.array([2.6])
GROVER = qaa.Schedule([np.pi], [np.pi])
METHODS = [
    *(("default.qubit", m) for m in ("backprop", "adjoint", "parameter-shift", "finite-diff")),
    ("lightning.qubit", "adjoint"),
    ("lightning.qubit", "parameter-shift"),
    ("default.mixed", "backprop"),
]


def trainable(value):
    return torch.tensor(value, dtype=torch.float64, requires_grad=True)


def gates(t):
    turn = qml.ctrl(qml.RY(2 * t, 2), [0, 1], control_values=[1, 0])
    return [qml.RY(t, 0), qml.H(1), qml.CRX(t**2, [0, 2]), turn]


def unit_vector(t):
    vector = qml.math.stack([qml.math.cos(k * t + 1) * np.exp(1j * k) for k in range(8)])
    return [qml.StatePrep(vector / qml.math.sqrt(qml.math.sum(abs(vector) ** 2)), range(3))]


def rotation(t):
    matrix = qml.math.kron(qml.RY.compute_matrix(t), qml.RX.compute_matrix(2 * t))
    return [qml.H(2), qml.QubitUnitary(matrix, [0, 1])]


def slope(circuit, role):
    def success(t):
        state = qml.matrix(qml.tape.QuantumScript(circuit(t)), wire_order=range(3))[:, 0]
        uniform, good = np.full(8, 8**-0.5), np.arange(8) == 5
        prepared = uniform if role == "start" else state
        start = uniform if role == "diffusion" else state
        return abs((dense_iterations(BETAS, GAMMAS, prepared, good) @ start)[5]) ** 2

    return (success(0.5 + 1e-6) - success(0.5 - 1e-6)) / 2e-6


def problem_with(circuit, role):
    if role == "diffusion":
        return qaa.Problem.from_marked("101", preparation=circuit, start=np.full(8, 8**-0.5))
    return qaa.Problem.from_marked("101", **{role: circuit})


def gradient(circuit, role, device, **options):
    t = trainable(0.5)
    qaa.qnode(problem_with(circuit(t), role), device, **options)(BETAS, GAMMAS).backward()
    return t.grad.item()


@pytest.mark.parametrize("role", ["preparation", "start", "diffusion"])
@pytest.mark.parametrize(("device", "method"), METHODS)
def test_gradients_by_angles(device, method, role):
    found = gradient(gates, role, device, diff_method=method)
    assert found == pytest.approx(slope(gates, role), abs=1e-5)


@pytest.mark.parametrize("method", ["backprop", "adjoint"])
def test_gradients_by_a_state(method):
    found = gradient(unit_vector, "preparation", "default.qubit", diff_method=method)
    assert found == pytest.approx(slope(unit_vector, "preparation"), abs=1e-7)


@pytest.mark.parametrize(("device", "method"), METHODS)
def test_only_backpropagation_takes_a_matrix(device, method):
    if method == "backprop":
        found = gradient(rotation, "preparation", device, diff_method=method)
        assert found == pytest.approx(slope(rotation, "preparation"), abs=1e-7)
    else:
        with pytest.raises(qaa.InputError, match="only backpropagation"):
            gradient(rotation, "preparation", device, diff_method=method)


def test_a_gradient_from_shots():
    t = trainable(0.5)
    problem = qaa.Problem.from_marked("11", preparation=[qml.RY(t, 0), qml.RY(1.2, 1)])
    qaa.qnode(problem, "default.qubit", shots=50_000, seed=0)([np.pi], [np.pi]).backward()
    assert t.grad.item() == pytest.approx(0.6176, abs=0.01)


@pytest.mark.parametrize("method", ["backprop", "parameter-shift"])
def test_autograd_with_the_problem_built_inside_the_qnode(method):
    @qml.qnode(qml.device("default.qubit"), diff_method=method)
    def circuit(t):
        problem = problem_with(gates(t), "preparation")
        problem.prepare()
        qaa.Amplify(BETAS, GAMMAS, problem)
        return qml.expval(qml.Projector([1, 0, 1], range(3)))

    t, expected = qml.numpy.array(0.5), slope(gates, "preparation")
    assert qml.grad(circuit)(t) == pytest.approx(expected, abs=1e-7)
    assert qml.gradients.param_shift(circuit)(t) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("role", ["preparation", "start", "diffusion"])
@pytest.mark.parametrize("method", ["best", "parameter-shift"])
def test_the_subspace_device_refuses_such_gradients(method, role):
    with pytest.raises(qml.exceptions.DeviceError, match="parameter of the preparation"):
        gradient(gates, role, "qaa.subspace", diff_method=method)


def test_an_oracle_has_no_trainable_parameters():
    t = trainable(np.pi)
    for oracle in (qml.PhaseShift(t, 0), lambda gamma: qml.PhaseShift(-gamma * t / np.pi, 0)):
        with pytest.raises(qaa.InputError, match="has a trainable parameter"):
            qaa.Problem.from_phase_oracle(oracle, 1)
    constant = qml.QubitUnitary(qml.numpy.diag([1.0, 1, 1, -1]), [0, 1])
    assert qaa.Problem.from_phase_oracle(constant, 2).solutions() == ["11"]


def test_an_oracle_that_loses_the_gradient_of_gamma_is_refused():
    def oracle(gamma):
        qml.PhaseShift(-qml.math.unwrap([gamma])[0], 0)

    with pytest.raises(qaa.InputError, match="gradient is lost"):
        qaa.qnode(qaa.Problem.from_phase_oracle(oracle, 1), "default.qubit")(
            trainable([1.0]), trainable([1.0])
        )


@pytest.mark.parametrize("as_function", [False, True])
def test_a_problem_follows_an_optimiser(as_function):
    t = trainable([0.5])
    preparation = [qml.RY(t[0], 0), qml.RY(1.2, 1)]
    if as_function:
        preparation = [lambda: [qml.RY(t[0] / 2, 0) for _ in range(2)], qml.RY(1.2, 1)]
    problem = qaa.Problem.from_marked("11", preparation=preparation)
    circuit, seen = qaa.qnode(problem, "default.qubit"), set()
    for _ in range(3):
        overlap = (np.sin(t.item() / 2) * np.sin(0.6)) ** 2
        expected = pytest.approx(np.sin(3 * np.arcsin(overlap**0.5)) ** 2)
        assert problem.overlap == pytest.approx(overlap)
        assert ideal_success(GROVER, problem) == expected
        assert qaa.run(GROVER, problem).success_probability == expected
        seen.add(fingerprint(problem))
        (success := circuit(GROVER.betas, GROVER.gammas)).backward()
        assert success.item() == expected
        t.data += 0.5 * t.grad
    assert len(seen) == 3


def test_an_angle_that_cannot_follow_is_refused():
    t = trainable(0.5)
    problem = qaa.Problem.from_marked("1", preparation=qml.RY(2 * t, 0))
    assert problem.overlap == pytest.approx(np.sin(0.5) ** 2)
    t.data += 1
    with pytest.raises(qaa.InputError, match="give a function"):
        problem.prepare()


def test_arrays_that_change_later_do_not_reach_the_problem():
    angle, matrix = np.array(0.5), np.eye(4, dtype=complex)
    preparation = [qml.RY(angle, 0), qml.QubitUnitary(matrix, [0, 1])]
    problem = qaa.Problem.from_marked("10", preparation=preparation)
    angle += 1
    matrix[:] = matrix[::-1]
    assert problem.overlap == pytest.approx(np.sin(0.25) ** 2)


@pytest.mark.parametrize("output", ["success", "probs"])
def test_default_mixed_has_gradients_beside_a_work_wire(output):
    problem = qaa.Problem.from_expression("a & b & ~c")

    def by_betas(device):
        betas = trainable(BETAS)
        (qaa.qnode(problem, device, output=output)(betas, GAMMAS) ** 2).sum().backward()
        return betas.grad.numpy()

    assert by_betas("default.mixed") == pytest.approx(by_betas("qaa.subspace"), abs=1e-12)


def test_training_on_default_mixed_moves():
    target = qaa.MaxSuccess(qaa.Problem.from_expression("a & b & ~c"))
    result = qaa.train(target, 1, device="default.mixed", seed=0, restarts=0)
    assert result.failure == pytest.approx(np.cos(3 * np.arcsin(8**-0.5)) ** 2)
