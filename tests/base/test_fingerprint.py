import numpy as np
import pennylane as qml
import pytest
import torch

from qaa_opt import Problem
from qaa_opt.base.fingerprint import fingerprint


def marking(index, qubits=5):
    signs = 1 - 2 * np.eye(2**qubits)[index]
    return Problem.from_phase_oracle(qml.QubitUnitary(np.diag(signs), range(qubits)), qubits)


def test_every_digit_counts():
    values = np.linspace(0, 1, 5000)
    changed = values.copy()
    changed[2500] = np.nextafter(changed[2500], 1)
    assert fingerprint(values) != fingerprint(changed)
    assert fingerprint(values) != fingerprint(values.reshape(2, -1))
    assert fingerprint(1 + 1j) != fingerprint(1 - 1j)


def test_the_container_does_not_count():
    assert fingerprint(torch.ones(3, requires_grad=True)) == fingerprint(np.ones(3))
    assert fingerprint({"a": np.float64(1), "b": (2,)}) == fingerprint({"b": [2], "a": 1.0})


def test_a_function_has_none():
    with pytest.raises(TypeError, match="function"):
        fingerprint({"loss": lambda: 0})


def test_problems_differ_in_any_gate():
    def turned(angle):
        return Problem.from_marked("11", preparation=[qml.RY(angle, 0), qml.H(1)])

    problems = [
        *(marking(10), marking(20), turned(0.5), turned(0.5 + 1e-15)),
        *(Problem.from_marked(string) for string in ("11011", "10111", "11")),
        Problem.from_marked("11", start=np.eye(4)[0]),
        *(Problem.from_expression(text) for text in ("a & b & ~c", "a & ~b & c")),
    ]
    assert len(set(map(fingerprint, problems))) == len(problems)
    assert fingerprint(marking(10)) == fingerprint(marking(10))
