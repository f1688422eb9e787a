"""The run record: all that it takes to send, collect and report an evaluation, in one file."""

import math
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, Self, get_args, get_origin

from qaa_opt.base.errors import InputError
from qaa_opt.files.documents import load_document, save_document
from qaa_opt.files.reading import PathLike

FORMAT = 1

Counts = dict[str, int]


@dataclass
class Trial:
    """One circuit of the comparison. `qubits` are the physical ones measured, in bit order."""

    schedule: str
    marked: str | None
    iterations: int
    oracle_calls: int
    ideal: float
    classical: float
    two_qubit_gates: int | None = None
    depth: int | None = None
    qubits: list[int] | None = None
    counts: Counts | None = None
    success_probability: float | None = None


@dataclass
class Readout:
    """A circuit that prepares each of `qubits` in the bit `prepared`, and measures it."""

    prepared: int
    qubits: list[int]
    counts: Counts | None = None


@dataclass
class Job:
    """One submission of the circuits from `first` up to `end`, which `qpy` holds.

    IBM gets `tag` with the job, so that the job is found even if its `id` never came back.
    """

    tag: str
    first: int
    end: int
    estimated_seconds: float
    qpy: str
    id: str | None = None
    status: str = "PLANNED"
    reason: str | None = None
    used_seconds: float | None = None

    @property
    def has_failed(self) -> bool:
        return self.status in ("ERROR", "CANCELLED")


@dataclass
class Record:
    """An evaluation at any stage. `request` is a digest of what was asked for."""

    request: str
    created: str
    device: str
    simulated: bool
    shots: int | None
    seed: int
    versions: dict[str, str]
    schedules: dict[str, dict[str, list[float]]]
    trials: list[Trial]
    notes: list[str] = field(default_factory=list)
    solutions: list[str] | None = None
    construction: str | None = None
    layout: list[int] | None = None
    readout: list[Readout] = field(default_factory=list)
    jobs: list[Job] = field(default_factory=list)

    @property
    def circuits(self) -> list[Trial | Readout]:
        """What the jobs run, in their order."""
        return [*self.trials, *self.readout]

    @property
    def is_complete(self) -> bool:
        return all(job.status == "DONE" for job in self.jobs)

    def solutions_of(self, trial: Trial) -> list[str]:
        """Return the bitstrings that count as a success of `trial` on a backend."""
        return [trial.marked] if trial.marked else self.solutions or []

    def store(self, job: Job, results: list[Counts]) -> None:
        """Keep the counts of a finished job."""
        for circuit, counts in zip(self.circuits[job.first : job.end], results, strict=True):
            circuit.counts = dict(sorted(counts.items()))
            if isinstance(circuit, Trial):
                circuit.success_probability = self._success(circuit)
        job.status = "DONE"

    def save(self, path: PathLike) -> None:
        """Write the record as JSON, atomically."""
        save_document(path, FORMAT, asdict(self))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a record. Keys that it does not know are passed over."""
        content = load_document(path, FORMAT, "run record")
        try:
            record = _read(cls, content, "the record")
            record._check()
        except InputError as error:
            raise InputError(
                f"{Path(path)}: is not a run record, or a damaged one ({error}): name a file that "
                "`submit` or `run --record` wrote"
            ) from None
        return record

    def _check(self) -> None:
        """Refuse what has the right types, but would give wrong results or none."""
        if not self.trials:
            raise InputError("it has no trials")
        if self.shots is not None and self.shots < 1:
            raise InputError(f"shots is {self.shots}")
        if self.simulated and not self.is_complete:
            raise InputError("it is of a simulation, but a job's status is not DONE")
        places = [index for job in self.jobs for index in self._circuits_of(job)]
        if self.jobs and places != list(range(len(self.circuits))):
            raise InputError("its jobs do not match its trials")
        if [readout.prepared for readout in self.readout] not in ([], [0, 1]):
            raise InputError("its readout circuits are not one of zeros and one of ones")
        waiting = {i for job in self.jobs if job.status != "DONE" for i in self._circuits_of(job)}
        for index, circuit in enumerate(self.circuits):
            if index not in waiting and not self._adds_up(circuit):
                raise InputError(f"the results of circuit {index + 1} are missing or do not add up")

    def _circuits_of(self, job: Job) -> range:
        return range(len(self.circuits))[job.first : job.end]

    def _adds_up(self, circuit: Trial | Readout) -> bool:
        counts = circuit.counts or {}
        width = len(circuit.qubits or next(iter(counts), ""))
        if sum(counts.values()) != (self.shots or 0) or not all(
            len(string) == width and not string.strip("01") and number >= 0
            for string, number in counts.items()
        ):
            return False
        if isinstance(circuit, Readout):
            return all(set(trial.qubits or [-1]) <= set(circuit.qubits) for trial in self.trials)
        success = circuit.success_probability
        if success is None or not 0 <= success <= 1:
            return False
        return not self.jobs or math.isclose(success, self._success(circuit), abs_tol=1e-6)

    def _success(self, trial: Trial) -> float:
        counts = trial.counts or {}
        found = sum(counts.get(string, 0) for string in self.solutions_of(trial))
        return found / (sum(counts.values()) or 1)


def _read(kind: Any, value: Any, name: str) -> Any:
    """Return JSON data as the type `kind`, or refuse it."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return None if value is None else _read(arguments[0], value, name)
    if origin is list and isinstance(value, list):
        return [_read(arguments[0], item, name) for item in value]
    if origin is dict and isinstance(value, dict):
        return {key: _read(arguments[1], item, name) for key, item in value.items()}
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        return kind(**{f.name: _read(f.type, value.get(f.name), f.name) for f in fields(kind)})
    is_number = type(value) in (int, float) and abs(value) < 1e300
    if is_number and (kind is float or (kind is int and value == int(value))):
        return kind(value)
    if kind in (str, bool) and type(value) is kind:
        return value
    raise InputError(f"{name} is {'missing' if value is None else format(repr(value), '.40')}")
