import math

import numpy as np
import pennylane as qml
import pytest

from qaa_opt import InputError, Problem
from qaa_opt.circuits.three_registers import three_register_qnode
from tests.support import random_state


@pytest.mark.parametrize(
    "marked", [["1"], ["10"], ["110"], ["00", "01", "11"], ["0110"], ["0", "1"]]
)
@pytest.mark.parametrize("beta", [0.7, -2.0, math.pi])
def test_any_diffusion_phase_succeeds_with_certainty(marked, beta):
    problem = Problem.from_marked(marked)
    probabilities = three_register_qnode(problem, beta)()
    assert probabilities[~problem.oracle.mask].sum() <= 1e-20


def test_every_iteration_has_the_chosen_phase():
    tape = qml.workflow.construct_tape(
        three_register_qnode(Problem.from_marked(["110"]), 1.0), level=0
    )()
    (amplify,) = (operation for operation in tape.operations if operation.name == "Amplify")
    assert amplify.data[0].tolist() == [1.0] * 4


def test_own_preparation_oracle_and_wire_labels():
    prepared = random_state(np.random.default_rng(0), 4)
    problem = Problem.from_bit_flip_oracle(
        qml.CNOT(["aside", "flag"]), ["spare0", "aside"], flag_wire="flag", preparation=prepared
    )
    expected = np.abs(prepared) ** 2 * [0, 1, 0, 1] / problem.overlap
    np.testing.assert_allclose(
        three_register_qnode(problem, 1.0, "lightning.qubit")(), expected, atol=1e-12
    )


def test_refusals():
    problem = Problem.from_marked(["10"])
    with pytest.raises(InputError, match="leaves the plane"):
        three_register_qnode(problem, device="qaa.subspace")
    with pytest.raises(InputError, match="aside"):
        three_register_qnode(problem, device=qml.device("default.qubit", wires=2))
    with pytest.raises(InputError, match="never turns"):
        three_register_qnode(problem, 0.0)
    with pytest.raises(InputError, match="start"):
        three_register_qnode(Problem.from_marked(["10"], start=qml.X(0)))
