from functools import partial
from itertools import cycle, islice

import numpy as np
import pennylane as qml
import pytest

from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.hardware import collect
from qaa_opt.problems.problem import Problem
from qaa_opt.searching.one_shot import search
from qaa_opt.searching.plans import plan_rounds

CONTRADICTION = Problem.from_expression("(a ^ b) & (a <-> b) & c")


def first_states(count, qubits):
    return Problem.from_marked(f"{index:0{qubits}b}" for index in range(count))


def test_the_calls_spent_average_to_the_plans_figure():
    known, count = None, 3
    problem = first_states(count, 8)
    results = [search(problem, known, first=True, seed=seed) for seed in range(2000)]
    calls = np.array([result.oracle_calls for result in results])
    assert all(int(result.solutions[0], 2) < count for result in results)
    error = calls.std() / np.sqrt(len(calls))
    assert calls.mean() == pytest.approx(plan_rounds(8, known).expected_calls(count), abs=4 * error)
    assert 4 * error < 1  # Leaving out the checks would show.


def test_the_rounds_never_depend_on_the_solutions():
    planned = tuple(islice(cycle(plan_rounds(3).depths), 100))
    for problem in (first_states(1, 3), first_states(6, 3), CONTRADICTION):
        for seed in range(10):
            ran = search(problem, first=True, seed=seed).depths
            assert ran == planned[: len(ran)]


def test_the_stated_confidence_is_how_often_a_search_misses():
    problem = first_states(1, 6)
    results = [search(problem, 1, first=True, max_failure=0.3, seed=seed) for seed in range(1000)]
    missed = np.mean([not result.solutions for result in results])
    assert missed == pytest.approx(results[0].miss_probability, abs=0.05)
    assert missed > 0.1


def test_without_a_solution_it_gives_up_where_the_plan_says():
    result, (rounds, calls, _) = search(CONTRADICTION, first=True), plan_rounds(3).giving_up
    assert (result.solutions, result.rounds, result.oracle_calls) == ([], rounds, calls)
    assert 0 < result.miss_probability <= 1e-6


def test_a_simulator_runs_no_round_past_the_solution():
    device, problem = qml.device("default.qubit", seed=1), Problem.from_expression("a & ~b & c")
    with qml.Tracker(device) as tracker:
        result = search(problem, first=True, device=device)
    assert result.solutions == ["101"]
    assert tracker.totals["executions"] == result.rounds == result.shots
    assert result.unused_calls == 0


def test_a_real_backend_gets_one_job_and_all_its_rounds_are_counted(ibm):
    plan = plan_rounds(3, (1, 4))
    call = partial(search, first_states(2, 3), (1, 4), first=True, device="ibm_manila", yes=True)
    result = call()
    with pytest.warns(InputWarning, match="not submitted again"):
        assert call().summary() == result.summary()
    assert len(ibm.jobs) == 1
    assert [shots for *_, shots in ibm.pubs("job1")] == [1] * plan.giving_up.rounds
    assert result.solutions in (["000"], ["001"])
    unchecked = result.shots - result.rounds
    assert result.oracle_calls == plan.giving_up.calls - unchecked
    assert result.unused_calls > 0 and "one batch" in str(result)


def test_a_record_holds_every_round(tmp_path):
    result = search(first_states(1, 3), first=True, seed=0, record=tmp_path / "r.json")
    runs = collect(tmp_path / "r.json").runs
    assert tuple(run.iterations for run in runs) == result.depths
    assert [run.success_probability for run in runs].index(1) == result.rounds - 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": 5}, "would be ignored"),
        ({"retry": True}, "retry"),
        ({"max_failure": 1}, "lie in"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        search(first_states(1, 3), first=True, **options)
