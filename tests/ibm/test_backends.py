"""`qaa.qnode` on Qiskit backends, and the traps of the plugin's `qiskit.remote`."""

import numpy as np
import pennylane as qml
import pytest
import torch
from qiskit_aer import AerSimulator

import qaa_opt as qaa
from qaa_opt.circuits import remote
from qaa_opt.ibm.backends import fake_backend, real_backend

LONG = qaa.analytic.long(1 / 8)
PROBLEM = qaa.Problem.from_marked("110")


@pytest.mark.parametrize("wires", [[0, 1, 2], [2, 0, 1], ["a", "b", "c"]])
def test_any_wire_labels_give_110_on_the_plugins_device(wires):
    device = qml.device("qiskit.remote", wires=3, backend=AerSimulator(), initial_layout=[4, 0, 2])
    problem = qaa.Problem.from_marked("110", wires=wires)
    circuit = qaa.qnode(problem, device, output="counts", shots=25)
    assert circuit(LONG.betas, LONG.gammas) == {"110": 25}


def test_a_seed_of_zero_counts_and_samples_come_in_no_order():
    def samples(seed):
        circuit = qaa.qnode(PROBLEM, "fake_manila", output="sample", shots=200, seed=seed)
        return circuit(LONG.betas, LONG.gammas) @ [4, 2, 1]

    first = samples(0)
    assert np.array_equal(first, samples(0))
    assert not np.array_equal(first, samples(1))
    assert np.bincount(first).argmax() == 0b110
    assert np.count_nonzero(np.diff(first)) > 50


def test_a_gradient_takes_one_job_and_broadcasting_works(monkeypatch):
    sizes, simulate_job = [], remote.simulate_job

    def counted(backend, circuits, *args, **kwargs):
        sizes.append(len(circuits))
        return simulate_job(backend, circuits, *args, **kwargs)

    monkeypatch.setattr(remote, "simulate_job", counted)
    problem = qaa.Problem.from_marked("10")
    phases = torch.tensor([[1.0, 2.0], [0.5, 1.5]], dtype=torch.float64, requires_grad=True)
    sampled, exact = qaa.qnode(problem, AerSimulator(), seed=0), qaa.qnode(problem)
    found, expected = (torch.autograd.grad(f(*phases), phases)[0] for f in (sampled, exact))
    assert sizes == [1, 8]
    np.testing.assert_allclose(found, expected, atol=0.03)
    batch = phases.detach().numpy()
    np.testing.assert_allclose(sampled(batch, batch), exact(batch, batch), atol=0.03)


def test_fake_backends_are_found_by_name():
    assert fake_backend("fake_lima").name == "fake_lima"
    # This snapshot lists no measurement among its gates.
    assert qaa.run(LONG, PROBLEM, "fake_london", shots=100, seed=0).success_probability > 0.3
    with pytest.raises(qaa.InputError, match="fake_fez"):
        qaa.qnode(PROBLEM, "fake_nowhere")
    with pytest.raises(qaa.InputError, match="needs a backend"):
        qaa.qnode(PROBLEM, "qiskit.remote")
    with pytest.raises(qaa.InputError, match="cannot come from shots"):
        qaa.qnode(PROBLEM, "fake_lima", output="state")


def test_a_shot_vector_takes_one_job_and_is_tracked_on_the_users_device(ibm):
    device = qml.device("qiskit.remote", wires=3, backend=real_backend("ibm_manila"))
    circuit = qml.set_shots(qaa.qnode(PROBLEM, device, output="counts"), [10, 20, 5])
    with qml.Tracker(device) as tracker:
        assert circuit(LONG.betas, LONG.gammas) == ({"110": 10}, {"110": 20}, {"110": 5})
    assert [shots for _, _, shots in ibm.pubs("job1")] == [35]
    assert (len(ibm.jobs), tracker.totals["executions"], tracker.totals["shots"]) == (1, 1, 35)


def test_several_measurements_of_a_shot_vector_come_in_their_order():
    device = qaa.qnode(PROBLEM, AerSimulator()).device

    @qml.qnode(device, shots=[4, 6])
    def circuit():
        qml.X(0)
        qml.H(1)
        return qml.expval(qml.Z(0)), qml.counts(wires=[0, 2]), qml.expval(qml.X(1))

    assert circuit() == ((-1, {"10": 4}, 1), (-1, {"10": 6}, 1))


def test_broadcast_phases_have_a_gradient():
    problem = qaa.Problem.from_marked("10")
    phases = torch.tensor([[[1.0], [2.0]], [[0.5], [1.5]]], dtype=torch.float64, requires_grad=True)
    nodes = qaa.qnode(problem, AerSimulator(), seed=0), qaa.qnode(problem)
    found, expected = (torch.autograd.grad(node(*phases).sum(), phases)[0] for node in nodes)
    np.testing.assert_allclose(found, expected, atol=0.03)
