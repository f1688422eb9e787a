"""Every form of the `device` argument becomes the right kind of destination."""

import pennylane as qml
import pytest
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import QiskitRuntimeService

import qaa_opt as qaa
from qaa_opt.circuits.destinations import FakeBackend, RealBackend, Simulator, resolve
from tests.hardware.stand_in import StandIn


def facts(device):
    destination = resolve(device)
    return type(destination), destination.name, destination.default_shots, destination.sends_jobs


def test_names_and_local_objects():
    assert facts("default.qubit") == (Simulator, "default.qubit", None, False)
    assert facts(qml.device("default.mixed", wires=1)) == (Simulator, "default.mixed", None, False)
    assert facts("fake_fez") == (FakeBackend, "fake_fez", 4096, False)
    assert facts(AerSimulator()) == (FakeBackend, "aer_simulator", 4096, False)
    with pytest.raises(qaa.InputError, match="give a name"):
        resolve(3)


def test_a_real_backend_in_any_form_sends_jobs(tmp_path, monkeypatch):
    ibm = StandIn(tmp_path, monkeypatch)
    backend = QiskitRuntimeService().backend("ibm_manila")
    plugin = qml.device("qiskit.remote", wires=2, backend=backend)
    ibm.is_offline = True
    for device in ("ibm_manila", backend, plugin):
        assert facts(device) == (RealBackend, "ibm_manila", 4096, True)
