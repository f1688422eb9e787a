"""Evaluating what is not a schedule on one overlap: tailored circuits, and block encodings."""

import json
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest
from qiskit_aer import AerSimulator

import qaa_opt as qaa
from qaa_opt.hardware.tailoring.circuit import TailoredCircuit
from qaa_opt.hardware.tailoring.steps import Step

PROBLEM, GROVER = qaa.Problem.from_marked("110"), qaa.analytic.grover(1 / 8)
# Its network is left open, so a backend's bits have to be decoded.
NETWORK = [("rz", (0,), 0.4), ("cx", (0, 1)), ("rz", (1,), 0.9), ("cx", (1, 2)), ("rz", (2,), -0.3)]
TAILORED = TailoredCircuit(3, [Step(np.pi, beta=np.pi), Step(1.0, NETWORK)])


@pytest.mark.parametrize("device", ["qaa.subspace", "lightning.qubit", "ibm_manila"])
def test_a_tailored_circuit_gives_its_qnodes_distribution_beside_a_schedule(ibm, device):
    assert TAILORED.readout
    result = qaa.hardware.evaluate([GROVER, TAILORED], PROBLEM, device, shots=20_000, yes=True)
    grover, tailored = result.runs
    shares = [tailored.counts.get(f"{index:03b}", 0) / 20_000 for index in range(8)]
    assert shares == pytest.approx(TAILORED.qnode(PROBLEM, output="probs")(), abs=0.02)
    assert tailored.success_probability == shares[0b110] == pytest.approx(tailored.ideal, abs=0.02)
    assert (tailored.oracle_calls, tailored.classical) == (2, pytest.approx(3 / 8))
    assert grover.success_probability == pytest.approx(121 / 128, abs=0.02)


def test_each_marked_state_and_depth_of_a_tailored_circuit_is_decoded_and_mitigated():
    options = {"all_marked": True, "each_iteration": True, "mitigate": True, "seed": 0}
    for run in qaa.hardware.evaluate(TAILORED, PROBLEM, AerSimulator(), **options).runs:
        assert run.mitigated == pytest.approx(run.success_probability)
        assert run.success_probability == pytest.approx(run.ideal, abs=0.035)


def test_the_commands_take_a_tailored_file_or_say_why_not(ibm, cli):
    TAILORED.save("t.json")
    exact = cli("run t.json --marked 011 --json").json
    assert exact["success_probability"] == pytest.approx(TAILORED.ideal)
    cli("submit t.json --marked 011 --device ibm_manila --record r.json --yes")
    collected = cli("collect r.json --json").json
    assert collected["success_probability"] == pytest.approx(TAILORED.ideal, abs=0.035)
    assert cli("export t.json --marked 011 --out t.qasm").status == 0
    assert cli("run t.json --marked 011,110").is_refusal("marked")
    assert cli("tune t.json --marked 011 --device fake_lima --budget 999 --out o.json").status == 2
    content = json.loads(Path("r.json").read_text())
    content["trials"][0]["decoding"] = [[0, 3]]
    Path("r.json").write_text(json.dumps(content))
    assert cli("collect r.json").is_refusal("decoding")


@pytest.mark.parametrize("device", ["qaa.subspace", "default.qubit", AerSimulator()], ids=str)
def test_the_ideal_success_of_a_block_encoding_is_over_its_spectrum(device):
    values, weights = np.array([0.2, 0.6]), np.cos([0.5, np.pi / 2 - 0.5]) ** 2
    block = qml.BlockEncode(np.diag(values), [0, 1])
    problem = qaa.Problem.from_block_encoding(block, [0], [1], qml.RY(1.0, 1))
    run = qaa.run(GROVER, problem, device, shots=10_000, seed=0)
    assert run.ideal == pytest.approx(weights @ np.sin(5 * np.arcsin(values)) ** 2)
    assert run.success_probability == pytest.approx(run.ideal, abs=0.02)
    assert run.classical == pytest.approx(1 - (1 - weights @ values**2) ** (run.oracle_calls + 1))
    assert "are from 0.04 to 0.36" in run.notes[0]


def test_one_run_notes_a_schedule_for_another_overlap():
    assert "made for the overlap 0.125" in str(qaa.run(GROVER, qaa.Problem.from_marked("1101")))
    assert "notes" not in qaa.run(GROVER, PROBLEM).summary()
