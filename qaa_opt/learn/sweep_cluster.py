"""Training cells on a Dask cluster."""

import itertools
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from qaa_opt.errors import InputError, InputWarning
from qaa_opt.learn.sweep_cells import WORKER_DIED, Cell, Outcome, train_cell

CONNECT_SECONDS = 10

# Cells are handed over as others finish, so the scheduler's memory does not grow with the sweep.
_MOST_PENDING = 2000


def train_on_cluster(
    cells: Sequence[Cell], address: str
) -> Generator[tuple[Cell, Outcome], None, None]:
    """Yield each cell with its outcome as it finishes. Dask gives a lost cell to another worker."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'qaa-opt[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}): start one with `dask scheduler`, "
            "and give the address that it prints"
        ) from None
    with client:
        waiting = iter(cells)
        pending: dict[Any, Cell] = {}
        finished = distributed.as_completed(loop=client.loop)
        try:
            if not client.nthreads():
                cause = f"has no worker, so the sweep waits: start one with `dask worker {address}`"
                warnings.warn(f"the cluster {cause}", InputWarning, stacklevel=2)
            while True:
                for cell in itertools.islice(waiting, _MOST_PENDING - len(pending)):
                    future = client.submit(train_cell, cell, pure=False)
                    pending[future] = cell
                    finished.add(future)
                if not pending:
                    return
                future = next(finished)
                try:
                    outcome = future.result()
                except distributed.KilledWorker:
                    outcome = WORKER_DIED
                yield pending.pop(future), outcome
        except (OSError, CancelledError, ImportError, RuntimeError) as error:
            raise InputError(
                f"the cluster at {address} stopped working ({type(error).__name__}: {error}): "
                "check that it runs and has this qaa-opt, then run the sweep again to resume"
            ) from None
