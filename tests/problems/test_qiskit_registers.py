"""A Qiskit user names qubits by register, and is told of a flag that is none."""

import numpy as np
import pennylane as qml
import pytest
from qiskit import QuantumCircuit, QuantumRegister, qasm2
from qiskit.quantum_info import Statevector

from qaa_opt import InputError, InputWarning, Problem
from qaa_opt.cli.problem_options import optional_problem

X, WORK, OUT = QuantumRegister(2, "x"), QuantumRegister(1, "work"), QuantumRegister(1, "out")
MARKS_10 = QuantumCircuit(WORK, X, OUT)
MARKS_10.x(X[1])
MARKS_10.ccx(X[0], X[1], WORK)
MARKS_10.cx(WORK, OUT)
MARKS_10.x(X[1])


@pytest.mark.parametrize(("wires", "flag", "good"), [(X, OUT, "10"), (X[::-1], OUT[0], "01")])
def test_registers_and_qubits_name_wires(wires, flag, good):
    assert Problem.from_bit_flip_oracle(MARKS_10, wires, flag_wire=flag).solutions() == [good]


def test_a_flag_is_one_qubit_of_the_circuit():
    for flag, phrase in [(X, "2 qubits"), (QuantumRegister(1, "other"), "not in the circuit")]:
        with pytest.raises(InputError, match=phrase):
            Problem.from_bit_flip_oracle(MARKS_10, X, flag_wire=flag)
    with pytest.warns(InputWarning, match="no gate on the flag wire -1"):
        Problem.from_bit_flip_oracle(MARKS_10, X, flag_wire=-1)


def test_the_wrong_kind_of_oracle_is_explained():
    with pytest.raises(InputError, match=r"leaves a wire flipped when it is given \|10⟩"):
        Problem.from_phase_oracle(MARKS_10, X).solutions()
    with pytest.raises(InputError, match="load the circuit first"):
        Problem.from_phase_oracle("oracle.qasm", 2)


def test_a_file_may_name_a_register_like_a_gate(tmp_path):
    qasm2.dump(MARKS_10, path := tmp_path / "oracle.qasm")
    assert optional_problem(oracle=path, search=["x"], flag="out").solutions() == ["10"]
    with pytest.warns(InputWarning, match="all of work, x are searched"):
        optional_problem(oracle=path, flag="out")


def turning_110(gamma):
    circuit = QuantumCircuit(THREE)
    circuit.x(2)
    circuit.mcp(-gamma, [0, 1], 2)
    circuit.x(2)
    return circuit


THREE = QuantumRegister(3, "y")
FLIP = turning_110(np.pi)


@pytest.mark.parametrize(
    ("oracle", "wires", "work"),
    [
        (FLIP, lambda: [2, 1, 0], None),
        (FLIP, lambda: reversed(THREE), ()),
        (FLIP, lambda: THREE[::-1], ["spare"]),
        ([FLIP], lambda: THREE[::-1], ()),
        (turning_110, lambda: THREE[::-1], ()),
    ],
)
def test_qubits_keep_their_order_however_they_are_named(oracle, wires, work):
    assert Problem.from_phase_oracle(oracle, wires(), work_wires=work).solutions() == ["011"]


def test_a_flag_before_the_search_register_is_found():
    circuit = QuantumCircuit(OUT, X)
    circuit.ccx(X[0], X[1], OUT)
    for oracle in (circuit, [circuit]):
        problem = Problem.from_bit_flip_oracle(oracle, X, flag_wire=OUT, work_wires=None)
        assert problem.solutions() == ["11"]
    with pytest.raises(InputError, match="'flag' stands beside Qiskit's qubits"):
        Problem.from_bit_flip_oracle(circuit, X, flag_wire="flag")


def tilted(*registers):
    """Qubit 0 of x reads 1 with sin² 0.45, and qubit 1 reads 0 with cos² 1.1."""
    circuit = QuantumCircuit(*registers)
    first, second = X if X in registers else circuit.qubits
    circuit.ry(0.9, first)
    circuit.ry(2.2, second)
    return circuit


@pytest.mark.parametrize("wires", [X, X[::-1]])
@pytest.mark.parametrize("registers", [[X], [OUT, X], [WORK, X, OUT]])
def test_a_preparation_on_the_oracles_registers_acts_on_those(wires, registers):
    problem = Problem.from_bit_flip_oracle(
        MARKS_10, wires, flag_wire=OUT, work_wires=WORK, preparation=tilted(*registers)
    )
    assert problem.overlap == pytest.approx(np.sin(0.45) ** 2 * np.cos(1.1) ** 2)


def test_a_preparation_as_wide_as_the_search_register_acts_on_that():
    problem = Problem.from_bit_flip_oracle(
        MARKS_10, X, flag_wire=OUT, work_wires=WORK, preparation=tilted(2)
    )
    assert problem.overlap == pytest.approx(np.sin(0.45) ** 2 * np.cos(1.1) ** 2)


def test_a_data_state_acts_on_the_data_register():
    block, state = QuantumCircuit(WORK, X), QuantumCircuit(X)
    block.cry(2 * np.arccos(0.8), X[1], WORK)
    state.x(X[1])
    for given in (state, Statevector(state)):
        assert Problem.from_block_encoding(block, WORK, X, given).overlap == pytest.approx(0.64)


@pytest.mark.parametrize(
    "declared", ["qreg f[1]; qreg a[1]; qreg b[1];", "qreg a[1]; qreg b[1]; qreg f[1];"]
)
def test_a_preparation_file_is_matched_by_its_registers(tmp_path, declared):
    head = 'OPENQASM 2.0; include "qelib1.inc";'
    (oracle := tmp_path / "a.qasm").write_text(f"{head} {declared} x b; ccx a, b, f; x b;")
    prepared = tmp_path / "b.qasm"
    prepared.write_text(f"{head} qreg b[1]; qreg a[1]; ry(0.9) a; ry(2.2) b;")
    for search in ("a,b", "b,a"):
        problem = optional_problem(oracle=oracle, search=[search], flag="f", preparation=prepared)
        assert problem.overlap == pytest.approx(np.sin(0.45) ** 2 * np.cos(1.1) ** 2)


def test_a_function_may_return_circuits_beside_the_gates_that_it_makes():
    turn, made_before = QuantumCircuit(2), qml.RY(1.2, 1)
    turn.ry(1.2, 1)
    for earlier in (turn, made_before):
        problem = Problem.from_marked("11", preparation=lambda x=earlier: [x, qml.RY(0.9, 0)])
        assert problem.overlap == pytest.approx(np.sin(0.6) ** 2 * np.sin(0.45) ** 2)
    with pytest.raises(InputError, match="their order is unknown"):
        Problem.from_marked("11", preparation=lambda: (qml.H(0), turn)[1])
