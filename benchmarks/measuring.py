"""Time and memory, and how a table of them is shown."""

import multiprocessing
import resource
import statistics
import sys
import timeit
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from qaa_opt.display import Row, Table


def median_seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """Return the median time of one call, over batches of at least 0.2 s after a warm-up."""
    call()
    timer = timeit.Timer(call)
    batch, _ = timer.autorange()
    return statistics.median(timer.repeat(repeats, batch)) / batch


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return the function's result, and the peak memory of its whole process in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak_memory, function, *arguments).result()


def show(title: str, columns: Sequence[str], rows: Sequence[Row], *notes: str) -> None:
    print(Table(title, columns, rows, notes), end="\n\n", flush=True)


def _with_peak_memory(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result = function(*arguments)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6
