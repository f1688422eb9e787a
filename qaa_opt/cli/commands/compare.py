"""`qaa-opt compare`."""

import typer

from qaa_opt.cli import output
from qaa_opt.cli.commands.train import Settings
from qaa_opt.cli.options import Json, Out, Plot
from qaa_opt.cli.targets import Arguments, target_commands


def _compare(
    arguments: Arguments,
    settings: Settings,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> int:
    from qaa_opt.comparing.comparison import compare

    comparison = compare(**arguments, **settings)
    learned = comparison.result
    if out:
        learned.schedule.save(out)
    output.show(comparison, comparison.summary(), as_json)
    if plot:
        from qaa_opt.report.plot import failure, figures

        figures.save_plot(plot, lambda ax: failure(comparison.schedules, learned.target, ax=ax))
    return output.DONE if learned.converged else output.NOT_REACHED


commands = typer.Typer()
commands.add_typer(
    target_commands("Learn a schedule, and set it against each formula.", _compare),
    name="compare",
)
