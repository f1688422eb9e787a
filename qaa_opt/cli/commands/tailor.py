"""`tailor`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from qaa_opt.cli import hardware_options as shared, options, output
from qaa_opt.cli.groups import Commands
from qaa_opt.cli.paths import output_option

commands = Commands()


@commands.command()
def tailor(
    qubits: Annotated[int, typer.Option(metavar="N", help="Search 2^N states for one; N ≤ 7.")],
    device: Annotated[str, typer.Option(metavar="NAME", help="fake_fez, ibm_fez, …")],
    out: Annotated[Path, output_option("--out", "Write the circuit to this file.")],
    noise: shared.NoiseOptions,
    seed: options.Seed = None,
    effort: Annotated[
        float, options.number_option("--effort", "Try this many times as many circuits.")
    ] = 1.0,
    time_limit: Annotated[
        float, options.number_option("--time-limit", "Cut the search short after this.", "SECONDS")
    ] = 600.0,
    as_json: options.Json = False,
) -> None:
    """Fit a circuit with cheap diffusers to a backend's chip.

    No job is sent. `run`, `submit` and `export` take the file.
    """
    from qaa_opt.hardware.tailoring import search

    work: dict[str, Any] = {"seed": seed, "effort": effort, "time_limit": time_limit}
    with shared.reporting_jobs():
        result = search.tailor(qubits, device, progress=sys.stderr.isatty(), **work, **noise)
    result.save(out)
    output.show(result, result.summary(), as_json)
