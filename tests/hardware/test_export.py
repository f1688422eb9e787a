import numpy as np
import pytest
from qiskit import qasm2, qasm3, qpy
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

import qaa_opt as qaa
from qaa_opt.hardware.tailoring.circuit import TailoredCircuit
from qaa_opt.hardware.tailoring.steps import Step
from tests.hardware.problems import KINDS


def load(path):
    if path.suffix == ".qpy":
        with path.open("rb") as file:
            return qpy.load(file)[0]
    return (qasm2 if path.suffix == ".qasm2" else qasm3).load(str(path))


@pytest.mark.parametrize("kind", KINDS)
def test_each_format_loads_by_default_and_gives_the_qnodes_probabilities(kind, tmp_path):
    problem, schedule = KINDS[kind], qaa.Schedule([0.7], [1.3])
    state = qaa.qnode(problem, "default.qubit", output="state")(schedule.betas, schedule.gammas)
    circuit = qaa.to_qiskit(schedule, problem, measure=False)
    np.testing.assert_allclose(Statevector(circuit).reverse_qargs().data, state, atol=1e-9)
    for suffix in ("qasm2", "qasm3", "qpy"):
        qaa.export(schedule, problem, path := tmp_path / f"circuit.{suffix}")
        loaded = Statevector(load(path).remove_final_measurements(inplace=False))
        found = loaded.reverse_qargs().probabilities()
        np.testing.assert_allclose(found, np.abs(state) ** 2, rtol=0, atol=1e-9)


@pytest.mark.parametrize("suffix", ["qasm2", "qasm3", "qpy"])
def test_qiskits_counts_read_as_marked(suffix, tmp_path):
    path = tmp_path / f"circuit.{suffix}"
    qaa.export(qaa.analytic.long(1 / 8), qaa.Problem.from_marked("110"), path)
    (result,) = StatevectorSampler().run([load(path)], shots=20).result()
    assert result.join_data().get_counts() == {"110": 20}


def test_an_endless_export_is_refused_before_it_is_built():
    with pytest.raises(qaa.InputError, match="limit of an export"):
        qaa.to_qiskit(qaa.analytic.grover(2**-40), qaa.Problem.from_marked("1" * 7))


def test_a_name_that_ends_in_qasm_means_openqasm_3_unless_told(tmp_path):
    path, arguments = tmp_path / "c.qasm", (qaa.Schedule([1.0], [2.0]), KINDS["one qubit"])
    for format, version in ((None, "3.0"), ("qasm2", "2.0")):
        qaa.export(*arguments, path, format)
        assert path.read_text().startswith(f"OPENQASM {version};")
    with pytest.raises(qaa.InputError, match="shows no format"):
        qaa.export(*arguments, tmp_path / "c.txt")


def test_an_exported_tailored_circuit_gives_its_qnodes_probabilities(tmp_path):
    borrowing = [("cx", (1, 3)), ("rzz", (3, 0), 0.9), ("cx", (1, 3))]
    left_open = [("cz", (0, 1)), ("cx", (2, 0)), ("rz", (0,), 0.6), ("rz", (1,), 1.2)]
    tailored = TailoredCircuit(3, [Step(2.0, borrowing), Step(1.0, beta=2.0), Step(3.0, left_open)])
    problem = qaa.Problem.from_marked("110")
    for suffix in ("qasm2", "qasm3", "qpy"):
        qaa.export(tailored, problem, path := tmp_path / f"circuit.{suffix}")
        loaded = Statevector(load(path).remove_final_measurements(inplace=False))
        expected = tailored.qnode(problem, output="probs")()
        np.testing.assert_allclose(loaded.probabilities([2, 1, 0]), expected, atol=1e-9)


def test_registers_past_the_parity_networks_are_exported_too():
    schedule, marked = qaa.Schedule([2.0, 2.9], [1.3, 2.4]), "10110010"
    circuit = qaa.to_qiskit(schedule, qaa.Problem.from_marked(marked), measure=False)
    success = Statevector(circuit).probabilities()[int(marked[::-1], 2)]
    assert success == pytest.approx(1 - qaa.failure_probability(schedule, 2**-8), abs=1e-12)
    wide = qaa.to_qiskit(qaa.Schedule([2.0], [0.0]), qaa.Problem.from_marked("1" * 70))
    assert wide.num_qubits == 70
