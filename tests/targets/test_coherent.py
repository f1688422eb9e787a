import numpy as np
import pennylane as qml
import pytest
from scipy.optimize import linprog
from scipy.stats import unitary_group

import qaa_opt as qaa
from tests.support import dense_iterations, random_state


def state_error(schedule, overlap, phase):
    prepared = np.sqrt([overlap, 1 - overlap])
    state = dense_iterations(schedule.betas, schedule.gammas, prepared, [True, False]) @ prepared
    return np.linalg.norm(state - [np.exp(1j * phase), 0]) ** 2


def by_linear_program(low, high, depth):
    """Twice the least δ for which an odd polynomial within ±1 stays above 1 − δ on the band."""

    def rows(overlaps, factor):
        basis = np.cos(np.outer(np.arccos(np.sqrt(overlaps)), 2 * np.arange(depth + 1) + 1))
        return np.column_stack([basis, np.full(len(overlaps), factor)])

    nodes = np.sin(np.linspace(0, np.pi / 2, 600)) ** 2
    matrix = np.vstack([rows(nodes, 0), -rows(nodes, 0), -rows(low + (high - low) * nodes, 1)])
    limits = np.repeat([1, 1, -1], 600)
    return 2 * linprog(np.eye(depth + 2)[-1], matrix, limits, bounds=(None, None)).fun


@pytest.mark.parametrize(
    ("low", "high", "depth", "bound"),
    [
        (1 / 256, 4 / 256, 21, 1.930e-2),
        (0.2, 0.3, 3, 5.597e-3),
        (0.04, 0.09, 8, 2.072e-3),
        (0.04, 1, 10, 1.987e-2),
    ],
)
def test_random_phases_reach_the_bound_with_the_phase_that_is_reported(low, high, depth, bound):
    result = qaa.train(qaa.Coherent(low, high), depth, init="random", seed=0)
    assert result.lower_bound == pytest.approx(bound, rel=3e-4)
    errors = [state_error(result.schedule, a, result.phase) for a in np.linspace(low, high, 200)]
    assert max(errors) == pytest.approx(result.failure, rel=1e-3)
    assert result.gap < 0.01 and result.schedule.metadata["phase"] == result.phase


@pytest.mark.parametrize(
    ("low", "high", "depth"),
    [(0.3, 0.5, 0), (0.01, 0.02, 2), (0.6, 0.9, 1), (0.5, 1, 2), (0.02, 0.6, 6), (0.1, 0.1, 1)],
)
def test_the_bound_is_that_of_a_linear_program(low, high, depth):
    expected = by_linear_program(low, high, depth)
    assert qaa.Coherent(low, high).lower_bound(depth) == pytest.approx(expected, rel=3e-3)


def test_a_small_failure_does_not_make_the_state_right():
    result = qaa.optimal(qaa.FixedPoint(0.04), 10)
    assert result.failure < 1e-3 and qaa.Coherent(0.04).failure(result.schedule) > 0.04


def test_the_fewest_iterations_and_the_rivals(cli):
    band = "coherent --min-overlap 0.04 --max-overlap 0.09 --seed 0 --json"
    trained = cli(f"train {band} --max-failure 2.1e-3").json
    assert trained["iterations"] == 8 and "any schedule can" in trained["status"]
    failures = {
        x["name"]: x["failure"] for x in cli(f"compare {band} --iterations 8").json["methods"]
    }
    assert failures["learned"] < failures["FixedPoint"] < failures["YLC"] <= 3.71e-2
    assert "Grover" in failures and "optimal" not in failures


def test_a_block_becomes_its_polar_factor_for_any_data_state():
    rng = np.random.default_rng(0)
    left, right = unitary_group.rvs(4, size=2, random_state=rng)
    block = qml.BlockEncode(left @ np.diag([0.2, 0.22, 0.27, 0.3]) @ right, range(3))
    problem = qaa.Problem.from_block_encoding(block, [0], [1, 2])
    target = qaa.Coherent(problem)
    assert target.overlaps == pytest.approx([0.04, 0.09])
    result = qaa.train(target, 8, seed=0)

    @qml.qnode(qml.device("default.qubit", wires=3))
    def output(data):
        qml.StatePrep(data, [1, 2])
        problem.prepare()
        qaa.Amplify(result.schedule.betas, result.schedule.gammas, problem)
        return qml.state()

    for data in [*right.conj(), *(random_state(rng, 4) for _ in range(3))]:
        wanted = np.exp(1j * result.phase) * np.append(left @ right @ data, np.zeros(4))
        assert np.linalg.norm(output(data) - wanted) ** 2 <= 2.1e-3


def test_other_targets_take_a_problems_spectrum():
    block = qml.BlockEncode(np.diag([0.2, 0.3]), range(2))
    problem = qaa.Problem.from_block_encoding(block, [0], [1], data_state=[0.6, 0.8])
    assert qaa.Prior(problem).weights == pytest.approx([0.36, 0.64])
    for kind in (qaa.Prior, qaa.Exact, qaa.FixedPoint):
        assert kind(problem).overlaps == pytest.approx([0.04, 0.09])
    with pytest.raises(qaa.InputError, match="use Prior"):
        qaa.MaxSuccess(problem)
