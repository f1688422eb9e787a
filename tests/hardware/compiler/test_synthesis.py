import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qaa_opt as qaa
from qaa_opt.hardware.compiler.compiling import choose_compiler, measured_qubits
from qaa_opt.hardware.compiler.phase_gates import constructions
from qaa_opt.hardware.compiler.synthesis import Synthesis, width_of
from qaa_opt.ibm.backends import fake_backend
from qaa_opt.ibm.simulation import qubits_in_use
from tests.hardware.problems import KINDS, SCHEDULE, preparation

FEZ = fake_backend("fake_fez")


def exact(problem, output):
    return qaa.qnode(problem, "default.qubit", output=output)(SCHEDULE.betas, SCHEDULE.gammas)


def measured_probabilities(circuit):
    """Simulate a transpiled circuit without noise, on the qubits that it uses."""
    used = sorted(qubits_in_use(circuit))
    small = QuantumCircuit(len(used))
    for step in circuit.data:
        if step.name != "measure":
            small.append(step.operation, [used.index(circuit.find_bit(q)[0]) for q in step.qubits])
    read = [used.index(qubit) for qubit in measured_qubits(circuit)]
    return Statevector(small).probabilities(read[::-1])


@pytest.mark.parametrize("width", range(1, 8))
def test_every_construction_gives_the_qnodes_state_and_clean_ancillas(width):
    marked = {"1101001"[:width], "0100110"[:width]}
    problem = qaa.Problem.from_marked(sorted(marked), preparation=preparation(range(width)))
    expected = exact(problem, "state")
    for construction in constructions(width):
        synthesis = Synthesis(problem, construction)
        circuit = synthesis.start()
        for beta, gamma in zip(SCHEDULE.betas.tolist(), SCHEDULE.gammas.tolist(), strict=True):
            circuit = circuit.compose(synthesis.oracle(gamma)).compose(synthesis.diffuser(beta))
        assert circuit.num_qubits == width_of(problem, construction)
        state = Statevector(circuit).reverse_qargs().data.reshape(2**width, -1)
        np.testing.assert_allclose(state[:, 0], expected, atol=1e-10, err_msg=construction.name)


@pytest.mark.parametrize("kind", KINDS)
def test_compiled_circuits_give_the_qnodes_probabilities(kind):
    problem, backend = KINDS[kind], fake_backend("fake_guadalupe")
    circuit = choose_compiler(backend, problem, SCHEDULE).compile(problem, SCHEDULE)
    np.testing.assert_allclose(measured_probabilities(circuit), exact(problem, "probs"), atol=1e-7)


@pytest.mark.parametrize("layout", [[3, 1, 2, 4], [0, 7, 16, 3], [4, 2, 16, 23, 3]])
def test_a_chosen_layout_is_kept_even_where_it_needs_swaps(layout):
    problem = KINDS["several marked"]
    compiler = choose_compiler(FEZ, problem, SCHEDULE, layout)
    circuit = compiler.compile(problem, SCHEDULE)
    assert set(layout[:4]) <= qubits_in_use(circuit) <= set(compiler.region)
    np.testing.assert_allclose(measured_probabilities(circuit), exact(problem, "probs"), atol=1e-7)


@pytest.mark.parametrize(("qubits", "most"), [(3, 16), (4, 28), (5, 40), (6, 56)])
def test_two_qubit_gates_of_one_generic_iteration_on_fez(qubits, most):
    problem, step = qaa.Problem.from_marked("110101"[:qubits]), qaa.Schedule([1.1], [2.3])
    circuit = choose_compiler(FEZ, problem, step, idle_noise=False).compile(problem, step)
    assert 0 < circuit.count_ops()["cz"] == circuit.num_nonlocal_gates() <= most


def test_phases_of_pi_and_zero_take_fewer_gates():
    problem, generic = qaa.Problem.from_marked("10"), qaa.Schedule([1.0], [2.0])
    backend = fake_backend("fake_manila")

    def gates(schedule):
        compiler = choose_compiler(backend, problem, schedule)
        return compiler.compile(problem, schedule).num_nonlocal_gates()

    assert gates(generic) == 4
    assert gates(qaa.Schedule([np.pi], [-np.pi])) == gates(qaa.Schedule([1.0], [0.0])) == 2


def test_more_than_ten_phases_are_bound_to_their_own_steps_of_one_template():
    problem, rng = qaa.Problem.from_marked("10"), np.random.default_rng(0)
    first, second = (qaa.Schedule(*rng.uniform(0.2, 3, (2, 12))) for _ in range(2))
    compiler = choose_compiler(fake_backend("fake_manila"), problem, first)
    compiler.compile(problem, first)
    success = measured_probabilities(compiler.compile(problem, second))[0b10]
    assert success == pytest.approx(1 - qaa.failure_probability(second, 1 / 4), abs=1e-9)
