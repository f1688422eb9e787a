"""Many trainings from one file, saved cell by cell so that an interruption loses nothing."""

import contextlib
import os
import warnings
from collections import Counter
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from qaa_opt.base.checks import check_integer
from qaa_opt.base.display import Table, Tabular, abridged_rows
from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.base.progress import CONSOLE, progress_bar
from qaa_opt.files.documents import load_document, save_document
from qaa_opt.files.reading import PathLike
from qaa_opt.files.tables import write_csv
from qaa_opt.files.writing import check_writable
from qaa_opt.sweeps.cells import Cell, CellResult
from qaa_opt.sweeps.cluster import train_on_cluster
from qaa_opt.sweeps.grids import read_sweep
from qaa_opt.sweeps.keys import READERS
from qaa_opt.sweeps.processes import train_in_processes

FORMAT = 1
MAX_WORKERS = 256

# Time is left out, so that the table is the same however the sweep was run.
_FIGURES = ("iterations", "bit_flip_calls", "failure", "lower_bound")
_RESULTS = (*_FIGURES, "status", "error", "schedule", "outcome", "init_that_won")
_ALWAYS_SHOWN = ("target", "iterations", "failure", "lower_bound", "status")
# Each worker holds its own torch, of about 0.4 GB.
_MOST_WORKERS_BY_DEFAULT = 8


class _Summary(BaseModel):
    """What the table takes from a cell's file, where another tool may have quoted the values."""

    iterations: int
    bit_flip_calls: int
    failure: float
    lower_bound: float | None
    converged: bool
    outcome: str | None = None
    init: str | None = None


@dataclass(frozen=True, repr=False)
class Sweep(Tabular):
    """The `rows` of `folder`/table.csv, and how many of their cells this call `trained`.

    A row's status is "converged", "not converged" or "failed", as `Result.converged` has it, and
    its outcome says whether it is at the bound. Its schedule is a path below
    `folder`. `pandas.DataFrame(sweep.rows)` is the table.
    """

    folder: Path
    rows: list[dict[str, Any]]
    trained: int

    @property
    def converged(self) -> bool:
        """Whether every cell reached its target."""
        return all(row["status"] == "converged" for row in self.rows)

    def summary(self) -> dict[str, Any]:
        """Return what `sweep --json` prints."""
        table = str(self.folder / "table.csv")
        return {"table": table, "trained": self.trained, "rows": self.rows}

    def table(self) -> Table:
        columns = [
            key
            for key in self.rows[0]
            if key in _ALWAYS_SHOWN or (key in READERS and len({row[key] for row in self.rows}) > 1)
        ]
        shown = [row | {"status": row["outcome"] or row["status"]} for row in self.rows]
        rows = abridged_rows(len(shown), lambda k: [shown[k][key] for key in columns])
        statuses = Counter(row["status"] for row in shown)
        errors = Counter(row["error"] for row in self.rows if row["error"])
        notes = [
            f"{', '.join(f'{count:,} {status}' for status, count in statuses.items())}. "
            f"Trained now: {self.trained:,}. Table: {self.folder / 'table.csv'}",
            *(f"{count:,} failed: {error}" for error, count in errors.most_common(3)),
        ]
        return Table(f"Sweep of {len(self.rows):,} cells", columns, rows, notes)

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.rows):,} cells in {self.folder}>"


def sweep(
    path: PathLike,
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> Sweep:
    """Train every cell of a sweep file that the folder `out` does not hold yet.

    Args:
        path: The sweep file, in TOML. Every list in it is an axis of the grid.
        out: The folder of results, by default NAME-results beside NAME.toml.
        workers: The number of local processes, by default one for each core, up to 8.
        scheduler: The address of a Dask cluster to train on instead.
        retry_failed: Train again the cells that ended in an error.
        progress: Show a progress bar in a terminal.

    Returns:
        A row for each cell, as in the folder's table.csv.

    Examples:
        >>> import tempfile
        >>> path = Path(tempfile.mkdtemp(), "sizes.toml")
        >>> _ = path.write_text('target = "exact"\\nqubits = [3, 4]')
        >>> [row["iterations"] for row in sweep(path, workers=1).rows]
        [2, 3]
    """
    if workers is not None and scheduler is not None:
        raise InputError("a scheduler brings its own workers: give one or the other")
    workers = check_integer(
        _usable_cores() if workers is None else workers, "the number of workers", 1, MAX_WORKERS
    )
    cells = read_sweep(path)
    folder = Path(path).with_name(f"{Path(path).stem}-results") if out is None else Path(out)
    cells = _as_begun(path, folder, cells)
    _make_folders(folder)
    distinct = {cell.name: cell for cell in cells}.values()
    results = {x.name: found for x in distinct if (found := _load(folder, x, retry_failed))}
    missing = [cell for cell in distinct if cell.name not in results]
    try:
        if missing:
            with contextlib.closing(_trained(missing, workers, scheduler)) as finished:
                for cell, result in _shown(finished, len(results), len(distinct), progress):
                    results[cell.name] = _save(folder, cell, result)
    finally:
        rows = _rows(cells, results)
        write_csv(folder / "table.csv", list(rows[0]), (list(row.values()) for row in rows))
    return Sweep(folder, rows, len(missing))


def _as_begun(path: PathLike, folder: Path, cells: list[Cell]) -> list[Cell]:
    """A folder that was begun when the default init was "random" goes on with that."""
    stored = {file.stem for file in folder.glob("cells/*.json")}
    if not stored - {cell.name for cell in cells}:
        return cells
    earlier = read_sweep(path, init="random")
    only_earlier = {cell.name for cell in earlier} - {cell.name for cell in cells}
    # The first release recorded no outcome.
    texts = ((folder / "cells" / f"{name}.json").read_bytes() for name in stored & only_earlier)
    return earlier if any(b'"converged"' in x and b'"outcome"' not in x for x in texts) else cells


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_WORKERS_BY_DEFAULT)


def _trained(
    cells: list[Cell], workers: int, scheduler: str | None
) -> Generator[tuple[Cell, CellResult], None, None]:
    if scheduler is None:
        return train_in_processes(cells, workers)
    return train_on_cluster(cells, scheduler)


def _shown(finished: Iterable[Any], done: int, total: int, progress: bool) -> Iterable[Any]:
    with progress_bar(progress and CONSOLE.is_terminal) as bar:
        yield from bar.track(finished, total, done, description="Sweep")


def _make_folders(folder: Path) -> None:
    try:
        for name in ("cells", "schedules"):
            (folder / name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be made a folder ({error.strerror}): choose another with --out"
        ) from None
    check_writable(folder / "table.csv")


def _save(folder: Path, cell: Cell, result: CellResult) -> dict[str, Any]:
    """The record comes last: a cell is finished once it is there."""
    if result.schedule is not None:
        result.schedule.save(folder / _schedule_file(cell))
    record = {"settings": cell.settings, "result": result.summary}
    save_document(folder / "cells" / f"{cell.name}.json", FORMAT, record)
    return _results(cell, result.summary)


def _load(folder: Path, cell: Cell, retry_failed: bool) -> dict[str, Any] | None:
    path = folder / "cells" / f"{cell.name}.json"
    if not path.exists():
        return None
    try:
        results = _results(cell, load_document(path, FORMAT, "cell")["result"])
    except (InputError, KeyError, TypeError, ValidationError):
        warnings.warn(f"{path}: cannot be read, so its cell is trained again", InputWarning, 2)
        return None
    if results["status"] == "failed":
        return None if retry_failed else results
    return results if (folder / results["schedule"]).exists() else None


def _results(cell: Cell, summary: dict[str, Any]) -> dict[str, Any]:
    if "error" in summary:
        return {"status": "failed", "error": str(summary["error"])}
    found = _Summary.model_validate(summary)
    return {key: getattr(found, key) for key in _FIGURES} | {
        "status": "converged" if found.converged else "not converged",
        "schedule": _schedule_file(cell),
        "outcome": found.outcome,
        "init_that_won": found.init,
    }


def _schedule_file(cell: Cell) -> str:
    return f"schedules/{cell.name}.json"


def _rows(cells: list[Cell], results: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    used = {key for cell in cells for key in cell.settings} - set(_RESULTS)
    blank = dict.fromkeys([*(key for key in READERS if key in used), *_RESULTS])
    return [blank | cell.settings | results.get(cell.name, {"status": "missing"}) for cell in cells]
