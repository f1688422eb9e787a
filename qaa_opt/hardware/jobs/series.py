"""Jobs that each depend on the one before: the same qubits, one approval, and a record each."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import PathLike
from qaa_opt.hardware.evaluation import carry_out
from qaa_opt.hardware.jobs.approval import Approval, Cost
from qaa_opt.hardware.jobs.records import Record
from qaa_opt.hardware.request import Request
from qaa_opt.hardware.results import Run
from qaa_opt.ibm.backends import is_backend
from qaa_opt.schedule import Schedule

if TYPE_CHECKING:
    from qaa_opt.hardware.compiler.compiling import Compiler


class Series:
    """Runs one job for each of `costs`. Real jobs that `folder` holds already are only read."""

    def __init__(
        self,
        request: Request,
        costs: Sequence[Cost],
        folder: PathLike | None,
        *,
        seed: int,
        yes: bool,
        retry: bool,
        purpose: object,
    ) -> None:
        if folder is None and request.is_real:
            digest = hashlib.sha256(f"{request.digest} {len(costs)} {purpose}".encode())
            folder = f"qaa-tune-{digest.hexdigest()[:10]}"
        # A real device has no use for a seed, and a fresh one would hide its earlier records.
        self._request = replace(request, seed=None if request.is_real else seed)
        self._costs, self._done = costs, 0
        self._folder = None if folder is None else Path(folder)
        self._approval, self._retry = Approval(yes), retry
        self._compiler = self._choose_compiler() if is_backend(request.device) else None
        if self._folder is not None:
            _make_folder(self._folder)

    def run(self, schedules: Mapping[str, Schedule], shots: int) -> Sequence[Run]:
        """Run the next job, and wait for it."""
        request = replace(self._request, schedules=schedules, shots=shots).with_seed(self._done)
        self._done += 1
        self._approval.later = Cost(*map(sum, zip(*self._costs[self._done :], strict=True)))
        path = self._path(self._done)
        return carry_out(request, path, self._approval, self._retry, self._compiler).runs

    def _path(self, number: int) -> Path | None:
        return self._folder and self._folder / f"job-{number:03}.json"

    def _choose_compiler(self) -> "Compiler":
        """A series that is taken up again stays on its qubits, whatever the calibration is now."""
        from qaa_opt.hardware.jobs.planning import compiler_for

        request, first = self._request, self._path(1)
        if request.is_real and first and first.is_file():
            earlier = Record.load(first)
            if not earlier.simulated and len(earlier.layout or ()) >= len(
                request.problem.all_wires
            ):
                device = earlier.device if isinstance(request.device, str) else request.device
                request = replace(request, device=device, layout=earlier.layout)
        return compiler_for(request)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be the folder of the records ({error.strerror}): choose another"
        ) from None
