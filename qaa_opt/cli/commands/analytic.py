"""`analytic` and `convert`: schedules from formulas and from other conventions."""

from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated

import typer

from qaa_opt.base.errors import InputError
from qaa_opt.cli import output
from qaa_opt.cli.options import (
    Iterations,
    Json,
    MaxFailure,
    MinOverlap,
    Out,
    Overlap,
    Plot,
    Qubits,
    Seed,
    Solutions,
    angle_option,
    number_option,
    resolve_overlap,
)
from qaa_opt.cli.paths import input_argument, output_option

if TYPE_CHECKING:
    from qaa_opt.schedule import Schedule

commands = typer.Typer()
methods = typer.Typer(no_args_is_help=True)
commands.add_typer(methods, name="analytic", help="Make a schedule from a published formula.")

_CONVENTIONS = "kwon-bae, hoyer, biham, moore, pennylane or pyqsp"


@methods.command()
def grover(
    overlap: Overlap = None,
    qubits: Qubits = None,
    solutions: Solutions = None,
    iterations: Iterations = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Grover's β = γ = π, by default at its best depth."""
    overlap = resolve_overlap(overlap, qubits, solutions)
    _deliver(_formulas().grover(overlap, iterations), out, plot, as_json)


@methods.command()
def hoyer(
    overlap: Overlap = None,
    qubits: Qubits = None,
    solutions: Solutions = None,
    iterations: Iterations = None,
    beta: Annotated[
        float | None, angle_option("--beta", "The diffusion phase of every step after the first.")
    ] = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Exact search on Høyer's condition, by default at the least depth."""
    overlap = resolve_overlap(overlap, qubits, solutions)
    _deliver(_formulas().hoyer(overlap, iterations, beta=beta), out, plot, as_json)


@methods.command()
def hoyer_equal_angles(
    beta: Annotated[float, angle_option("--beta", "Both phases of every step.")],
    overlap: Overlap = None,
    qubits: Qubits = None,
    solutions: Solutions = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Nearly exact search with γ = β (Høyer's Theorem 2)."""
    overlap = resolve_overlap(overlap, qubits, solutions)
    _deliver(_formulas().hoyer_equal_angles(overlap, beta), out, plot, as_json)


@methods.command()
def hoyer_rotation(
    angle: Annotated[float, angle_option("--angle", "How far to turn from bad towards good.")],
    overlap: Overlap = None,
    qubits: Qubits = None,
    solutions: Solutions = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """A rotation by any angle (Høyer's Eq. 8)."""
    overlap = resolve_overlap(overlap, qubits, solutions)
    _deliver(_formulas().hoyer_rotation(overlap, angle), out, plot, as_json)


@methods.command()
def long(
    overlap: Overlap = None,
    qubits: Qubits = None,
    solutions: Solutions = None,
    iterations: Iterations = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Long's exact search with β = γ, by default at the least depth."""
    overlap = resolve_overlap(overlap, qubits, solutions)
    _deliver(_formulas().long(overlap, iterations), out, plot, as_json)


@methods.command()
def moore(
    overlap: Overlap = None,
    qubits: Qubits = None,
    solutions: Solutions = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """One exact step, for an overlap of 1/4 or more."""
    _deliver(_formulas().moore(resolve_overlap(overlap, qubits, solutions)), out, plot, as_json)


@methods.command()
def kwon_bae(
    overlap: Overlap = None,
    qubits: Qubits = None,
    solutions: Solutions = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Grover's iterations and one exact last step."""
    _deliver(_formulas().kwon_bae(resolve_overlap(overlap, qubits, solutions)), out, plot, as_json)


@methods.command()
def qaao_perturbed(
    deviation: Annotated[float, angle_option("--deviation", "The largest error in a phase.")],
    overlap: Overlap = None,
    qubits: Qubits = None,
    solutions: Solutions = None,
    monotone: Annotated[
        bool, typer.Option("--monotone", help="Draw each step again until it is a QAAO.")
    ] = False,
    seed: Seed = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Kwon and Bae's schedule with random errors in its phases."""
    overlap = resolve_overlap(overlap, qubits, solutions)
    schedule = _formulas().qaao_perturbed(overlap, deviation, monotone=monotone, seed=seed)
    _deliver(schedule, out, plot, as_json)


@methods.command()
def qaao_random(
    overlap: Overlap = None,
    qubits: Qubits = None,
    solutions: Solutions = None,
    threshold: Annotated[
        float | None,
        number_option("--threshold", "Keep steps with B > C √a; 0.5 if not given.", "C"),
    ] = None,
    seed: Seed = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Random steps that each raise the success, and one exact last step."""
    overlap = resolve_overlap(overlap, qubits, solutions)
    chosen = {} if threshold is None else {"threshold": threshold}
    _deliver(_formulas().qaao_random(overlap, seed=seed, **chosen), out, plot, as_json)


@methods.command()
def ylc(
    min_overlap: MinOverlap,
    iterations: Iterations = None,
    max_failure: MaxFailure = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Yoder, Low and Chuang's fixed-point search, by depth or by failure."""
    _deliver(_formulas().ylc(min_overlap, iterations, max_failure=max_failure), out, plot, as_json)


@methods.command()
def pi3(
    level: Annotated[int, typer.Option(metavar="M", help="Levels of recursion.")],
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """The π/3 recursion, which fails with (1 − a)^(3^M)."""
    _deliver(_formulas().pi3(level), out, plot, as_json)


@commands.command()
def convert(
    file: Annotated[Path, input_argument("A schedule; with --from, phases.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help=f"Import from {_CONVENTIONS}.")
    ] = None,
    target: Annotated[
        str | None, typer.Option("--to", metavar="NAME", help="Export to one of the same.")
    ] = None,
    out: Annotated[Path | None, output_option("--out", "Write the result to this file.")] = None,
    as_json: Json = False,
) -> None:
    """Import or export phases in the convention of a paper or another library.

    Phases to import are a table with the columns diffusion,oracle; or a list, in brackets or one
    to a line, in the order in which they act; or a file that --to wrote.
    """
    from qaa_opt.schedule import Schedule
    from qaa_opt.theory.conventions import to_convention
    from qaa_opt.theory.phase_files import load_phases, save_phases

    if source is None and target is None:
        raise InputError(f"name a convention with --from or --to: {_CONVENTIONS}")
    schedule = Schedule.load(file) if source is None else load_phases(file, source)
    if target is None:
        if out is not None:
            schedule.save(out)
        output.show(schedule, {"betas": schedule.betas, "gammas": schedule.gammas}, as_json)
    else:
        phases = to_convention(schedule, target)
        if out is not None:
            save_phases(out, phases)
        output.show(phases, {**phases.summary(), "interleaved": phases.interleaved}, as_json)


def _formulas() -> ModuleType:
    from qaa_opt.theory import analytic

    return analytic


def _deliver(schedule: "Schedule", out: Path | None, plot: Path | None, as_json: bool) -> None:
    from qaa_opt.theory import trajectory, ylc_failure

    if out is not None:
        schedule.save(out)
    failure, notes = None, []
    if overlap := schedule.metadata.get("overlap"):
        failure = abs(trajectory(schedule, overlap)[1][-1]) ** 2
        notes.append(f"Failure at the overlap {overlap:g}: {failure:.4g}")
    elif least := schedule.metadata.get("min_overlap"):
        failure = ylc_failure(least, schedule.iterations)
        notes.append(f"Worst failure for overlaps from {least:g} to 1: {failure:.4g}")
    if "seed" in schedule.metadata:
        notes.append(f"Seed: {schedule.metadata['seed']}")
    data = {**schedule.metadata, "iterations": schedule.iterations, "failure": failure}
    output.show(replace(schedule.table(), notes=notes), data, as_json)
    if plot is not None:
        _draw(schedule, plot)


def _draw(schedule: "Schedule", path: Path) -> None:
    from qaa_opt.report import plot
    from qaa_opt.targets.standard import FixedPoint

    if "overlap" in schedule.metadata:
        plot.save_plot(path, lambda ax: plot.steps(schedule, ax=ax))
    else:
        least = schedule.metadata.get("min_overlap")
        plot.save_plot(path, lambda ax: plot.failure(schedule, least and FixedPoint(least), ax))
