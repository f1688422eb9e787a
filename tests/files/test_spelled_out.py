"""Gates with many controls, as Qiskit's exporters spell them."""

import re

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.library import XGate, ZGate
from qiskit.quantum_info import Operator

import qaa_opt as qaa
from qaa_opt.base.errors import InputError
from qaa_opt.base.fingerprint import fingerprint
from qaa_opt.cli.problem_options import optional_problem

pytestmark = pytest.mark.parametrize("writer", [qasm2, qasm3], ids=["2", "3"])


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "a.qasm").write_text(text, encoding="utf-8")
        return qaa.load_circuit(tmp_path / "a.qasm")

    return from_text


def wide_not(controls):
    circuit = QuantumCircuit(controls + 1)
    circuit.mcx(list(range(controls)), controls)
    return circuit


@pytest.mark.parametrize("controls", [3, 4, 6])
def test_they_keep_their_matrix(read, writer, controls):
    circuit, others = wide_not(controls), list(range(1, controls + 1))
    circuit.mcx(others, 0, ctrl_state=1)
    circuit.mcp(0.3, others, 0)
    circuit.mcp(np.pi, others, 0)
    circuit.append(ZGate().control(controls, annotated=False), circuit.qubits)
    assert Operator(read(writer.dumps(circuit))) == Operator(circuit)


def test_a_file_costs_what_its_circuit_does(read, writer):
    oracle = wide_not(24)
    oracle.mcx([0, 1, 2], 24, ctrl_state=2)
    problem = qaa.Problem.from_bit_flip_oracle(read(writer.dumps(oracle)), 24, flag_wire=24)
    found = qaa.cost(([np.pi], [np.pi]), problem)
    # A NOT with c controls takes c − 1 Toffolis, and the diffusion on n wires n − 2.
    assert (found.oracle_calls, found.toffoli, found.t) == (1, 23 + 2 + 22, 0)


def test_another_gate_of_the_same_name_is_read_as_it_stands(read, writer):
    text = re.sub(r"\bh ", "x ", writer.dumps(wide_not(3)))
    expected = wide_not(3).decompose()
    expected.data = [x.replace(operation=XGate()) if x.name == "h" else x for x in expected.data]
    assert Operator(read(text)).equiv(expected) and not Operator(expected).equiv(wide_not(3))


def test_so_is_one_that_calls_a_gate_of_the_files_own(read, writer):
    text = writer.dumps(wide_not(3)).replace("gate mcx", "gate h a { U(0, 0, 0) a; }\ngate mcx")
    text = re.sub(r'include ".*";', "gate cx a, b { CX a, b; }" * (writer is qasm2), text)
    assert "mcx" not in read(text).count_ops()


def test_a_later_fault_keeps_its_line(read, writer):
    text = writer.dumps(wide_not(5)).rstrip() + "\nnonsense q[0];"
    with pytest.raises(InputError, match=f"line {len(text.splitlines())}:"):
        read(text)


def test_a_job_is_known_by_the_gates_that_the_file_spells(tmp_path, writer):
    oracle = wide_not(3)
    (path := tmp_path / "a.qasm").write_text(writer.dumps(oracle), encoding="utf-8")
    problem = optional_problem(oracle=path, flag="3")
    spelled = qaa.Problem.from_bit_flip_oracle(
        QuantumCircuit.from_qasm_str(qasm2.dumps(oracle)), 3, flag_wire=3
    )
    assert len(problem.oracle.flip_gates) == 1 and fingerprint(problem) == fingerprint(spelled)
