"""`estimate`: measure the overlap."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qaa_opt.base.errors import InputError
from qaa_opt.cli import hardware_options as shared, options, output
from qaa_opt.cli.groups import Commands
from qaa_opt.cli.options import number_option
from qaa_opt.subspace import DEFAULT_DEVICE

if TYPE_CHECKING:
    from qaa_opt.estimation.result import Estimate

commands = Commands()


@commands.command()
def estimate(
    problem: options.OptionalProblem,
    backend: shared.BackendOptions,
    noise: shared.NoiseOptions,
    jobs: shared.JobOptions,
    sending: shared.SendingOptions,
    error: Annotated[float, number_option("--error", "The error in √a.", "E")] = 1e-3,
    confidence: Annotated[
        float, number_option("--confidence", "How often the interval must hold.", "C")
    ] = 0.95,
    min_overlap: Annotated[
        float, number_option("--min-overlap", "The least possible overlap.", "A")
    ] = 0.0,
    max_overlap: Annotated[
        float, number_option("--max-overlap", "The largest possible overlap.", "B")
    ] = 1.0,
    max_depth: Annotated[
        int | None, typer.Option(metavar="K", help="The most iterations in one circuit.")
    ] = None,
    plan: Annotated[
        bool, typer.Option("--plan", help="Show the depths, shots and cost, and run nothing.")
    ] = False,
    device: options.Device = DEFAULT_DEVICE,
    simulate: shared.Simulate = False,
    record: shared.RecordFile = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> int:
    """Measure a problem's overlap, and count its solutions."""
    known: dict[str, Any] = {
        "min_overlap": min_overlap,
        "max_overlap": max_overlap,
        "max_depth": max_depth,
    }
    if plan:
        from qaa_opt.estimation.plans import plan_estimate

        if plot or record:
            raise InputError("--plan runs nothing, so there are no counts to plot or record")
        ladder = plan_estimate(error, confidence, **known)
        output.show(ladder, ladder.summary(), as_json)
        return output.DONE
    if problem is None:
        raise InputError("the problem is missing: give one, such as --marked 110, or add --plan")
    from qaa_opt.estimation import running

    settings = known | backend | noise | jobs | sending
    with shared.reporting_jobs():
        found = running.estimate(
            problem, error, confidence, device=device, simulate=simulate, record=record, **settings
        )
    output.show(found, found.summary(), as_json)
    if not as_json and (command := _next_command(found)):
        print(f"\nTo amplify, with the same options for the PROBLEM:\n{command}")
    if plot:
        from qaa_opt.report import plot as plots

        plots.save_plot(plot, partial(plots.estimate, found))
    return output.DONE if found.fits else output.NOT_REACHED


def _next_command(found: "Estimate") -> str | None:
    """Return the command for the overlaps that remain, unless there may be nothing to amplify."""
    try:
        band = found.target()
    except InputError:
        return None
    if counts := found.solutions_interval:
        return f"qaa-opt search PROBLEM --solutions {counts[0]}..{counts[1]}"
    ends = f"--min-overlap {band.min_overlap:.6g} --max-overlap {band.max_overlap:.6g}"
    return (
        f"qaa-opt optimal fixed-point {ends} --max-failure 1% --out band.json\n"
        "qaa-opt run band.json PROBLEM"
    )
