"""`sweep`: train a grid of targets."""

from pathlib import Path
from typing import Annotated

import typer

from qaa_opt.cli import options, output
from qaa_opt.cli.paths import input_argument

commands = typer.Typer()


@commands.command()
def sweep(
    file: Annotated[Path, input_argument("A sweep file, in TOML.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="For the results; NAME-results beside NAME.toml."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; one for each core, up to 8.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Train on this Dask cluster instead.")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Train again the cells that ended in an error.")
    ] = False,
    as_json: options.Json = False,
) -> int:
    """Train a grid of targets, depths, seeds and devices.

    Run it again to resume.
    """
    from qaa_opt.sweeps import running as sweeps

    try:
        result = sweeps.sweep(
            file,
            out,
            workers=workers,
            scheduler=scheduler,
            retry_failed=retry_failed,
            progress=True,
        )
    except KeyboardInterrupt:
        output.say("interrupted: the finished cells are saved, and the same command resumes")
        return output.INTERRUPTED
    output.show(result, result.summary(), as_json)
    return output.DONE if result.converged else output.NOT_REACHED
