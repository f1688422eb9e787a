"""The constructions of the phase gates, against the QNode and the heavy-hex lattice."""

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import qaa_opt as qaa
from qaa_opt.hardware.compiler.chip import Chip
from qaa_opt.hardware.compiler.gates import links_of
from qaa_opt.hardware.compiler.phase_gates import construction_named, constructions
from qaa_opt.hardware.compiler.synthesis import Synthesis, width_of
from qaa_opt.ibm.backends import fake_backend
from tests.hardware.problems import preparation


@pytest.mark.parametrize("width", range(1, 9))
def test_every_construction_gives_the_qnodes_state_and_clean_ancillas(width):
    marked = {"11010010"[:width], "01001100"[:width]} if width < 6 else {"11010010"[:width]}
    problem = qaa.Problem.from_marked(sorted(marked), preparation=preparation(range(width)))
    beta, gamma = (0.7, np.pi) if width % 2 else (np.pi, 1.3)
    expected = qaa.qnode(problem, "default.qubit", output="state")([beta], [gamma])
    for construction in constructions(width):
        if width + construction.ancillas > 13:
            continue
        synthesis = Synthesis(problem, construction)
        circuit = synthesis.start().compose(synthesis.oracle(gamma))
        circuit = circuit.compose(synthesis.diffuser(beta))
        assert circuit.num_qubits == width_of(problem, construction)
        state = Statevector(circuit).reverse_qargs().data.reshape(2**width, -1)
        np.testing.assert_allclose(state[:, 0], expected, atol=1e-10, err_msg=construction.name)


@pytest.mark.parametrize(
    ("width", "name", "for_a_sign", "for_any_phase"),
    [
        (3, "parity network on a line", 8, 8),
        (4, "borrowing chain", 13, 14),
        (5, "borrowing chain", 19, 20),
        (6, "borrowing fork", 26, 26),
        (7, "borrowing fork with relays", 34, 34),
    ],
)
def test_the_cheapest_oracles_fit_heavy_hex_without_swaps(width, name, for_a_sign, for_any_phase):
    construction = construction_named(width, name)
    blocks = [construction.block(width, angle, ["1011010"[:width]]) for angle in (np.pi, 1.0)]
    assert [len(links_of(block)) for block in blocks] == [for_a_sign, for_any_phase]
    assert Chip(fake_backend("fake_fez")).layouts(blocks, range(width), 1)


def test_an_unknown_construction_is_refused_with_the_known_ones():
    with pytest.raises(qaa.InputError, match="borrowing chain"):
        construction_named(4, "borrowing fork")
