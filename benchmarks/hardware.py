"""Gate counts, successes and times on fake_fez, and what tuning wins back. About two minutes."""

import tempfile
import time
from pathlib import Path

import pennylane as qml
from qiskit_ibm_runtime import SamplerV2
from scipy import stats

import qaa_opt as qaa
from qaa_opt import hardware
from qaa_opt.base.display import Row, Table
from qaa_opt.hardware.jobs.planning import circuits_of
from qaa_opt.hardware.jobs.records import Record
from qaa_opt.ibm.backends import fake_backend

BACKEND = "fake_fez"
SHOTS = 20_000
OFFSET = 0.3
BUDGET = 50_000
SEEDS = range(20)


def problem_of(qubits: int) -> qaa.Problem:
    return qaa.Problem.from_marked("11010110"[:qubits])


def learned(problem: qaa.Problem) -> qaa.Schedule:
    return qaa.train(qaa.Exact(problem.overlap), seed=0).schedule


def gates(folder: Path) -> Table:
    rows: list[Row] = []
    for qubits in range(2, 8):
        path, step = folder / "gates.json", qaa.Schedule([1.1], [2.3])
        run = qaa.run(step, problem_of(qubits), BACKEND, shots=1, record=path)
        record = Record.load(path)
        rows.append([qubits, run.two_qubit_gates, len(record.layout), record.construction])
    columns = ["n", "2-qubit gates", "physical qubits", "construction"]
    return Table(f"One iteration with generic phases on {BACKEND}", columns, rows)


def successes() -> Table:
    rows: list[Row] = []
    for qubits in (3, 4, 5):
        problem = problem_of(qubits)
        schedule, grover = learned(problem), qaa.analytic.grover(problem.overlap)
        start = time.process_time()
        run = qaa.run(schedule, problem, BACKEND, shots=SHOTS, seed=0)
        seconds = time.process_time() - start
        rival = hardware.evaluate(
            grover, problem, BACKEND, shots=SHOTS, seed=1, each_iteration=True
        ).best
        noisy = qml.add_noise(qaa.qnode(problem, "default.mixed"), hardware.noise_model(problem))
        model = float(noisy(schedule.betas, schedule.gammas))
        ours = [run.iterations, run.success_probability, model, seconds]
        rows.append([qubits, *ours, rival.iterations, rival.success_probability])
    columns = ["n", "K", "learned exact", "noise model", "CPU s", "best K", "Grover"]
    return Table(f"Success on {BACKEND}, {SHOTS:,} shots", columns, rows)


def agreement(folder: Path) -> Table:
    rows: list[Row] = []
    whole = SamplerV2(fake_backend(BACKEND), {"simulator": {"seed_simulator": 5}})
    for qubits in (3, 4):
        problem, path = problem_of(qubits), folder / "agreement.json"
        ours = qaa.run(learned(problem), problem, BACKEND, shots=SHOTS, seed=0, record=path)
        start = time.process_time()
        (result,) = whole.run(circuits_of(Record.load(path).jobs[0]), shots=SHOTS).result()
        seconds, counts = time.process_time() - start, result.join_data().get_counts()
        same = stats.chi2_contingency([[ours.counts[key], counts[key]] for key in counts]).pvalue
        success = counts[problem.solutions()[0]] / SHOTS
        rows.append([qubits, ours.success_probability, success, float(same), seconds])
    columns = ["n", "qubits in use", "whole backend", "p of χ²", "its CPU s"]
    return Table("The same circuit under the noise of the whole backend", columns, rows)


def tuning() -> Table:
    rows: list[Row] = []
    for qubits in (3, 4, 6, 8):
        problem = problem_of(qubits)
        given = learned(problem)
        exactly = hardware.MiscalibratedDevice(oracle_offset=OFFSET)
        lost, won = 1 - qaa.run(given, problem, exactly).success_probability, []
        for seed in SEEDS:
            device = hardware.MiscalibratedDevice(oracle_offset=OFFSET, seed=seed)
            tuned = hardware.tune(given, problem, device, budget=BUDGET).schedule
            won.append(1 - (1 - qaa.run(tuned, problem, exactly).success_probability) / lost)
        rows.append([qubits, lost, min(won), sum(won) / len(won)])
    title = f"Tuning with {BUDGET:,} shots, the oracle off by {OFFSET} rad, {len(SEEDS)} seeds"
    return Table(title, ["n", "success lost", "won back, least", "won back, mean"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        for table in (gates(Path(name)), successes(), agreement(Path(name)), tuning()):
            print(table, end="\n\n")
