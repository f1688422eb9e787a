"""Training cells on a Dask cluster."""

import asyncio
import itertools
import logging
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.sweeps.cells import WORKER_DIED, Cell, CellResult, train_cell

CONNECT_SECONDS = 10

# Cells are handed over as others finish, so the scheduler's memory does not grow with the sweep.
_MOST_PENDING = 2000


def train_on_cluster(
    cells: Sequence[Cell], address: str
) -> Generator[tuple[Cell, CellResult], None, None]:
    """Yield each cell with its result as it finishes. Dask gives a lost cell to another worker."""
    try:
        from distributed.client import Client, ClosedClientError
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install the extra, with pip install '.[cluster]' in a clone"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}): start one with `dask scheduler`, "
            "and give the address that it prints"
        ) from None
    log = logging.getLogger("distributed.client")
    log.addFilter(_is_news)
    try:
        if not client.nthreads():
            cause = f"has no worker, so the sweep waits: start one with `dask worker {address}`"
            warnings.warn(f"the cluster {cause}", InputWarning, stacklevel=2)
        yield from _trained(client, iter(cells))
    except (OSError, CancelledError, ClosedClientError, ImportError, RuntimeError) as error:
        cause = getattr(error, "reason", None) or f"{type(error).__name__}: {error}"
        raise InputError(
            f"the cluster at {address} stopped working ({cause}): check that it runs and has "
            "this qaa-opt, then run the sweep again to resume"
        ) from None
    finally:
        client.close()
        log.removeFilter(_is_news)


def _trained(client: Any, waiting: Iterator[Cell]) -> Iterator[tuple[Cell, CellResult]]:
    from distributed import KilledWorker, as_completed

    pending: dict[Any, Cell] = {}
    finished = as_completed(loop=client.loop)
    while True:
        for cell in itertools.islice(waiting, _MOST_PENDING - len(pending)):
            future = client.submit(train_cell, cell, pure=False)
            pending[future] = cell
            finished.add(future)
        if not pending:
            return
        future = next(finished)
        try:
            result = future.result()
        except KilledWorker:
            result = WORKER_DIED
        yield pending.pop(future), result


def _is_news(record: logging.LogRecord) -> bool:
    """A client that is closed while it tries to reconnect logs a traceback about just that."""
    return not (record.exc_info and record.exc_info[0] is asyncio.CancelledError)
