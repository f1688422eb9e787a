"""How time and memory grow with the clauses of a CNF file and with the cells of a sweep.

Each size runs in a fresh process. Times are CPU seconds, and memory is the peak resident size.
"""

import random
import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.measuring import in_fresh_process, peak_megabytes, show
from qaa_opt.base.display import Row

VARIABLES = 20
CLAUSES = (1_000, 10_000, 100_000)
COMPILED_CLAUSES = (20, 200, 2_000)
CELLS = (30, 300, 3_000)


def write_cnf(path: Path, clauses: int) -> None:
    """Random 3-SAT that the all-ones assignment satisfies, so that every clause is evaluated."""
    rng = random.Random(0)
    lines = [f"p cnf {VARIABLES} {clauses}"]
    for _ in range(clauses):
        kept, *others = rng.sample(range(1, VARIABLES + 1), 3)
        lines.append(f"{kept} {' '.join(str(rng.choice([x, -x])) for x in others)} 0")
    path.write_text("\n".join(lines))


def measure_clauses(folder: Path, clauses: int) -> Row:
    from qaa_opt import Problem, search

    write_cnf(folder / "a.cnf", clauses)
    search(Problem.from_expression("a & b"), seed=0)
    before, start = peak_megabytes(), time.process_time()
    problem = Problem.from_cnf(folder / "a.cnf")
    read = time.process_time()
    assert "1" * VARIABLES in search(problem, seed=0).solutions
    searched, added = time.process_time(), peak_megabytes() - before
    return [clauses, f"{read - start:.3f}", f"{searched - read:.3f}", round(added)]


def measure_gates(folder: Path, clauses: int) -> Row:
    from qaa_opt import Problem

    write_cnf(folder / "a.cnf", clauses)
    problem = Problem.from_cnf(folder / "a.cnf")
    start = time.process_time()
    gates = len(problem.oracle.phase_gates(1.0))
    return [clauses, len(problem.oracle.work_wires), gates, f"{time.process_time() - start:.3f}"]


def measure_cells(folder: Path, cells: int) -> Row:
    from qaa_opt import sweep

    path = folder / "a.toml"
    path.write_text(f'target = "max-success"\nqubits = 6\niterations = 3\nseed = "1..{cells}"')
    assert sweep(path, workers=1).trained == cells
    used, peak = resource.getrusage(resource.RUSAGE_CHILDREN), peak_megabytes()
    start = time.process_time()
    assert sweep(path).trained == 0
    seconds = used.ru_utime + used.ru_stime, start, time.process_time() - start
    return [cells, *(f"{x:.2f}" for x in seconds), round(peak_megabytes(workers=True)), round(peak)]


def row_for(measure: Callable[[Path, int], Row], size: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        return in_fresh_process(measure, Path(folder), size)[0]


def main() -> None:
    columns = ["clauses", "read, s", "search, s", "added MB"]
    rows = [row_for(measure_clauses, size) for size in CLAUSES]
    show(f"Growth in clauses, at {VARIABLES} variables", columns, rows)
    columns = ["clauses", "work wires", "gates", "building, s"]
    rows = [row_for(measure_gates, size) for size in COMPILED_CLAUSES]
    show("The oracle's gates, which qaa.subspace does not need", columns, rows)
    columns = ["cells", "worker, s", "parent, s", "rerun, s", "worker MB", "parent MB"]
    rows = [row_for(measure_cells, size) for size in CELLS]
    show("Growth in cells, on one worker (its time includes its start)", columns, rows)
