import csv
import json
import math
from itertools import permutations

import numpy as np
import pytest
from qiskit_aer import AerSimulator
from scipy import stats

import qaa_opt as qaa
from qaa_opt import hardware
from qaa_opt.hardware.jobs.planning import circuits_of
from qaa_opt.hardware.jobs.records import Readout, Record
from qaa_opt.hardware.statistics import classical_success, mitigated_success, wilson_interval
from qaa_opt.ibm.backends import fake_backend
from tests.support import plain_failure

PROBLEM = qaa.Problem.from_marked("110")
LONG, GROVER = qaa.analytic.long(1 / 8), qaa.analytic.grover(1 / 8)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    path = tmp_path_factory.mktemp("records") / "r.json"
    options = {"all_marked": True, "each_iteration": True, "mitigate": True, "record": path}
    return hardware.evaluate(
        [LONG, GROVER], PROBLEM, "fake_fez", shots=500, seed=0, **options
    ), path


@pytest.mark.parametrize(
    "device",
    ["qaa.subspace", "default.qubit", "lightning.qubit", "default.mixed", "qiskit.aer"],
)
def test_simulators_are_exact_without_shots_and_seeded_with_them(device):
    assert qaa.run(GROVER, PROBLEM, device).success_probability == pytest.approx(121 / 128)
    assert qaa.run(LONG, PROBLEM, device, shots=30).counts == {"110": 30}
    first, again, other = (qaa.run(LONG[:1], PROBLEM, device, shots=300, seed=s) for s in (0, 0, 1))
    assert first.counts == again.counts != other.counts


@pytest.mark.parametrize("layout", [None, [2, 1, 0], [4, 0, 2]])
def test_marked_110_comes_out_as_110_on_a_backend(layout):
    result = hardware.evaluate(LONG, PROBLEM, "fake_manila", shots=300, seed=1, layout=layout)
    counts = result.runs[0].counts
    assert max(counts, key=counts.get) == "110"
    assert layout in (None, result.layout)


def test_a_qiskit_simulator_without_a_coupling_map_is_a_backend_too():
    run = qaa.run(LONG, PROBLEM, AerSimulator(), shots=20, mitigate=True)
    assert (run.counts, run.mitigated) == ({"110": 20}, 1)


@pytest.mark.parametrize(("marked", "least"), [("110", 0.84), ("1101", 0.68)])
def test_the_learned_exact_schedule_succeeds_on_fez(marked, least):
    problem = qaa.Problem.from_marked(marked)
    schedule = qaa.train(qaa.Exact(problem.overlap), seed=0).schedule
    busy, idle = (
        qaa.run(schedule, problem, "fake_fez", seed=0, idle_noise=x) for x in (False, True)
    )
    assert busy.interval[0] >= least
    assert idle.success_probability < busy.success_probability


def test_the_cut_down_noise_agrees_with_the_whole_fake_backend(tmp_path):
    shots, path = 20_000, tmp_path / "r.json"
    options = {"shots": shots, "seed": 0, "idle_noise": False, "record": path}
    ours = qaa.run(LONG, PROBLEM, "fake_manila", **options).counts
    circuits = circuits_of(Record.load(path).jobs[0])
    whole = fake_backend("fake_manila").run(circuits, shots=shots, seed_simulator=5)
    theirs = whole.result().get_counts()
    assert stats.chi2_contingency([[ours[k], theirs[k]] for k in ours]).pvalue > 0.01


def test_every_state_and_iteration_has_its_row(compared):
    result, path = compared
    assert len(result.runs) == 2 * 2 * 8
    for run in result.runs:
        steps = {"Long": LONG, "Grover": GROVER}[run.schedule][: run.iterations]
        assert max(run.counts, key=run.counts.get) == run.marked
        assert run.ideal == pytest.approx(1 - plain_failure(steps.betas, steps.gammas, 1 / 8))
        assert run.classical == pytest.approx((run.iterations + 1) / 8)
        assert run.depth > run.two_qubit_gates == 16 * run.iterations
    assert all(run.success_probability < run.mitigated < run.ideal for run in result.pooled)
    assert (result.best.schedule, result.best.iterations, result.best.shots) == ("Long", 2, 4000)
    assert "Long at K = 2 beats Grover at K = 2" in str(result)
    assert hardware.collect(path) == result


def test_equal_schedules_tie():
    result = hardware.evaluate([GROVER, GROVER], PROBLEM, shots=1000, seed=0)
    assert [run.schedule for run in result.runs] == ["Grover", "Grover (2)"]
    assert "tie within sampling error" in str(result)


def test_the_csv_keeps_bitstrings_as_text(compared, tmp_path):
    compared[0].save_csv(tmp_path / "t.csv")
    with (tmp_path / "t.csv").open() as file:
        row, run = list(csv.DictReader(file))[3], compared[0].runs[3]
    assert (row["marked"], float(row["low"])) == ("'011", run.interval[0])


def test_the_plot_has_the_intervals_as_error_bars(compared):
    from matplotlib.figure import Figure

    over_states = hardware.evaluate([LONG[:1], GROVER], PROBLEM, shots=99, seed=0, all_marked=True)
    single = hardware.evaluate(GROVER, PROBLEM, shots=99, seed=0)
    for result, runs, label in [
        (compared[0], compared[0].pooled[:2], "iterations"),
        (over_states, over_states.runs[:8], "marked state"),
        (single, single.runs, "schedule"),
    ]:
        ax = Figure().add_subplot()
        assert qaa.plot.evaluation(result, ax) is ax
        bars = np.array(ax.containers[0].lines[2][0].get_segments())[:, :, 1]
        np.testing.assert_allclose(bars, [run.interval for run in runs])
        assert ax.get_xlabel() == label


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (["trials"], []),
        (["shots"], 0),
        (["trials", 0, "counts"], None),
        (["trials", 0, "counts", "000"], 1),
        (["trials", 0, "success_probability"], 0.5),
        (["trials", 0, "ideal"], math.nan),
        (["trials", 0, "qubits"], [7, 8, 9]),
        (["readout", 1, "counts"], {"1x1": 500}),
        (["readout", 1, "prepared"], 0),
        (["jobs", 0, "end"], 3),
        (["jobs", 0, "status"], "QUEUED"),
        (["shots"], 500.5),
    ],
)
def test_a_damaged_record_is_refused(ibm, compared, tmp_path, place, value):
    part = content = json.loads(compared[1].read_text())
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    (tmp_path / "r.json").write_text(json.dumps(content))
    with pytest.raises(qaa.InputError, match="damaged"):
        hardware.collect(tmp_path / "r.json")


@pytest.mark.parametrize("found", [0, 7, 50])
def test_the_interval_is_wilsons(found):
    expected = stats.binomtest(found, 50).proportion_ci(method="wilson")
    assert wilson_interval(found / 50, 50) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("calls", [0, 2, 5, 6])
def test_the_classical_baseline_counts_every_order_of_guesses(calls):
    hits = [min(guesses) < 2 for guesses in permutations(range(8), calls + 1)]
    problem = qaa.Problem.from_marked(["000", "001"])
    assert classical_success(problem, calls) == pytest.approx(np.mean(hits))


def test_mitigation_undoes_known_readout_errors():
    confusion = np.kron([[0.9, 0.2], [0.1, 0.8]], [[0.95, 0.3], [0.05, 0.7]])

    def read(truth):
        return {f"{i:02b}": round(1e6 * p) for i, p in enumerate(confusion @ truth)}

    readout = [Readout(0, [5, 3], read([1, 0, 0, 0])), Readout(1, [5, 3], read([0, 0, 0, 1]))]
    counts = read([0.1, 0.2, 0.6, 0.1])
    assert mitigated_success(counts, [5, 3], ["10"], readout) == pytest.approx(0.6)
    swapped = {string[::-1]: number for string, number in counts.items()}
    assert mitigated_success(swapped, [3, 5], ["01", "11"], readout) == pytest.approx(0.7)
