"""OpenQASM as other tools and people write it."""

import numpy as np
import pennylane as qml
import pytest
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap
from qiskit_aer.library import SaveStatevector
from scipy.linalg import block_diag, sqrtm

import qaa_opt as qaa
from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.files.circuits import read_circuit
from tests.files.damage import SAMPLES
from tests.files.test_circuits import SECOND, THIRD, matrix, read

TOOLS = SAMPLES / "tools"
X = np.array([[0, 1], [1, 0]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.qasm"


@pytest.fixture
def search(cli, path):
    def run(text, options=""):
        path.write_text(text, encoding="utf-8")
        return cli(f"search --oracle {path.name} --seed 0 --json {options}")

    return run


@pytest.mark.filterwarnings("ignore::qaa_opt.InputWarning")
@pytest.mark.parametrize("stored", sorted(TOOLS.glob("*.txt")), ids=lambda path: path.stem)
def test_every_gate_of_a_tool_has_that_tools_matrix(stored):
    circuit = read_circuit(stored.with_suffix(".qasm")).circuit
    gates = qaa.Problem.from_marked("0000", preparation=circuit).preparation_gates
    ours = qml.matrix(qml.tape.QuantumScript(gates), range(4))
    theirs = np.loadtxt(stored, dtype=complex)
    # Only Braket writes the global phase.
    phase = 1 if stored.stem == "braket" else np.vdot(ours, theirs) / 16
    assert np.abs(ours * phase - theirs).max() < 1e-7


@pytest.mark.parametrize("file", sorted(TOOLS.glob("oracle-*")), ids=lambda path: path.stem)
def test_a_tools_oracle_is_searched(search, file):
    assert search(file.read_text("utf-8"), "--good minority").json["solutions"] == ["110"]


@pytest.mark.parametrize(
    "body",
    [
        "const int n = 3; qubit[n] q; x q[n - 1]; ctrl(n - 1) @ z q[0], q[1], q[-1]; x q[2];",
        "qubit[3] q; for int i in [0:2] { ctrl @ negctrl @ z q[1], q[2], q[0]; }",
        """const bit[3] key = "011"; qubit[3] q;
        def match(qubit[3] r) { for uint i in [2:-1:0] if (key[i] == 0) x r[i]; else barrier r; }
        match(q); ctrl@ctrl@z q[0], q[1], q[2]; match(q);""",
        """uint[3] key = 3; qubit[3] q; gate flip a { x a; }
        for int i in {0, 1, 2} { if (!bool(key >> i & 1)) { flip q[i]; } }
        ctrl(3) @ gphase(2 * arccos(0)) q[0], q[1], q[2]; x q[5 / 2];""",
        "qubit[2] x; qubit y; let r = x ++ y; x r[2:]; ctrl @ pow(4) @ cp(π/4) x[0], x[1], y; x y;",
        "qubit[3] q; bit[2048] c; x q[2]; ctrl @ cz q[0], q[1], q[2]; x q[2];",
    ],
    ids=["constants", "loop", "subroutine", "arithmetic", "aliases", "many bits"],
)
def test_a_program_is_run(path, body):
    assert matrix(read(path, THIRD + body)) == pytest.approx(np.diag([1] * 6 + [-1, 1]))


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("pow(0.5) @ g a, b", sqrtm),
        ("pow(-3) @ g a, b", lambda g: np.linalg.matrix_power(g, -3)),
        ("inv @ pow(2) @ g a, b", lambda g: np.linalg.matrix_power(g, -2)),
        ("pow(0) @ g a, b", lambda g: np.eye(4)),
    ],
)
def test_modifiers_act_on_a_definition_with_its_phase(path, call, expected):
    text = "gate g a, b { ry(0.4) a; cx a, b; gphase(0.3); } qubit c; qubit a; qubit b;"
    gate = qml.matrix(qml.CNOT([0, 1]) @ qml.RY(0.4, 0), [0, 1]) * np.exp(0.3j)
    file = read(path, f"{THIRD} {text} negctrl @ {call.replace('g a', 'g c, a')};")
    assert matrix(file) == pytest.approx(block_diag(expected(gate), np.eye(4)))


@pytest.mark.parametrize(
    ("text", "block", "followed"),
    [
        (THIRD + "gate g a { U(π, 0, π) a; gphase(-π/2); } ctrl @ g $0, $1;", X, "the standard"),
        (THIRD + "ctrl @ u3(π, 0, π) $0, $1;", -1j * X, "the standard"),
        ("OPENQASM 3.0; ctrl @ U(π, 0, π) $0, $1;", X, "Braket"),
    ],
)
def test_u_under_a_control_has_the_phase_of_its_dialect(path, text, block, followed):
    with pytest.warns(InputWarning, match=f"{followed} is followed"):
        assert matrix(read(path, text)) == pytest.approx(block_diag(np.eye(2), block))


@pytest.mark.parametrize("aside", ["#pragma vendor swap 0 1", "pragma other", "@reversible"])
def test_what_may_mean_something_elsewhere_is_ignored_with_a_note(path, aside):
    with pytest.warns(InputWarning, match="ignored"):
        assert matrix(read(path, f"{THIRD}qubit q;\n{aside}\nx q;")) == pytest.approx(X)


@pytest.mark.parametrize("header", [SECOND, THIRD])
@pytest.mark.parametrize("name", ["save_all", "Flip", "_flip"])
def test_a_gate_may_have_any_name(search, header, name):
    text = f"{header} gate {name} a, b {{ cz a, b; }} qreg Q[2]; {name} Q[0], Q[1];"
    assert search(text, "--search Q").json["solutions"] == ["11"]


@pytest.mark.parametrize("header", [SECOND, THIRD])
@pytest.mark.parametrize(
    ("gates", "note"),
    [
        ("cp(3.14159) q[0], q[1];", "3.14159 is read as π"),
        ("cp(1.5708) q[0], q[1]; cp(-.7854) q[0], q[1]; cp(2.3562) q[0], q[1];", "others alike"),
        ("reset q; cz q[0], q[1];", "resets at its start are ignored"),
    ],
)
def test_an_oracles_slip_gets_a_note(search, header, gates, note):
    outcome = search(f"{header} qreg q[2]; {gates}")
    assert outcome.json["solutions"] == ["11"] and note in outcome.err


def test_other_angles_stay_as_written(path):
    path.write_text(SECOND + "qreg q[1]; p(0.7854 * pi) q; p(3.1412) q; p(1.5707963268) q;")
    angles = [step.params[0] for step in read_circuit(path, is_oracle=True).circuit.data]
    assert angles == [0.7854 * np.pi, 3.1412, 1.5707963268]
    assert read(path, SECOND + "qreg q[1]; p(3.1416) q;").circuit.data[0].params == [3.1416]


def test_a_transpiled_oracle_is_searched_on_the_qubits_that_it_uses(search):
    circuit = QuantumCircuit(2)
    circuit.cz(0, 1, ctrl_state=0)
    chip = {"coupling_map": CouplingMap.from_line(156), "basis_gates": ["rz", "sx", "cz"]}
    text = qasm3.dumps(transpile(circuit, initial_layout=[142, 143], **chip))
    assert search(text, "--good minority").json["solutions"] == ["01"]
    assert search(text, "--good minority --search '$143,$142'").json["solutions"] == ["10"]


def test_qiskits_gate_on_no_qubits_is_read(path):
    circuit = QuantumCircuit(1)
    circuit.x(0)
    circuit.append(GlobalPhaseGate(0.3), [])
    assert matrix(read(path, qasm3.dumps(circuit))) == pytest.approx(np.exp(0.3j) * X)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("#pragma braket noise bit_flip(0.1) q", "line 3: the pragma 'braket noise"),
        ("#pragma braket unitary([[1, 0], [0, 0.9]]) q[0]", "line 3: this is no unitary matrix"),
        ("#pragma braket unitary([[0, 1], [1, 0]]) q[0], q[1]", "takes 0 angles and 1 qubits"),
        ("x q; /* z q;", "never ends"),
        ("rz(3/4 * pi) q;", "3 / 4 has two readings .* write 3.0"),
        ("x q[-3 % 2];", "two readings"),
        ("rz(1e999) q;", "too large"),
        ("x q[2];", "count from 0 to 1"),
        ("cx q[0], q;", "one qubit twice"),
        ("x $0;", "both declared qubits and physical"),
        ("const uint[2] k = 4;", "does not fit"),
        ("bit c = 0; c = measure q[0]; if (c) x q[1];", "'c' has no value before the circuit runs"),
        ("int k = 0; k += 1;", "classical assignment"),
        ("defcal x $0 { }", "calibration definition"),
        ("gate g a { g a; } g q;", "calls itself"),
        ("qubit[100_000_000] r;", "1,000 qubits"),
        ("qubit[1000*1000*100] r;", "1,000 qubits"),
        (f"for int i in [0:{10**20}] {{ x q; }}", "200,000 gates"),
        ("rz(9 ** 9 ** 9) q;", "too large"),
        ("let a0 = q;" + "".join(f"let a{k + 1} = a{k} ++ a{k};" for k in range(60)), "steps"),
    ],
    ids=lambda value: value[:25],
)
def test_refusals_of_the_third_version(path, body, message):
    with pytest.raises(InputError, match=message):
        read(path, f"{THIRD.strip()} qubit[2] q;\n{body}\n")


def nested(depth):
    levels = "".join(f"gate g{k + 1} a {{ g{k} a; }}" for k in range(depth - 1))
    return f"qreg q[1]; gate g0 a {{ z a; }} {levels} g{depth - 1} q;"


@pytest.mark.parametrize("header", [SECOND, THIRD], ids=["2", "3"])
@pytest.mark.parametrize(
    ("body", "message"),
    [
        (nested(101), "100 levels of definitions"),
        (f"qreg q[1]; rz({'(' * 20_000}0{')' * 20_000}) q;", "100 levels of brackets"),
        (f"qreg q[1]; rz({'-' * 50_000}1) q;", "200 operators"),
        ("".join(f"qreg q{k}[1];" for k in range(19_000)), "1,000 qubits"),
        ("".join(f"creg c{k}[1];" for k in range(19_000)) + "qreg q[1];", "2,000 registers"),
        ("qreg q[1]; creg c[100000000];", "100,000 bits"),
        ("qreg q[1000];" + "x q;" * 19_000, "200,000 gates"),
        ("qreg q[1]; gate g(t) a { rz(1 / t) a; } g(0) q;", "(division|divide) by zero"),
    ],
    ids=lambda value: value[:25],
)
def test_what_would_crash_a_parser_is_refused(path, header, body, message):
    with pytest.raises(InputError, match=message):
        read(path, header + body)


@pytest.mark.parametrize("header", [SECOND, THIRD], ids=["2", "3"])
def test_the_deepest_definitions_are_read(path, header):
    assert matrix(read(path, header + nested(100))) == pytest.approx(np.diag([1, -1]))


@pytest.mark.parametrize("version", ["2.0; include “qelib1.inc”", "3.0"])
def test_code_copied_from_a_page(path, version):
    file = read(path, f"OPENQASM {version}; qreg\xa0q[1]; rx(−pi) q;")
    assert matrix(file) == pytest.approx(1j * X)


def test_a_long_wait_is_one_gate(path):
    assert matrix(read(path, SECOND + "qreg q[1]; u0(99999) q; x q;")) == pytest.approx(X)
    assert read_circuit(path).circuit.count_ops() == {"id": 1, "x": 1}


def test_only_aers_own_save_is_passed_over():
    inner = QuantumCircuit(2, name="save_it")
    inner.cz(0, 1)
    circuit = QuantumCircuit(2)
    circuit.append(inner.to_gate(), [0, 1])
    circuit.append(SaveStatevector(2), [0, 1])
    assert qaa.Problem.from_phase_oracle(circuit, 2).solutions() == ["11"]


def test_a_power_keeps_an_open_control(path):
    file = read(path, THIRD + "pow(2) @ negctrl @ p(0.3) $0, $1;")
    assert matrix(file) == pytest.approx(np.diag([1, np.exp(0.6j), 1, 1]))


def test_a_file_may_define_the_library_from_the_built_in_gates(path):
    library = "gate cx a, b { CX a, b; } gate u(a, b, c) q { U(a, b, c) q; }"
    path.write_text(f"OPENQASM 2.0; {library} qreg q[2]; u(1, 2, 3) q[0]; cx q[0], q[1];")
    expected = QuantumCircuit(2)
    expected.u(1, 2, 3, 0)
    expected.cx(0, 1)
    assert Operator(read_circuit(path).circuit) == Operator(expected)
