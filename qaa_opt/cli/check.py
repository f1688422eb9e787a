"""`check`: Høyer's condition, and which steps are QAAOs."""

from typing import Annotated

import typer

from qaa_opt.cli import options, output

commands = typer.Typer()

Tolerance = Annotated[
    float | None,
    options.angle_option("--tolerance", "The largest residual that passes; 1e-4 if not given."),
]


@commands.command()
def check(
    file: options.ScheduleFile,
    overlap: options.Overlap = None,
    qubits: options.Qubits = None,
    solutions: options.Solutions = None,
    tolerance: Tolerance = None,
    as_json: options.Json = False,
) -> None:
    """Check a schedule against Høyer's condition, and find the steps that are no QAAO.

    The overlap is the file's own unless you give one. The exit status is 0 for either verdict.
    """
    from qaa_opt.schedule import Schedule
    from qaa_opt.theory.hoyer_check import DEFAULT_TOLERANCE, check_hoyer
    from qaa_opt.theory.qaao_check import check_qaao

    schedule = Schedule.load(file)
    overlap = options.resolve_overlap(overlap, qubits, solutions, schedule.metadata.get("overlap"))
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    hoyer = check_hoyer(schedule, overlap, tolerance=tolerance)
    qaao = check_qaao(schedule, overlap)
    data = {
        "satisfied": hoyer.satisfied,
        "max_residual": hoyer.max_residual,
        "tolerance": tolerance,
        "overlap": overlap,
        "iterations": schedule.iterations,
        "failure": hoyer.failure,
        "verdict": hoyer.verdict,
        "all_qaao": qaao.satisfied,
        "steps_not_qaao": qaao.failing_steps,
        "literal_residuals": hoyer.literal_residuals,
        "chained_residuals": hoyer.chained_residuals,
        "increments": qaao.increments,
    }
    output.show(f"{hoyer}\n\n{qaao}", data, as_json)
