"""`run`, `submit`, `collect` and `export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from qaa_opt.cli import options, output
from qaa_opt.cli.hardware_options import (
    AllMarked,
    Csv,
    EachIteration,
    Layout,
    Mitigate,
    Plot,
    RecordFile,
    Retry,
    ScheduleFiles,
    Shots,
    Simulate,
    Yes,
    load_schedules,
    parse_layout,
    reporting_jobs,
)

if TYPE_CHECKING:
    from qaa_opt.hardware.results import Evaluation

commands = typer.Typer()


@commands.command()
def run(
    files: ScheduleFiles,
    marked: options.Marked = None,
    cnf: options.Cnf = None,
    expression: options.Expression = None,
    device: options.Device = options.DEFAULT_DEVICE,
    shots: Shots = None,
    seed: options.Seed = None,
    layout: Layout = None,
    all_marked: AllMarked = False,
    each_iteration: EachIteration = False,
    mitigate: Mitigate = False,
    simulate: Simulate = False,
    record: RecordFile = None,
    yes: Yes = False,
    retry: Retry = False,
    csv: Csv = None,
    plot: Plot = None,
    as_json: options.Json = False,
) -> None:
    """Run schedules on a simulator or an IBM backend, and compare them."""
    schedules, qubits = load_schedules(files), parse_layout(layout)
    problem = options.resolve_problem(marked, cnf, expression)
    from qaa_opt.hardware.evaluation import evaluate

    with reporting_jobs():
        result = evaluate(
            schedules,
            problem,
            device,
            shots=shots,
            seed=seed,
            layout=qubits,
            all_marked=all_marked,
            each_iteration=each_iteration,
            mitigate=mitigate,
            simulate=simulate,
            record=record,
            yes=yes,
            retry=retry,
        )
    _report(result, csv, plot, as_json)


@commands.command()
def submit(
    files: ScheduleFiles,
    device: options.Device,
    marked: options.Marked = None,
    cnf: options.Cnf = None,
    expression: options.Expression = None,
    shots: Shots = None,
    seed: options.Seed = None,
    layout: Layout = None,
    all_marked: AllMarked = False,
    each_iteration: EachIteration = False,
    mitigate: Mitigate = False,
    record: RecordFile = None,
    yes: Yes = False,
    retry: Retry = False,
    as_json: options.Json = False,
) -> None:
    """Send schedules to a backend without waiting; `collect` fetches the results."""
    schedules, qubits = load_schedules(files), parse_layout(layout)
    problem = options.resolve_problem(marked, cnf, expression)
    from qaa_opt.hardware import evaluation
    from qaa_opt.hardware.records import Record

    with reporting_jobs():
        path = evaluation.submit(
            schedules,
            problem,
            device,
            shots=shots,
            seed=seed,
            layout=qubits,
            all_marked=all_marked,
            each_iteration=each_iteration,
            mitigate=mitigate,
            record=record,
            yes=yes,
            retry=retry,
        )
    job_ids = [job.id for job in Record.load(path).jobs if job.id]
    output.show(path, {"record": str(path), "job_ids": job_ids}, as_json)


@commands.command()
def collect(
    record: Annotated[Path, typer.Argument(metavar="RECORD", help="A run record.")],
    timeout: Annotated[
        float | None, options.number_option("--timeout", "Stop waiting after this.", "SECONDS")
    ] = None,
    csv: Csv = None,
    plot: Plot = None,
    as_json: options.Json = False,
) -> None:
    """Wait for the jobs of a run record, and show their results."""
    from qaa_opt.hardware import evaluation

    with reporting_jobs():
        result = evaluation.collect(record, timeout=timeout)
    _report(result, csv, plot, as_json)


@commands.command()
def export(
    file: options.ScheduleFile,
    out: Annotated[Path, options.output_option("--out", "Write the circuit to this file.")],
    format: Annotated[
        str | None, typer.Option("--format", metavar="qasm2|qasm3|qpy", help="The file's format.")
    ] = None,
    marked: options.Marked = None,
    cnf: options.Cnf = None,
    expression: options.Expression = None,
    measure: Annotated[bool, typer.Option(help="Measure the search register.")] = True,
) -> None:
    """Write a schedule's circuit as OpenQASM 2, OpenQASM 3 or QPY."""
    from qaa_opt.schedule import Schedule

    schedule = Schedule.load(file)
    problem = options.resolve_problem(marked, cnf, expression)
    from qaa_opt.hardware import exporting

    exporting.export(schedule, problem, out, format, measure=measure)
    output.say(f"Wrote {out}: qubit i is wire i, and counts read with wire 0 leftmost.")


def _report(result: "Evaluation", csv: Path | None, plot: Path | None, as_json: bool) -> None:
    output.show(result, result.summary(), as_json)
    if csv is not None:
        result.save_csv(csv)
    if plot is not None:
        from qaa_opt.report.figures import save_plot
        from qaa_opt.report.hardware_plot import evaluation

        save_plot(plot, lambda ax: evaluation(result, ax))
