"""Planned rounds against BBHT and one long schedule, and searches against their plan."""

import time

import numpy as np

import qaa_opt as qaa
from benchmarks.measuring import show
from qaa_opt.base.display import Row

CASES = [(8, None), (8, (1, 4)), (12, None), (12, (1, 16)), (20, None)]
SEARCHES = 2000
MOST_QUBITS = 47


def main() -> None:
    qaa.plan_rounds(2)  # Loads the compiled loop.
    columns = ["qubits, counts", "planned", "BBHT", "BBHT tuned", "one shot", "CPU s"]
    rows = [_methods(qubits, known) for qubits, known in CASES]
    mean = qaa.plan_rounds(8).summary()["mean_calls"]
    began = time.process_time()
    widest = qaa.plan_rounds(MOST_QUBITS).summary()["worst_ratio"]
    seconds = time.process_time() - began
    notes = (
        "Each figure has its own plan and tuning.",
        "The time is the slower plan's, baselines too.",
        f"The plan of `search --first` has a mean of {mean:.2f} at 8 qubits.",
        f"At {MOST_QUBITS} qubits it takes {seconds:.0f} s, and has a worst ratio of {widest:.2f}.",
    )
    show("Oracle calls for one solution: mean, worst ratio", columns, rows, *notes)
    rows = [_searches(known, count) for known, count in ((None, 1), (None, 20), ((1, 4), 3))]
    columns = ["counts", "true count", "planned", "spent", "CPU s"]
    show(f"Mean calls of {SEARCHES:,} seeded searches on 8 qubits", columns, rows)


def _methods(qubits: int, known: tuple[int, int] | None) -> Row:
    columns, seconds = [], 0.0
    for objective, key, digits in (("mean", "mean_calls", 2), ("ratio", "worst_ratio", 3)):
        began = time.process_time()
        summary = qaa.plan_rounds(qubits, known, objective=objective).summary()
        seconds = max(seconds, time.process_time() - began)
        columns.append([f"{row[key]:.{digits}f}" for row in (summary, *summary["baselines"])])
    *in_rounds, (one_shot, _) = zip(*columns, strict=True)
    return [f"{qubits}, {_range(known)}", *map(", ".join, in_rounds), one_shot, f"{seconds:.1f}"]


def _searches(known: tuple[int, int] | None, count: int) -> Row:
    problem = qaa.Problem.from_marked(f"{index:08b}" for index in range(count))
    began = time.process_time()
    calls = [qaa.search(problem, known, first=True, seed=s).oracle_calls for s in range(SEARCHES)]
    seconds, error = time.process_time() - began, np.std(calls) / np.sqrt(SEARCHES)
    planned = qaa.plan_rounds(8, known).expected_calls(count)
    spent = f"{np.mean(calls):.2f} ± {error:.2f}"
    return [_range(known), count, f"{planned:.2f}", spent, f"{seconds:.1f}"]


def _range(known: tuple[int, int] | None) -> str:
    return "any" if known is None else f"{known[0]}..{known[1]}"
