"""A Qiskit user names qubits by register, and is told of a flag that is none."""

import pytest
from qiskit import QuantumCircuit, QuantumRegister, qasm2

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
