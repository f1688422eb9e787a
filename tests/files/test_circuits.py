import gzip
import io

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given
from qiskit import (
    AncillaRegister,
    ClassicalRegister,
    QuantumCircuit,
    QuantumRegister,
    qpy,
    transpile,
)
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qaa_opt.base.errors import InputError
from qaa_opt.files.circuits import read_circuit
from tests.files.damage import SAMPLES, damaged, read_or_refuse

SECOND = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
THIRD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
DOUBLING = "gate g0 a { x a; }" + "".join(
    f"gate g{k + 1} a {{ g{k} a; g{k} a; }}" for k in range(40)
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("circuit") / "a"


def read(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_circuit(path)


def as_qpy(*circuits):
    qpy.dump(list(circuits), buffer := io.BytesIO())
    return buffer.getvalue()


def matrix(file):
    return Operator(file.circuit).reverse_qargs().data


@pytest.mark.parametrize(
    "text",
    [
        SECOND + "qreg q[2];\nsx q[0];\ncp(pi/2) q[0], q[1]; // reset q; $5000",
        THIRD + "/* qubit[5000] r;\n*/ qubit a;\nqubit b;\nsx a;\nctrl @ s a, b;",
        "OPENQASM 3;\nqubit[2] q;\n#pragma braket result x\nv q[0];\ncphaseshift(π/2) q[0], q[1];",
        THIRD + "sx $0;\ncp(pi/2) $0, $1;",
    ],
    ids=["Qiskit's additions to qelib1", "single qubits", "Braket", "physical qubits"],
)
def test_dialects(path, text):
    expected = qml.matrix(qml.ControlledPhaseShift(np.pi / 2, [0, 1]) @ qml.SX(0), [0, 1])
    assert matrix(read(path, text)) == pytest.approx(expected)
    assert matrix(read(path, gzip.compress(text.encode()))) == pytest.approx(expected)


def test_pennylane_keeps_its_global_phase(path):
    tape = qml.tape.QuantumScript([qml.SX(0), qml.CZ([0, 1]), qml.GlobalPhase(0.3)])
    file = read(path, qml.to_openqasm(tape, measure_all=False))
    assert matrix(file) == pytest.approx(qml.matrix(tape, [0, 1]))


@pytest.mark.parametrize("header", [SECOND, THIRD])
def test_parameters_are_bound_in_the_order_of_the_definition(path, header):
    text = """gate turn(theta, unused, phi) a { rx(theta) a; rz(phi) a; }
        gate outer(z, b) a { turn(z, 7, 2 * b) a; }
        qreg q[1]; outer(0.5, 1.0) q[0];"""
    expected = qml.matrix(qml.RZ(2.0, 0) @ qml.RX(0.5, 0))
    assert matrix(read(path, header + text)) == pytest.approx(expected)


def test_a_files_own_gate_is_not_replaced_by_qiskits_of_that_name(path):
    file = read(path, SECOND + "gate sx a { z a; } qreg q[1]; sx q[0];")
    assert matrix(file) == pytest.approx(np.diag([1, -1]))


def test_qubits_by_name_and_by_index(path):
    file = read(path, THIRD + "qubit flag; qubit[3] Data; qubit[2] w; let ends = Data[{2, 0}];")
    texts = "Data", "flag", "w[1], 0", "1..3", "Data[1..2],w", "ends"
    assert list(map(file.qubits, texts)) == [
        [1, 2, 3],
        [0],
        [5, 0],
        [1, 2, 3],
        [2, 3, 4, 5],
        [3, 1],
    ]
    mistakes = {"q": "flag", "6": "0 to 5", "w[2]": "0 to 1", "w,4": "twice", "0:2": "no qubits"}
    for text, message in mistakes.items():
        with pytest.raises(InputError, match=message):
            file.qubits(text)


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_qpy_keeps_open_controls(path, count):
    inner = QuantumCircuit(count + 1)
    inner.mcx(list(range(count)), count, ctrl_state=count - 1)
    inner.mcp(1.0, list(range(count)), count, ctrl_state=0)
    circuit = inner.copy()
    circuit.append(inner.to_gate(), circuit.qubits[::-1])
    circuit.append(inner.data[1].operation.inverse(annotated=True), circuit.qubits)
    assert Operator(read(path, as_qpy(circuit)).circuit) == Operator(circuit)


def test_a_transpiled_circuit_keeps_its_authors_registers(path):
    circuit = QuantumCircuit(QuantumRegister(2, "x"), QuantumRegister(1, "out"))
    circuit.ccx(0, 1, 2)
    options = {"coupling_map": CouplingMap.from_line(5), "initial_layout": [4, 2, 3]}
    file = read(path, as_qpy(transpile(circuit, basis_gates=["u", "cx"], **options)))
    assert (file.width, file.registers) == (3, {"x": [0, 1], "out": [2]})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "declares no qubits"),
        (SECOND, "has 0 qubits"),
        (SECOND + "qreg q[1];\nfoo q;", "line 4: 'foo' is not defined"),
        (THIRD + "qubit q;\nfoo q;", "line 4: gate 'foo' is not defined"),
        (THIRD + "qubit q;\nx q\nx q;", "line 5: is not OpenQASM 3"),
        (SECOND + 'include "mine.inc";', "line 3: includes 'mine.inc'"),
        (SECOND + f"qreg q[{10**30}];", "limit of 1,000 qubits"),
        (SECOND + "qreg q[600]; qreg r[600];", "limit of 1,000 qubits"),
        (SECOND + DOUBLING, "200,000 gates"),
        (THIRD + DOUBLING, "200,000 gates"),
        (THIRD + "qubit q; for int k in [0:999999] { x q; }", "200,000 gates"),
        (THIRD + "qubit q;" + "x q;" * 20_000, "20,000 statements"),
        (as_qpy(QuantumCircuit(1), QuantumCircuit(1)), "holds 2 circuits"),
        (as_qpy(QuantumCircuit(1)) + as_qpy(QuantumCircuit(2)) * 2, "holds 3 circuits"),
        (b"QISKIT\x63" + as_qpy(QuantumCircuit(1))[7:], "is QPY 99.*pip install -U"),
        (as_qpy(QuantumCircuit(1))[:40], "is not QPY"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 35 else "",
)
def test_refusals(path, content, message, capfd):
    with pytest.raises(InputError, match=message):
        read(path, content)
    assert capfd.readouterr().err == ""


@given(damaged((SAMPLES / "oracle.qasm").read_text()) | damaged(THIRD + "qubit[2] q;\nrz(1) q[0];"))
def test_any_file_gives_a_circuit_or_a_refusal(path, content):
    if file := read_or_refuse(read_circuit, path, content):
        assert file.width == file.circuit.num_qubits > 0


def test_qpy_with_a_register_of_ancillas(path):
    registers = QuantumRegister(2, "v"), AncillaRegister(1, "w"), QuantumRegister(1, "out")
    circuit = QuantumCircuit(*registers, ClassicalRegister(4, "bits"))
    circuit.ccx(0, 1, 2)
    circuit.cx(2, 3)
    found = read(path, as_qpy(circuit))
    assert found.registers == {"v": [0, 1], "w": [2], "out": [3]}
    assert found.circuit.num_clbits == 4 and Operator(found.circuit) == Operator(circuit)
