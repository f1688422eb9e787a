"""Training cells in local processes.

They are plain child interpreters. A multiprocessing pool would run the user's script again in each,
lose every running cell when one worker dies, and outlive a parent that is killed.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from typing import Any, BinaryIO

from qaa_opt.base.errors import InputError
from qaa_opt.sweeps.cells import WORKER_DIED, Cell, CellResult, train_cell

_ATTEMPTS = 3
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


def train_in_processes(
    cells: Sequence[Cell], workers: int
) -> Generator[tuple[Cell, CellResult], None, None]:
    """Yield each cell with its result as it finishes. Closing the generator ends the workers."""
    waiting = iter(cells)
    replies: queue.SimpleQueue[tuple[_Worker, Any]] = queue.SimpleQueue()
    busy: dict[_Worker, tuple[Cell, int]] = {}

    def assign(worker: _Worker, cell: Cell, attempt: int = 1) -> None:
        busy[worker] = cell, attempt
        worker.send(cell)

    try:
        for _, first in zip(range(workers), waiting, strict=False):
            assign(_Worker(replies), first)
        while busy:
            worker, reply = replies.get()
            if worker not in busy:
                continue
            cell, attempt = busy[worker]
            if isinstance(reply, ImportError):
                raise InputError(f"a worker cannot start ({reply}): install qaa-opt again")
            following: Cell | None
            if reply is None and attempt < _ATTEMPTS:
                following, attempt = cell, attempt + 1
            else:
                yield cell, reply or WORKER_DIED
                following, attempt = next(waiting, None), 1
            if reply is None or following is None:
                worker.stop()
                del busy[worker]
            if following is not None:
                assign(worker if worker in busy else _Worker(replies), following, attempt)
    finally:
        for worker in busy:
            worker.stop()


class _Worker:
    """A child that answers each cell with its result. The answer None says that it has died."""

    def __init__(self, replies: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        limits = {f"{library}_NUM_THREADS": "1" for library in _THREAD_LIMITS}
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **limits, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            # Ctrl-C is for the parent, which then ends its workers.
            start_new_session=True,
        )
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()

    def send(self, cell: Cell) -> None:
        with contextlib.suppress(OSError):
            _write(self._process.stdin, cell)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()

    def _listen(self, replies: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        with self._process.stdout as stream, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                replies.put((self, pickle.load(stream)))
        replies.put((self, None))


def _write(stream: BinaryIO, message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _serve() -> None:
    """A worker's life. It ends, even in the middle of a cell, when its parent's pipe closes."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests = os.fdopen(os.dup(0), "rb")
    cells: queue.SimpleQueue[Cell] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                cells.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            _write(replies, train_cell(cells.get()))
        except ImportError as error:
            _write(replies, ImportError(str(error)))


if __name__ == "__main__":
    _serve()
