"""`check`: Høyer's condition, and which steps are QAAOs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from qaa_opt.base.errors import InputError
from qaa_opt.cli import options, output
from qaa_opt.cli.groups import Commands

if TYPE_CHECKING:
    from qaa_opt.schedule import Schedule

commands = Commands()

Tolerance = Annotated[
    float | None,
    options.angle_option("--tolerance", "The largest residual that passes; 1e-4 if not given."),
]
PlotKind = Annotated[
    Literal["hoyer", "steps", "bloch", "phases", "failure", "sensitivity"] | None,
    typer.Option(case_sensitive=False, help="What --plot draws; hoyer if not given."),
]


@commands.command()
def check(
    file: options.ScheduleFile,
    *,
    given: options.OptionalOverlapOrProblem,
    tolerance: Tolerance = None,
    plot: options.Plot = None,
    plot_kind: PlotKind = None,
    as_json: options.Json = False,
) -> None:
    """Check Høyer's condition, and find the steps that are no QAAO.

    A QAAO (quantum amplitude amplification operator) is a step that raises the success. The overlap
    is the file's own unless you give one, or a problem. The exit status is 0 for either verdict.
    """
    from qaa_opt.base.checks import MAX_ITERATIONS, check_overlap
    from qaa_opt.schedule import Schedule
    from qaa_opt.theory.hoyer.check import DEFAULT_TOLERANCE, check_hoyer
    from qaa_opt.theory.qaao.check import check_qaao

    if plot_kind is not None and plot is None:
        raise InputError(f"--plot-kind {plot_kind} has no file to draw to: add --plot FILE")
    schedule = Schedule.load(file)
    if given is None and (given := schedule.metadata.get("overlap")) is None:
        raise InputError(
            f"{file} was not made for one overlap: give --overlap A, --qubits N or a problem; or "
            "judge and plot it on its own target with `show`"
        )
    overlap = check_overlap(given)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    hoyer = check_hoyer(schedule, overlap, tolerance=tolerance)
    # A step's gain changes all along a run.
    qaao = check_qaao(schedule, overlap) if schedule.iterations <= MAX_ITERATIONS else None
    data = {
        "satisfied": hoyer.satisfied,
        "max_residual": hoyer.max_residual,
        "tolerance": tolerance,
        "overlap": overlap,
        "iterations": schedule.iterations,
        "failure": hoyer.failure,
        "verdict": hoyer.verdict,
        "all_qaao": qaao and qaao.satisfied,
        "steps_not_qaao": qaao and qaao.failing_steps,
        "literal_residuals": hoyer.literal_residuals,
        "chained_residuals": hoyer.chained_residuals,
        "increments": qaao and qaao.increments,
        "first_steps": hoyer.steps if hoyer.counts else None,
    }
    unchecked = f"Which steps are QAAOs is not checked past {MAX_ITERATIONS:,} iterations."
    output.show(f"{hoyer}\n\n{qaao or unchecked}", data, as_json)
    if plot is not None:
        _draw(plot, plot_kind or "hoyer", schedule, overlap)


def _draw(path: Path, kind: str, schedule: "Schedule", overlap: float) -> None:
    from qaa_opt.report import plot
    from qaa_opt.report.labels import overlap_text
    from qaa_opt.report.plot import style
    from qaa_opt.targets.known import MaxSuccess

    target = MaxSuccess(overlap)
    arguments = {"phases": [], "failure": [target], "sensitivity": [target]}.get(kind, [overlap])

    def draw(ax: Any) -> Any:
        drawn = getattr(plot, kind)(schedule, *arguments, ax=ax)
        if arguments == [target]:  # It only carries the overlap, and is not the file's target.
            style.title(drawn, f"{schedule.name} at a = {overlap_text(overlap)}")
        return drawn

    plot.save_plot(path, draw)
