"""Time and memory, and how a table of them is shown."""

import math
import multiprocessing
import resource
import statistics
import sys
import timeit
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from qaa_opt.base.display import Row, Table

_BATCH_SECONDS = 0.1


def median_seconds(*calls: Callable[[], object], rounds: int = 25) -> list[float]:
    """Return each call's median time. They take turns, so that a change in load hits them alike."""
    batches = []
    for call in calls:
        call()
        batches.append(math.ceil(_BATCH_SECONDS / timeit.timeit(call, number=1)))
    times = [
        [timeit.timeit(call, number=size) / size for call, size in zip(calls, batches, strict=True)]
        for _ in range(rounds)
    ]
    return [statistics.median(each) for each in zip(*times, strict=True)]


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return the function's result, and the peak memory of its whole process in MB."""
    # On Linux a spawned process would inherit this one's peak; a fork server's child does not.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak_memory, function, *arguments).result()


def peak_megabytes(workers: bool = False) -> float:
    """Return the peak resident size of this process, or of its largest child."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN if workers else resource.RUSAGE_SELF)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def show(title: str, columns: Sequence[str], rows: Sequence[Row], *notes: str) -> None:
    print(Table(title, columns, rows, notes), end="\n\n", flush=True)


def _with_peak_memory(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    return function(*arguments), peak_megabytes()
