import json
from collections import Counter

import numpy as np
import pennylane as qml
import pennylane.estimator as qre
import pytest

import qaa_opt as qaa
from qaa_opt import Problem, Schedule
from qaa_opt.cli.main import run
from qaa_opt.hardware.tailoring.circuit import TailoredCircuit
from qaa_opt.hardware.tailoring.steps import Step

PI = np.pi
ANGLES = [0.0, PI, -PI, 3 * PI, PI / 2, PI / 4, -3 * PI / 4, PI / 8, 0.3, 2.5]


class Counted(qml.operation.Operation):
    """Costs nothing, and shows how often the circuit around it runs."""

    @staticmethod
    def compute_decomposition(wires):
        return [qml.Z(wires)]


def drawn_not(rng, wires, target):
    others = rng.permutation([wire for wire in wires if wire != target]).tolist()
    controls = others[: rng.integers(1, len(others) + 1)]
    return qml.ctrl(qml.X(target), controls, rng.integers(2, size=len(controls)).tolist())


def drawn_problem(rng):
    n = int(rng.integers(3, 6))
    wires, bits = list(range(n)), ["".join(rng.choice(["0", "1"], n)) for _ in range(2)]
    preparation = [qml.RY(rng.choice(ANGLES), wire) for wire in wires]
    preparation += [Counted(0), qml.T(1), qml.CRZ(rng.choice(ANGLES), [0, 1]), qml.QFT([1, 2])]
    options = {"preparation": preparation if rng.random() < 0.7 else None}
    compute = drawn_not(rng, wires, n)
    match rng.integers(5):
        case 0:
            return Problem.from_marked(sorted(set(bits)), **options)
        case 1:
            return Problem.from_expression(
                "(a | b | ~c) & (a ^ c) & (b | c)", variables=list("abcde"[:n]), **options
            )
        case 2:
            oracle = [compute, drawn_not(rng, [*wires, n], "flag")]
            return Problem.from_bit_flip_oracle(
                oracle, n, flag_wire="flag", work_wires=[n], **options
            )
        case 3:
            oracle = [compute, qml.ctrl(qml.Z(n), [0, 1]), compute]
            return Problem.from_phase_oracle(oracle, n, work_wires=[n], **options)
    return Problem.from_phase_oracle(lambda g: qml.PhaseShift(-g, 1), n, **options)


def unrolled(ops, found):
    """Count gate by gate with textbook rules, without the estimator."""

    def turn(angle):
        eighths = float(angle) * 4 / PI
        is_exact = abs(eighths - round(eighths)) < 1e-9
        found.update(t=is_exact * (round(eighths) % 2), rotations=not is_exact)

    for op in ops:
        base, controls = op, 0
        while (
            isinstance(base, qml.ops.Controlled | qml.ops.Adjoint) and base.name != "Adjoint(QFT)"
        ):
            controls, base = controls + len(getattr(base, "control_wires", ())), base.base
        if base.name in ("PauliX", "PauliZ"):
            found["toffoli"] += max(controls - 1, 0)
        elif op.name == "C(PhaseShift)":
            found["toffoli"] += controls
            turn(op.data[0])
        elif op.name in ("RY", "RZ", "PhaseShift"):
            turn(op.data[0])
        elif base.name in ("T", "Counted"):
            found[base.name.lower()] += 1
        elif op.name not in ("Hadamard", "GlobalPhase", "Identity"):
            unrolled(op.decomposition(), found)
    return found


@pytest.mark.parametrize("seed", range(40))
def test_the_counts_are_those_of_the_unrolled_circuit(seed):
    rng = np.random.default_rng(seed)
    problem, (betas, gammas) = drawn_problem(rng), rng.choice(ANGLES, (2, rng.integers(7)))

    def circuit():
        problem.prepare()
        for beta, gamma in zip(betas, gammas, strict=True):
            qaa.Amplify([beta], [gamma], problem)

    found = qaa.cost((betas, gammas), problem, max_failure=1e-4)
    wanted = unrolled(qml.tape.make_qscript(circuit)().operations, Counter())
    each = round(1.149 * np.log2(max(wanted["rotations"], 1) / 1e-2) + 9.2)
    assert (found.toffoli, found.rotations) == (wanted["toffoli"], wanted["rotations"])
    assert found.t == wanted["t"] + each * wanted["rotations"]
    assert found.oracle_calls == problem.oracle_calls(gammas)
    assert problem.is_uniform or found.preparation_calls == wanted["counted"]
    estimate = qre.estimate(circuit)()
    assert found.toffoli == estimate.gate_counts["Toffoli"]
    assert found.wires == estimate.total_wires or not len(betas)


def test_any_depth_and_width_is_counted_exactly():
    runs = Schedule([PI, 1.0, PI], [PI, PI, PI], counts=[2**64, 1, 2**70 + 1])
    found, depth = qaa.cost(runs, Problem.from_marked("1" * 128)), 2**64 + 2**70 + 2
    assert (found.oracle_calls, found.preparation_calls) == (depth, 2 * depth + 1)
    assert (found.toffoli, found.rotations, found.wires) == (2 * 126 * depth + 1, 1, 255)


def test_an_oracle_whose_solutions_are_unknown():
    x, y = range(64), range(64, 128)
    add = qml.SemiAdder(x, y, range(128, 191))
    oracle = [add, qml.FlipSign(5, y), qml.adjoint(add)]
    problem = Problem.from_phase_oracle(oracle, 128, work_wires=range(128, 191), good="minority")
    assert qaa.cost(([PI], [PI]), problem).toffoli == 2 * 63 + 62 + 126


def test_a_bit_flip_that_cannot_kick_back_is_called_twice():
    problem = Problem.from_bit_flip_oracle(qml.CRY(PI, [0, 2]), 2, flag_wire=2)
    assert qaa.cost(([PI], [PI]), problem).oracle_calls == problem.oracle_calls(PI) == 2
    assert problem.oracle_calls([0, PI, 1]) == 4 and not problem.favours_sign_flips
    plain = Problem.from_bit_flip_oracle(qml.CNOT([0, 2]), 2, flag_wire=2)
    assert qaa.cost(([PI], [PI]), plain).oracle_calls == plain.oracle_calls(PI) == 1


def test_a_search_in_rounds_is_told_to_name_a_depth():
    problem = Problem.from_marked("110")
    with pytest.raises(qaa.InputError, match="Grover's at each of its `depths`"):
        qaa.cost(qaa.search(problem, first=True, seed=0), problem)


def test_a_matrix_is_counted_as_rotations():
    problem = Problem.from_block_encoding(qml.BlockEncode(np.diag([0.3, 0.5]), [0, 1]), [0], [1])
    once, thrice = (qaa.cost(([PI] * k, [PI] * k), problem).rotations for k in (0, 1))
    assert thrice == 3 * once > 0


def test_a_tailored_circuit():
    network = [("cx", (0, 1)), ("rz", (1,), 0.3), ("cx", (0, 1)), ("rzz", (1, 2), PI / 4)]
    circuit = TailoredCircuit(3, [Step(PI, network)] * 2 + [Step(PI, beta=PI)])
    found = qaa.cost(circuit, Problem.from_marked("101"), max_failure=4e-18)
    assert (found.toffoli, found.rotations, found.t) == (4, 2, 2 + 2 * 44)


def test_the_table_says_what_is_cheaper():
    problem = Problem.from_phase_oracle(qml.FlipSign(5, range(8)), 8)
    grover, long = qaa.analytic.grover(2**-8), qaa.analytic.long(2**-8)
    costs = qaa.cost({"Long": long, "Grover": grover}, problem)
    text = " ".join(str(costs).split())
    assert "Grover is the cheapest" in text and "γ = π is cheaper than Long up to" in text
    assert costs["Grover"].grover_up_to is None
    depth = costs["Long"].grover_up_to
    below, above = (qaa.cost(([PI] * k, [PI] * k), problem) for k in (depth, depth + 1))
    assert below.t_in_all <= costs[0].t_in_all < above.t_in_all
    assert "cheaper" not in str(qaa.cost([grover, grover[:3]], problem))


@pytest.mark.parametrize(
    ("schedules", "options", "message"),
    [
        ([], {}, "no schedule"),
        (3, {}, "give a Schedule"),
        (([1], [1]), {"max_failure": 0}, "lie in"),
    ],
)
def test_bad_input_is_refused(schedules, options, message):
    with pytest.raises(qaa.InputError, match=message):
        qaa.cost(schedules, Problem.from_marked("11"), **options)


def test_the_command(tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("a.json", "b.json")]
    Schedule([PI], [PI], counts=[2**64]).save(files[0])
    Schedule([1.0], [1.0]).save(files[1])
    assert run(["cost", files[0], "--marked", "1" * 8, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    keys = ("oracle_calls", "toffoli", "t", "rotations", "wires")
    assert [printed[key] for key in keys] == [2**64, 12 * 2**64, 0, 0, 13]
    assert run(["cost", *files, "--marked", "1" * 8]) == 0
    assert "b is the cheapest" in capsys.readouterr().out


def test_an_oracle_with_rotations_of_its_own_is_pointed_out():
    from qiskit import QuantumCircuit

    circuit, grover = QuantumCircuit(4), qaa.analytic.grover(1 / 8)
    circuit.mcx([0, 1, 2], 3)
    spelled = circuit.decompose()
    plain, dear = (
        qaa.cost(grover, qaa.Problem.from_bit_flip_oracle(each, 3, flag_wire=3))
        for each in (circuit, spelled)
    )
    assert plain.t == 0 and "oracle itself" not in str(plain)
    assert dear.t > 0 and "oracle itself" in str(dear)
    adder = Problem.from_bit_flip_oracle(
        qml.ctrl(qml.Adder(8, range(1, 5)), 0), 1, flag_wire=1, work_wires=[2, 3, 4]
    )
    assert qaa.cost(grover, adder).rotations and not qaa.cost(grover, adder).notes
