"""`rounds`: plan short rounds that find one solution in few oracle calls."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from qaa_opt.cli import options, output
from qaa_opt.cli.commands.search import KnownSolutions
from qaa_opt.cli.groups import Commands
from qaa_opt.cli.paths import input_option

commands = Commands()

PriorFile = Annotated[Path | None, input_option("A table: solutions,weight or overlap,weight.")]
Objective = Annotated[
    Literal["ratio", "mean"] | None,
    typer.Option(help="What to make small: by default the worst ratio, or a prior's mean."),
]
MaxMiss = Annotated[
    float | None,
    options.number_option("--max-failure", 'The most that "no solution" is wrong (1e-6).', "E"),
]


@commands.command()
def rounds(
    *,
    qubits: options.Qubits = None,
    known: KnownSolutions,
    prior: PriorFile = None,
    objective: Objective = None,
    max_failure: MaxMiss = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> int:
    """Plan short rounds that find a solution in few calls."""
    from qaa_opt.searching.plans import DEFAULT_MISS_PROBABILITY, plan_rounds

    limit = DEFAULT_MISS_PROBABILITY if max_failure is None else max_failure
    plan = plan_rounds(qubits, known, prior=prior, objective=objective, max_failure=limit)
    output.show(plan, plan.summary() if as_json else {}, as_json)
    if plot is not None:
        from qaa_opt.report.plot import rounds as draw, save_plot

        save_plot(plot, lambda ax: draw(plan, ax))
    return output.DONE
