"""The phases of an amplification, and their file format."""

import json
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from inspect import ismethod
from itertools import accumulate, pairwise
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from qaa_opt.base.checks import (
    MAX_ITERATIONS,
    Floats,
    check_angles,
    check_count,
    check_iterations,
    check_vector,
    one_or_several,
)
from qaa_opt.base.display import Table, abridged_rows
from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.base.notation import parse_angle, parse_number, with_decimal_point
from qaa_opt.blocks import (
    SPECIAL_PHASE_TOLERANCE as SPECIAL_PHASE_TOLERANCE,
    Row,
    Runnable,
    is_near,
    wrap_phase as wrap_phase,
)
from qaa_opt.files.documents import (
    MAX_DOCUMENT_BYTES,
    find_key,
    key_error,
    load_document,
    looks_like_json,
    save_document,
)
from qaa_opt.files.phase_tables import OWN_HEADINGS, names_a_table, read_phase_table
from qaa_opt.files.reading import PathLike, read_bytes

# Format 2 added runs. A plain schedule is still written in format 1, which every release reads.
FORMAT, RUNS_FORMAT = 1, 2
_RESERVED_KEYS = ("format", "betas", "gammas")
_TAILORED = "a tailored circuit, which leaves the plane, so tools for schedules do not apply"


def _unrolled(name: str) -> Any:
    """Return an attribute that a schedule of runs writes out when it is first asked for."""

    def phases(schedule: "Schedule") -> Floats:
        if schedule.iterations > MAX_ITERATIONS:
            raise InputError(
                f"this needs the schedule's {schedule.iterations:.4g} iterations one by one, but "
                f"the limit for that is {MAX_ITERATIONS:,}: its runs can be shown, checked, costed "
                "and simulated on qaa.subspace, and are in schedule.row"
            )
        row = schedule.row
        return check_vector(np.repeat(getattr(row, name), row.counts.astype(int)), name)

    return cached_property(phases)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Schedule(Runnable):
    """The phases of an amplitude amplification, whether learned or from a formula.

    Each of its `K` iterations applies the oracle phase γ to the good states, on which Π projects,
    and then the diffusion phase β to the prepared state `|s⟩`:

        G(β, γ) = exp(−iβ|s⟩⟨s|) exp(−iγΠ)

    This is Eq. 4 of Kwon and Bae, "Quantum Amplitude Amplification Operators". Grover's iteration
    is `G(π, π)`. A schedule cannot be changed, prints as a table, and equals any other with the
    same phases. `len(schedule)` is `K`, and `schedule[:3]` is a schedule of the first three
    iterations.

    With `counts` it holds runs of equal iterations, and `K` has no limit. Ask `iterations` for it
    then, since Python's `len` stops at 2⁶³. In a run, a phase within 1e-12 of π is π exactly.

    Args:
        betas: The diffusion phases in radians, with shape `(K,)`. Index 0 acts first, and `K` may
            be up to 10,000,000. A phase may also be text, such as `"pi"` or `"-pi/3"`.
        gammas: The oracle phases in radians, with shape `(K,)`.
        metadata: Any JSON data to keep with the phases. Two keys have a meaning everywhere: `name`
            labels the schedule, and `overlap` is the one that it was made for.
        counts: For each pair of phases, the whole number of times that it acts in turn.

    Attributes:
        betas: The diffusion phases, as a read-only float64 array of shape `(K,)`. Runs are written
            out for this, up to 10,000,000 iterations.
        gammas: The oracle phases, likewise.
        metadata: A copy of the metadata, as a file would give it back.
        holds_runs: Whether it was given `counts`, and is saved and simulated as runs.

    Examples:
        >>> import qaa_opt as qaa
        >>> schedule = qaa.Schedule([3.0, 1.5], [3.0, 2.5], {"name": "mine"})
        >>> schedule.iterations, schedule.name, schedule[1:].gammas
        (2, 'mine', array([2.5]))
    """

    betas: Floats = _unrolled("betas")  # noqa: RUF009
    gammas: Floats = _unrolled("gammas")  # noqa: RUF009
    metadata: Mapping[str, Any] = field(default_factory=dict)
    _row = None

    def __init__(
        self,
        betas: ArrayLike,
        gammas: ArrayLike,
        metadata: Mapping[str, Any] | None = None,
        *,
        counts: Iterable[int] | None = None,
    ) -> None:
        betas, gammas = check_angles(betas, "betas"), check_angles(gammas, "gammas")
        reserved = _RESERVED_KEYS if counts is None else (*_RESERVED_KEYS, "row")
        vars(self).update(metadata=_check_metadata(metadata or {}, reserved))
        if len(betas) != len(gammas):
            raise InputError(
                f"there are {len(betas)} betas and {len(gammas)} gammas, but each "
                "iteration has one of each: give lists of equal length"
            )
        check_iterations(len(betas))
        if counts is None:
            vars(self).update(betas=betas, gammas=gammas)
            return
        exact = [check_count(x, f"counts[{k}]") for k, x in enumerate(one_or_several(counts))]
        if len(exact) != len(betas):
            raise InputError(
                f"there are {len(exact)} counts for {len(betas)} pairs of phases: give one for each"
            )
        vars(self).update(_row=(row := Row.of_phases(betas, gammas, exact)))
        for array in (row.betas, row.gammas, row.counts):
            array.setflags(write=False)

    @classmethod
    def from_turns(
        cls, runs: Iterable[int], turns: ArrayLike, metadata: Mapping[str, Any] | None = None
    ) -> Self:
        """Return Grover's iterations, of which a few have a turn: a β other than π.

        Args:
            runs: The m + 1 numbers of iterations. The last iteration of each run has a turn, except
                in the final run, which may be empty.
            turns: Those m diffusion phases.
            metadata: Any JSON data to keep with them.

        Examples:
            >>> import qaa_opt as qaa
            >>> qaa.Schedule.from_turns([2, 1], [1.5]).betas.round(2)
            array([3.14, 1.5 , 3.14])
        """
        turns, runs = check_angles(turns, "turns"), one_or_several(runs)
        if len(runs) != len(turns) + 1:
            raise InputError(
                f"there are {len(runs)} runs and {len(turns)} turns, but a turn lies between two "
                "runs: give one run more than turns"
            )
        counts = [(check_count(x, f"runs[{k}]", 1) - 1, 1) for k, x in enumerate(runs[:-1])]
        betas = np.insert(turns, range(len(runs)), np.pi)
        flat = [*(x for pair in counts for x in pair), check_count(runs[-1], "the final run")]
        return cls(betas, np.full(len(betas), np.pi), metadata, counts=flat)

    @property
    def holds_runs(self) -> bool:
        return self._row is not None

    @property
    def iterations(self) -> int:
        """The number of iterations `K`, which is also the number of calls to a phase oracle."""
        return self.row.iterations if self.holds_runs else len(self.betas)

    @property
    def runs(self) -> list[int] | None:
        """The `runs` from which `from_turns` builds this, or None if some γ is not π."""
        if not is_near((row := self.row).gammas, np.pi).all():
            return None
        runs = [0]
        for count, is_plain in zip(row.counts, is_near(row.betas, np.pi), strict=True):
            runs[-1] += count if is_plain else 1
            runs += [] if is_plain else [*[1] * (check_iterations(count, "a row of turns") - 1), 0]
        return runs

    @property
    def turns(self) -> Floats | None:
        """The `turns` from which `from_turns` builds this, or None if some γ is not π."""
        if self.runs is None:
            return None
        turned = ~is_near((row := self.row).betas, np.pi)
        return np.repeat(row.betas[turned], row.counts[turned].astype(int))

    @property
    def phases(self) -> Floats:
        """A copy of the betas and the gammas, with shape `(2, K)`."""
        return np.array([self.betas, self.gammas])

    @property
    def row(self) -> Row:
        """The iterations, with equal neighbours held once."""
        return self._row or Row.of_phases(self.betas, self.gammas)

    @property
    def bit_flip_calls(self) -> int:
        """Calls to a bit-flip oracle: none where γ = 0, one where γ = π, otherwise two."""
        return self.row.bit_flip_calls

    @property
    def name(self) -> str:
        """The label for tables and plots."""
        return str(self.metadata.get("name") or "").strip() or "schedule"

    def with_metadata(self, **entries: Any) -> Self:
        """Return the same phases with entries added to the metadata, or replaced.

        Args:
            **entries: The keys to set, each with any JSON data.

        Returns:
            A new schedule. This one stays as it is.

        Examples:
            >>> import qaa_opt as qaa
            >>> qaa.analytic.grover(1 / 8).with_metadata(name="baseline").name
            'baseline'
        """
        metadata = {**self.metadata, **entries}
        if row := self._row:
            return type(self)(row.betas, row.gammas, metadata, counts=row.counts)
        return type(self)(self.betas, self.gammas, metadata)

    def content(self) -> Any:
        """Return all that decides which gates run, for a fingerprint."""
        return self.record() if self.holds_runs else self.phases

    def record(self) -> dict[str, Any]:
        """Return the phases as JSON data, under the keys that a file has."""
        if not self.holds_runs:
            return {"betas": self.betas.tolist(), "gammas": self.gammas.tolist()}
        # Counts are text, for most readers of JSON round a number past 2⁵³.
        return {"row": [{"count": str(n), "beta": x.beta, "gamma": x.gamma} for x, n in self.row]}

    def save(self, path: PathLike) -> None:
        """Write the phases and the metadata as JSON, at full precision.

        The file is replaced in one step, so an interruption never leaves half of one.

        Args:
            path: The file to write, in a folder that exists.

        Examples:
            >>> import qaa_opt as qaa
            >>> import json, pathlib, tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = pathlib.Path(folder, "schedule.json")
            ...     qaa.Schedule([1.5], [2.5]).save(path)
            ...     json.loads(path.read_text())
            {'format': 1, 'betas': [1.5], 'gammas': [2.5]}
        """
        version = RUNS_FORMAT if self.holds_runs else FORMAT
        save_document(path, version, {**self.metadata, **self.record()})
        if names_a_table(path):
            remedy = "for a table of the phases, save it as .json and use `qaa-opt convert`"
            warnings.warn(f"{path}: is written as JSON; {remedy}", InputWarning, stacklevel=2)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a schedule file. Keys other than the phases and the format become the metadata.

        Args:
            path: A JSON file that `save` wrote, or one in the same form. A phase in it may also be
                text, such as `"pi/3"`, and the key `format` may be left out. Or else a table, as
                CSV or .xlsx, with the columns `beta` and `gamma`.

        Returns:
            The schedule.

        Examples:
            >>> import qaa_opt as qaa
            >>> import tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     qaa.analytic.long(1 / 256).save(f"{folder}/long.json")
            ...     qaa.Schedule.load(f"{folder}/long.json")
            <Schedule 'Long', K = 13>
        """
        data = read_bytes(path, MAX_DOCUMENT_BYTES)
        if not looks_like_json(data):
            return cls(*_tabled_phases(path, data))
        content = load_document(
            path, RUNS_FORMAT, "schedule", upgrades={FORMAT: dict}, assumed=FORMAT, data=data
        )
        is_plain, counts = find_key(content, "betas") is not None, None
        if content.get("kind") == "tailored circuit" and not is_plain:
            raise InputError(f"{path}: holds {_TAILORED}: use it with run, submit or export")
        if not is_plain and (key := find_key(content, "row")):
            betas, gammas, counts = _take_row(path, content, key)
        else:
            betas, gammas = (_take_phases(path, content, key) for key in ("betas", "gammas"))
        for key in content.keys() & {"overlap", "min_overlap", "max_overlap"}:
            if isinstance(content[key], str):
                with suppress(InputError):  # Other text is only a remark.
                    content[key] = parse_number(with_decimal_point(content[key]))
        try:
            return cls(betas, gammas, content, counts=counts)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def table(self) -> Table:
        """Return the phases of each iteration or run, as `print` shows them."""
        if row := self._row:
            heading, columns = "repeats", (row.counts, row.betas, row.gammas)
        else:
            heading, columns = "step", (range(1, len(self) + 1), self.betas, self.gammas)
        rows = abridged_rows(len(columns[0]), lambda k: [column[k] for column in columns])
        return Table(f"{self.name}: K = {self.iterations:,}", [heading, "β", "γ"], rows)

    def __getitem__(self, steps: slice) -> Self:
        """Return some of the iterations as a schedule: `schedule[:3]` is the first three."""
        if not isinstance(steps, slice):
            raise TypeError("a schedule takes slices; for one phase use .betas[k] or .gammas[k]")
        first, end, stride = steps.indices(self.iterations)
        if not (row := self._row) or stride != 1:
            return type(self)(self.betas[steps], self.gammas[steps])
        spans = pairwise(accumulate(row.counts, initial=0))
        counts = [max(min(stop, end) - max(start, first), 0) for start, stop in spans]
        return type(self)(row.betas, row.gammas, counts=counts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return False
        rows = ((row.betas, row.gammas, row.counts) for row in (self.row, other.row))
        return all(map(np.array_equal, *rows))

    def __repr__(self) -> str:
        return f"<Schedule {self.name!r}, K = {self.iterations}>"


ScheduleLike: TypeAlias = Schedule | tuple[ArrayLike, ArrayLike]
Schedules: TypeAlias = ScheduleLike | Iterable[ScheduleLike] | Mapping[str, ScheduleLike]
Runnables: TypeAlias = Schedules | Runnable | Iterable[Runnable] | Mapping[str, Runnable]


def check_schedule(schedule: Any) -> Schedule:
    """Return a schedule, given as one, as a pair `(betas, gammas)`, or by a result or a module."""
    found = getattr(schedule, "schedule", schedule)
    if isinstance(found := found() if ismethod(found) else found, Schedule):
        return found
    if _is_pair_of_phases(schedule):
        return Schedule(*schedule)
    if isinstance(schedule, Runnable):
        raise InputError(f"this is {_TAILORED}: use it with run, evaluate, submit or export")
    if hasattr(schedule, "depths"):
        raise InputError(
            f"{schedule!r:.60} has no one schedule, but Grover's at each of its `depths`: give "
            "analytic.grover(overlap, depth) for one of those"
        )
    raise InputError(
        f"the schedule is {schedule!r:.60}: give a Schedule, such as result.schedule, or a pair "
        "of lists (betas, gammas)"
    )


def check_runnable(value: Any) -> Runnable:
    """Return a tailored circuit as it is, and anything else as `check_schedule` does."""
    return value if isinstance(value, Runnable) else check_schedule(value)


def named_schedules(schedules: Schedules) -> list[tuple[str, Schedule]]:
    """Return one or several schedules with their keys, or else with their own names."""
    return [(name, check_schedule(each)) for name, each in named_runnables(schedules)]


def named_runnables(given: Runnables) -> list[tuple[str, Runnable]]:
    """Return the same for schedules and tailored circuits alike."""
    if isinstance(given, Mapping):
        return [(str(name), check_runnable(each)) for name, each in given.items()]
    several = [given] if is_one_runnable(given) else one_or_several(given)
    return [(each.name, each) for each in map(check_runnable, several)]


def is_one_runnable(given: Any) -> bool:
    """Whether `given` stands for one schedule, as opposed to a list or a dictionary of them."""
    return isinstance(getattr(given, "schedule", given), Runnable) or _is_pair_of_phases(given)


def _is_pair_of_phases(value: Any) -> bool:
    """Whether `value` is two flat lists, as opposed to two schedules or two pairs."""
    is_pair = _is_list(value) and len(value) == 2 and all(map(_is_list, value))
    return is_pair and not any(_is_list(next(iter(phases), None)) for phases in value)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def _tabled_phases(path: PathLike, data: bytes) -> tuple[list[float], list[float]]:
    if found := read_phase_table(path, data, OWN_HEADINGS):
        betas, gammas = found[1]
        return betas, gammas
    cause = "it is no schedule" if data.strip() else "it is empty"
    raise InputError(
        f'{path}: {cause}: give a JSON object with "betas" and "gammas", or a table headed '
        "beta,gamma; `qaa-opt convert --from` imports other phases"
    )


def _take_phases(path: PathLike, content: dict[str, Any], key: str) -> Floats:
    if (written := find_key(content, key)) is None:
        raise InputError(f'{path}: the key "{key}" is missing: give "betas" and "gammas"')
    phases = content.pop(written)
    try:
        if isinstance(phases, list) and set(map(type, phases)) - {int, float}:
            phases = [_typed_phase(phase, f"{key}[{k}]") for k, phase in enumerate(phases)]
        return check_vector(phases, key)
    except InputError as error:
        raise key_error(path, written, str(error)) from None


def _take_row(path: PathLike, content: dict[str, Any], key: str) -> tuple[Any, Any, list[int]]:
    """Return the betas, the gammas and the counts of a file's runs."""
    runs, betas, gammas, counts = content.pop(key), [], [], []
    try:
        for k, run in enumerate(runs if isinstance(runs, list) else [None]):
            if not isinstance(run, dict) or run.keys() != {"count", "beta", "gamma"}:
                raise InputError(f'row[{k}] must be an object of "count", "beta" and "gamma"')
            betas.append(_typed_phase(run["beta"], f"row[{k}]: beta"))
            gammas.append(_typed_phase(run["gamma"], f"row[{k}]: gamma"))
            counts.append(check_count(run["count"], f"row[{k}]: the count"))
    except InputError as error:
        raise key_error(path, key, str(error)) from None
    return betas, gammas, counts


def _typed_phase(phase: Any, name: str) -> float:
    """Read a phase that was entered by hand, such as "pi/3"."""
    if type(phase) in (int, float):
        return phase
    try:
        return parse_angle(with_decimal_point(phase) if type(phase) is str else json.dumps(phase))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _check_metadata(metadata: Mapping[str, Any], reserved: Collection[str]) -> dict[str, Any]:
    """Copy through JSON, so that what is held is what a file would give back."""
    if not isinstance(metadata, Mapping):
        raise InputError(
            f"the metadata is {metadata!r:.60}: give a dict such as {{'name': 'mine'}}"
        )
    copy: dict[str, Any] = {}
    for key, value in metadata.items():
        if key in reserved:
            raise InputError(f"the metadata key {key!r} belongs to the file format: rename it")
        try:
            copy |= json.loads(json.dumps({key: value}, allow_nan=False, default=_plain))
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(
                f"the metadata under {key!r:.40} is not JSON data ({error}): convert or drop it"
            ) from None
    return copy


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")
