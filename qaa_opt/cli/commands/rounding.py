"""`round-phases`: a saved schedule on a lattice of phases."""

from typing import TYPE_CHECKING, Annotated

import typer

from qaa_opt.base.errors import InputError
from qaa_opt.cli import options, output
from qaa_opt.cli.groups import Commands

if TYPE_CHECKING:
    from qaa_opt.schedule import Schedule
    from qaa_opt.targets.target import Target


commands = Commands()


@commands.command("round-phases")
def round_phases(
    file: options.ScheduleFile,
    bits: Annotated[int, typer.Option(metavar="B", help="Make each phase a multiple of 2π/2^B.")],
    seed: Annotated[int, typer.Option(metavar="S", help="Seeds the annealing.")] = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Round a schedule's phases to a few bits, so that the errors do not add up.

    If the file records its target, annealing then finds the nearby phases that fail least.
    """
    from dataclasses import replace

    from qaa_opt.learn.bits import round_phases
    from qaa_opt.schedule import Schedule

    schedule = Schedule.load(file)
    try:
        target, note = _whole_target(schedule), ""
    except InputError as error:
        target, note = None, f"Rounded without annealing, since {error}."
    rounded = round_phases(schedule, bits, target, seed=seed)
    if out:
        rounded.save(out)
    before, after = (target and target.failure(each) for each in (schedule, rounded))
    note = note or f"Failure {after:.4e}, and {before:.4e} before: {target}."
    summary = {"bits": bits, **rounded.record(), "failure": after, "failure_before": before}
    output.show(replace(rounded.table(), notes=[note]), summary, as_json)


def _whole_target(schedule: "Schedule") -> "Target":
    """Return the recorded target, unless annealing for it alone would undo what was learned."""
    from qaa_opt.targets.catalogue import differs_from_record, target_from_record

    if (record := schedule.metadata.get("target")) is None:
        raise InputError("the file records no target")
    target, settings = target_from_record(record), schedule.metadata.get("settings")
    has_changed = differs_from_record(schedule.metadata, target.failure(schedule))
    if has_changed or (isinstance(settings, dict) and settings.keys() & {"loss", "noise"}):
        raise InputError(
            "it was made with a loss, noise or a start state, which a file does not hold, or has "
            "changed since: train it again with bits"
        )
    return target
