"""Oracles too wide for a state vector. tests/differential draws many more."""

import itertools
import warnings

import numpy as np
import pennylane as qml
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import BitFlipOracleGate, WeightedSumGate
from qiskit_aer import AerSimulator

import qaa_opt as qaa
from qaa_opt import Problem


def ladder(bits):
    """Return Toffolis that leave the AND of the first `bits` wires on wire 2 · bits − 2."""
    held = [0, *range(bits, 2 * bits - 1)]
    return [qml.Toffoli([held[k], k + 1, held[k + 1]]) for k in range(bits - 1)]


def ladder_sign_flip(bits, *middle, **options):
    gates = [*ladder(bits), qml.Z(2 * bits - 2), *middle, *ladder(bits)[::-1]]
    return Problem.from_phase_oracle(gates, bits, work_wires=range(bits, 2 * bits - 1), **options)


@pytest.mark.parametrize("bits", [14, 22])
def test_a_ladder_of_toffolis_is_searched(bits):
    flag = 2 * bits - 2
    problem = Problem.from_bit_flip_oracle(
        ladder(bits), bits, flag_wire=flag, work_wires=range(bits, flag)
    )
    assert qaa.search(problem, solutions=1, shots=3).solutions == ["1" * bits]


def test_the_global_phase_of_a_wide_sign_flip_is_found():
    oracle = QuantumCircuit(34, global_phase=np.pi / 2)
    copies = list(zip(*((wire % 4, 4 + wire) for wire in range(30)), strict=True))
    oracle.cx(*copies)
    oracle.mcp(np.pi, [0, 1, 2], 3)
    oracle.cx(*copies)
    with pytest.warns(qaa.InputWarning, match="1 of 16 states"):
        circuit = qaa.to_qiskit(qaa.analytic.long(1 / 16), Problem.from_phase_oracle(oracle, 4))
    result = AerSimulator(method="matrix_product_state").run(circuit, shots=100).result()
    assert result.get_counts() == {"1111": 100}


@pytest.mark.parametrize(
    ("phase", "good", "is_rare", "remark"),
    [
        (0, None, True, None),
        (np.pi, None, False, "about 100% of the states"),
        (0.4, None, True, "the smaller class, about 0%"),
        (0.4, "majority", False, None),
        (np.pi, "1" * 64, True, None),
    ],
)
def test_the_classes_of_64_bits_come_from_a_sample(phase, good, is_rare, remark):
    problem = ladder_sign_flip(64, qml.GlobalPhase(phase), good=good)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = [problem.is_solution(text) for text in ("1" * 64, "1" * 63 + "0")]
        left_over = sum(gate.data[0] for gate in problem.oracle.sign_gates if not gate.wires)
    assert found == [is_rare, not is_rare]
    assert np.exp(1j * left_over) == pytest.approx(1 if is_rare else -1)
    expected = ["tried on 16,384 random inputs", *[remark] * bool(remark)]
    assert all(part in str(said.message) for part, said in zip(expected, caught, strict=True))


def test_too_many_bits_are_drawn_and_tested_but_not_counted():
    problem = Problem.from_bit_flip_oracle(ladder(64), 64, flag_wire=126, work_wires=range(64, 126))
    assert "Amplify" in qml.draw(qaa.qnode(problem))([1.0], [2.0])
    assert [problem.is_solution(bit * 64) for bit in "01"] == [False, True]
    with pytest.raises(qaa.InputError, match=r"64 free bits, but the limit is 28: .* train on"):
        _ = problem.overlap


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (qml.CNOT([28, 3]), r"flipped when it is given \|1{15}⟩"),
        (qml.CNOT([0, 20]), r"flipped when it is given \|10{14}⟩"),
        (qml.CH([28, 27]), r"flipped when it is given \|1{15}⟩"),
        (qml.T(28), r"multiplies \|1{15}⟩ by -0.7071-0.7071j"),
        (qml.PhaseShift(1e-3, 28), r"multiplies \|1{15}⟩ by -1.0000-0.0010j"),
    ],
)
def test_a_fault_on_one_input_is_shown(fault, message):
    with pytest.raises(qaa.InputError, match=message):
        ladder_sign_flip(15, fault).solutions()


def test_garbage_may_stay_in_superposition_but_the_flag_may_not():
    def solutions(*more):
        gates = [*map(qml.H, range(3, 40)), qml.Toffoli([0, 1, 2]), *more]
        return Problem.from_bit_flip_oracle(
            gates, 2, flag_wire=2, work_wires=range(3, 40)
        ).solutions()

    assert solutions() == ["11"]
    with pytest.raises(qaa.InputError, match=r"given \|10⟩"):
        solutions(qml.Toffoli([0, 3, 2]))


@pytest.mark.parametrize("width", [14, 30])
def test_gates_that_entangle_every_wire_need_a_state_vector(width):
    spread = [qml.H(2), *(qml.CNOT([k, k + 1]) for k in range(2, width - 1))]
    spread = [*map(qml.H, range(2)), qml.CZ([0, 1]), qml.CNOT([1, 2]), *spread]
    oracle = [*spread, *spread[::-1], qml.CZ([0, 1])]
    problem = Problem.from_phase_oracle(oracle, 12, work_wires=range(12, width))
    if width == 14:
        assert problem.overlap == 0.25
        return
    with pytest.raises(qaa.InputError, match="branches too widely"):
        problem.solutions()
    with pytest.warns(qaa.InputWarning, match="taken unchecked"):
        assert problem.oracle.correction == []


def test_a_sum_in_fourier_space_over_many_inputs():
    numbers, total = [37, 11, 58, 23, 5, 49, 30, 17, 62, 9], list(range(10, 19))
    add = [qml.ctrl(qml.Adder(x, total), wire) for wire, x in enumerate(numbers)]
    copies = [qml.CNOT([k % 9 + 10, 20 + k]) for k in range(12)]
    test = qml.MultiControlledX([*total, 19], [int(bit) for bit in f"{150:09b}"])
    oracle = [*add, *copies, test]
    work = [*total, *range(20, 32)]
    found = Problem.from_bit_flip_oracle(oracle, 10, flag_wire=19, work_wires=work).solutions()
    rows = itertools.product([0, 1], repeat=10)
    assert found == ["".join(map(str, x)) for x in rows if np.dot(x, numbers) == 150] != []


def test_a_kickback_named_as_a_flag_is_explained():
    kickback = [qml.X(2), qml.H(2), qml.Toffoli([0, 1, 2]), qml.H(2), qml.X(2)]
    with pytest.raises(qaa.InputError, match="as a kickback does"):
        Problem.from_bit_flip_oracle(kickback, 2, flag_wire=2).solutions()
    assert Problem.from_phase_oracle(kickback, 2, work_wires=[2]).solutions() == ["11"]


def test_library_gates_without_a_definition():
    weighted = Problem.from_bit_flip_oracle(WeightedSumGate(3, [1, 2, 3]), 3, flag_wire=5)
    assert weighted.solutions() == ["011", "101", "111"]
    with pytest.raises(qaa.InputError, match="Qiskit fails to define"):
        Problem.from_bit_flip_oracle(BitFlipOracleGate("p | ~p"), 1, flag_wire=1)


def test_fixed_variables_do_not_count_toward_the_limit(tmp_path):
    units = "".join(f"{k if k % 2 else -k} 0\n" for k in range(1, 31))
    (path := tmp_path / "a.cnf").write_text(f"p cnf 32 31\n{units}31 -32 0\n")
    problem, right = Problem.from_cnf(path), ["10" * 15 + end for end in ("00", "10", "11")]
    assert problem.solutions() == qaa.search(problem, solutions=3, seed=0).solutions == right
    assert problem.oracle.count_by([31, 1, 0]).tolist() == [0, 2, 0, 0, 0, 1, 0, 0]
    assert not problem.is_solution("0" * 32)


@pytest.mark.parametrize("device", ["default.qubit", "fake_manila"])
def test_shots_of_a_problem_too_large_to_simulate_are_judged_one_by_one(device, monkeypatch):
    monkeypatch.setattr("qaa_opt.problems.truth_tables.MAX_TRIED_BITS", 1)
    monkeypatch.setattr("qaa_opt.problems.oracles.MOST_BITS_TRIED_UNASKED", 1)
    problem = Problem.from_bit_flip_oracle(qml.Toffoli([0, 1, 2]), 2, flag_wire=2)
    run = qaa.run(qaa.Schedule([np.pi / 2], [np.pi]), problem, device, shots=400, seed=0)
    assert run.success_probability == run.counts["11"] / 400 == pytest.approx(0.6, abs=0.12)
    assert run.ideal is None and "ideal" not in str(run)
