import json
from math import pi

import numpy as np
import pytest
import torch
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

import qaa_opt as qaa
from qaa_opt.hardware import TailoredCircuit
from qaa_opt.hardware.tailoring.steps import Step
from qaa_opt.hardware.tailoring.storage import load_runnable

# Every kind of gate and step, a borrowed ancilla, and a last network that is left open.
STORED = """{
  "format": 1, "kind": "tailored circuit", "qubits": 3,
  "device": null, "construction": null, "layout": null,
  "steps": [
    {"gamma": 2.5, "gates": [["cx", 0, 3], ["cz", 3, 1], ["cx", 2, 3], ["rz", 3, 0.7],
                             ["cx", 0, 3], ["cx", 2, 3], ["rz", 1, -0.4]]},
    {"gamma": 3.141592653589793, "beta": 1.9},
    {"gamma": -2.0, "gates": [["cx", 0, 1], ["rzz", 1, 2, 1.1], ["cx", 1, 2], ["cx", 2, 0],
                              ["rz", 0, 0.9]]}
  ],
  "metadata": {"name": "sample"}
}"""
PROBLEM = qaa.Problem.from_marked("110")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sample.json").write_text(STORED)
    return tmp_path / "sample.json"


@pytest.fixture
def circuit(path):
    return TailoredCircuit.load(path)


def by_hand(marked):
    """The stored circuit's probabilities, gate by gate in Qiskit, first wire leftmost."""

    def phase_on(bits, angle):
        diagonal = np.ones(8, complex)
        diagonal[int(bits, 2)] = np.exp(-1j * angle)
        built.unitary(np.diag(diagonal), [2, 1, 0])

    built = QuantumCircuit(4)
    built.h(range(3))
    for step in json.loads(STORED)["steps"]:
        phase_on(marked, step["gamma"])
        built.h(range(3))
        phase_on("000", step.get("beta", 0))
        for name, *numbers in step.get("gates", []):
            getattr(built, name)(*numbers[-1:] + numbers[:-1] if name[0] == "r" else numbers)
        built.h(range(3))
    built.h(range(3))
    for pair in [(2, 0), (1, 2), (0, 1)]:
        built.cx(*pair)
    built.h(range(3))
    return Statevector(built).probabilities([2, 1, 0])


@pytest.mark.parametrize("marked", ["000", "011", "110"])
def test_the_qnode_the_export_and_the_ideal_agree_with_gates_by_hand(circuit, marked, tmp_path):
    problem, expected = qaa.Problem.from_marked(marked), by_hand(marked)
    assert circuit.qnode(problem, output="probs")() == pytest.approx(expected, abs=1e-12)
    assert circuit.ideal == pytest.approx(expected[int(marked, 2)], abs=1e-12)
    qaa.export(circuit, problem, tmp_path / "c.qasm2", measure=False)
    exported = Statevector(qasm2.load(tmp_path / "c.qasm2"))
    assert exported.probabilities([2, 1, 0]) == pytest.approx(expected, abs=1e-9)


def test_a_backend_s_counts_are_decoded(circuit):
    assert circuit.readout
    run = qaa.run(circuit, PROBLEM, AerSimulator(), shots=20_000, seed=0)
    shares = [run.counts.get(f"{index:03b}", 0) / 20_000 for index in range(8)]
    assert shares == pytest.approx(by_hand("110"), abs=0.012)


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.parametrize(("output", "sign"), [("success", 1), ("failure", -1)])
def test_angles_and_gammas_are_trainable(circuit, device, output, sign):
    angles, gammas = (torch.tensor(x, requires_grad=True) for x in (circuit.angles, circuit.gammas))
    circuit.qnode(PROBLEM, device, output=output)(angles, gammas).backward()

    def ideal(shift):
        return circuit.with_angles(circuit.angles + shift[:5], circuit.gammas + shift[5:]).ideal

    slopes = [sign * (ideal(shift) - ideal(-shift)) / 2e-6 for shift in 1e-6 * np.eye(8)]
    assert [*angles.grad.tolist(), *gammas.grad.tolist()] == pytest.approx(slopes, abs=1e-7)


def test_a_file_gives_the_same_circuit_back(circuit, path):
    changed = circuit.with_angles(circuit.angles / 3).with_metadata(note="β")
    changed.save(path)
    assert load_runnable(path) == changed != circuit
    assert load_runnable(path).metadata == {"name": "sample", "note": "β"}


def test_a_file_may_be_edited_by_hand(circuit, path):
    edited = STORED.replace("3.141592653589793", '"pi"').replace('"qubits": 3', '"Qubits": 3.0')
    path.write_text(edited, encoding="utf-16")
    assert load_runnable(path) == circuit


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "tailored circuit files of format 1"),
        ('["cx", 0, 3], ["cx", 2, 3], ', "", "step 1: .* ancilla 3 entangled"),
        ('["rz", 1, -0.4]', '["cx", 0, 1]', "step 1: the CNOTs leave the wires mixed"),
        ('["rz", 0, 0.9]', '["ry", 0, 0.9]', "step 3: a gate's name is 'ry'"),
        ('["rz", 0, 0.9]', '["rz", 0]', "step 3: rz has the wires"),
        ('["cx", 2, 0]', '["cx", 2, 2]', "none twice"),
        ('"beta": 1.9', '"beat": 1.9', 'step 2: the key "beat" is unknown'),
        ('"gamma": 2.5', '"gamma": null', "finite real number"),
        ('"layout": null', '"layout": [4, 5, 6]', "4 wires"),
        ('"qubits": 3,', "", '"qubits" is missing'),
    ],
)
def test_a_damaged_file_is_refused(path, old, new, message):
    path.write_text(STORED.replace(old, new))
    with pytest.raises(qaa.InputError, match=f"sample.json.*{message}"):
        load_runnable(path)


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("check sample.json --qubits 3", "do not apply"),
        ("run sample.json --marked 110,011", "2 marked states"),
        ("run sample.json --marked 1101", "4 wires"),
        ("run sample.json --expression 'a & b & c'", "other than a marked bitstring"),
        ("export sample.json --marked 110,011 --out c.qasm3", "2 marked states"),
        ("tune sample.json --marked 110 --device fake_fez --budget 9999 --out t.json", "tailored"),
    ],
)
def test_what_does_not_apply_says_so(cli, path, line, phrase):
    assert cli(line).is_refusal(phrase)


def test_the_plane_s_tools_refuse_it(circuit):
    with pytest.raises(qaa.InputError, match="leaves the plane"):
        qaa.theory.check_hoyer(circuit, 1 / 8)
    with pytest.raises(qaa.InputError, match="simulator of whole states"):
        circuit.qnode(PROBLEM, "qaa.subspace")


def test_ordinary_steps_are_a_schedule():
    assert TailoredCircuit(4, [Step(pi, beta=pi)] * 3).ideal == pytest.approx(
        np.sin(7 * np.arcsin(1 / 4)) ** 2
    )
