"""`loop`: the weakly measured while loop."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from qaa_opt.base.errors import InputError
from qaa_opt.cli import options, output
from qaa_opt.cli.groups import Commands

commands = Commands()

Kappa = Annotated[
    float | None, options.number_option("--kappa", "Measurement strength; √overlap if not given.")
]
Learn = Annotated[bool, typer.Option("--learn", help="Learn the κ that stops soonest.")]
OwnKappas = Annotated[
    int | None,
    typer.Option(metavar="K", help="With --learn: give each of the first K iterations its own κ."),
]
Runs = Annotated[int | None, typer.Option(metavar="N", help="Also sample N runs of the loop.")]


@commands.command()
def loop(
    overlap: options.OneOverlap,
    kappa: Kappa = None,
    learn: Learn = False,
    iterations: OwnKappas = None,
    runs: Runs = None,
    seed: options.Seed = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> int:
    """Cost a weakly measured loop, or learn its strength κ."""
    from qaa_opt import theory
    from qaa_opt.base.checks import check_seed
    from qaa_opt.theory.loops.stopping import check_runs

    if learn and kappa is not None:
        raise InputError("--learn chooses κ, so --kappa would be ignored: give one or the other")
    if iterations is not None and not learn:
        raise InputError("--iterations counts the values of κ to learn: add --learn")
    if seed is not None and not learn and runs is None:
        raise InputError("--seed would be ignored, as the figures are exact: add --runs or --learn")
    runs, seed = None if runs is None else check_runs(runs), check_seed(seed)

    weak, bound = theory.WeakLoop(overlap, kappa), theory.kappa_bound(overlap)
    baselines: list[theory.Loop] = [
        theory.RandomRestartLoop(overlap),
        theory.FixedRestartLoop(overlap),
    ]
    data: dict[str, Any] = {"overlap": overlap, "kappa_bound": bound}
    notes = [f"The paper's analysis covers κ ≤ {bound:.4g}; these figures are exact for any κ."]
    if learn or kappa is not None:
        baselines.insert(0, theory.WeakLoop(overlap))
    if learn:
        from qaa_opt.learn.weak_loop import train_loop

        result = train_loop(overlap, 1 if iterations is None else iterations, seed=seed)
        weak = result.loop
        data |= result.summary()
        notes.append(f"The first row is learned; --json lists its κ. {result.status}")
    if runs is not None:
        mean = weak.sample(runs, seed=seed).mean()
        data |= {"runs": runs, "sampled_mean_iterations": mean, "seed": seed}
        notes.append(f"{runs:,} sampled runs took {mean:,.2f} iterations on average, seed {seed}.")
    data |= {**weak.summary(), "baselines": [baseline.summary() for baseline in baselines]}
    output.show(replace(theory.compare_loops(weak, *baselines), notes=notes), data, as_json)
    if plot is not None:
        from qaa_opt.report.plot import save_plot, stopping

        save_plot(plot, lambda ax: stopping([weak, *baselines], ax))
    return output.DONE if data.get("converged", True) else output.NOT_REACHED
