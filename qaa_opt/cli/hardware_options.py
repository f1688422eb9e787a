"""Options that the commands for devices share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qaa_opt.base.errors import InputError
from qaa_opt.cli import options, output
from qaa_opt.cli.groups import Group
from qaa_opt.cli.paths import input_argument, output_option

if TYPE_CHECKING:
    from qaa_opt.schedule import Schedule

ScheduleFiles = Annotated[list[Path], input_argument("One or more schedule files.", "FILE…")]
Shots = Annotated[
    int | None,
    typer.Option(metavar="N", help="Shots a circuit; if not given, exact, or 4096 on a backend."),
]
Layout = Annotated[
    str | None, typer.Option(metavar="Q,…", help="Physical qubits: the wires, then any ancillas.")
]
AllMarked = Annotated[
    bool, typer.Option("--all-marked", help="Mark every state in turn in place of the given one.")
]
EachIteration = Annotated[
    bool, typer.Option("--each-iteration", help="Also stop after each iteration.")
]
Mitigate = Annotated[
    bool, typer.Option("--mitigate", help="Show readout-corrected values beside the raw ones.")
]
Simulate = Annotated[
    bool, typer.Option("--simulate", help="Simulate the device from its calibration; send nothing.")
]
RecordFile = Annotated[
    Path | None, output_option("--record", "Keep raw counts here; a real run always has a record.")
]
Yes = Annotated[bool, typer.Option("--yes", help="Submit to a real device without asking.")]
Retry = Annotated[bool, typer.Option("--retry", help="Send the record's failed jobs again.")]
Csv = Annotated[Path | None, output_option("--csv", "Write the table to this file.")]


def load_schedules(files: ScheduleFiles) -> "list[Schedule]":
    """Return the schedules, each named after its file."""
    from qaa_opt.schedule import Schedule

    return [Schedule.load(file).with_metadata(name=file.stem) for file in files]


def _backend(seed: options.Seed = None, layout: Layout = None) -> dict[str, Any]:
    try:
        qubits = None if layout is None else list(map(int, layout.replace(",", " ").split()))
    except ValueError:
        raise InputError(f"--layout is {layout!r:.60}: give qubit numbers, such as 3,4,5") from None
    return {"seed": seed, "layout": qubits}


def _circuits(
    shots: Shots = None,
    all_marked: AllMarked = False,
    each_iteration: EachIteration = False,
    mitigate: Mitigate = False,
) -> dict[str, Any]:
    return locals()


def _sending(yes: Yes = False, retry: Retry = False) -> dict[str, Any]:
    return locals()


NamedSchedules = Annotated["list[Schedule]", Group(load_schedules)]
# Each of these holds keyword arguments for the library, which names them as the flags do.
BackendOptions = Annotated[dict[str, Any], Group(_backend)]
CircuitOptions = Annotated[dict[str, Any], Group(_circuits)]
SendingOptions = Annotated[dict[str, Any], Group(_sending)]


@contextmanager
def reporting_jobs() -> Iterator[None]:
    """Turn a job without a result into one line and the status of a target not reached."""
    from qaa_opt.ibm.backends import JobError

    try:
        yield
    except JobError as error:
        output.say(f"error: {error}")
        raise typer.Exit(output.NOT_REACHED) from None
