"""The targets as subcommands, which `train` and `compare` share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from qaa_opt.base.errors import InputError
from qaa_opt.base.notation import parse_number
from qaa_opt.cli import options
from qaa_opt.cli.groups import Commands, Group, flattened
from qaa_opt.cli.options import angle_option, number_option
from qaa_opt.cli.paths import input_argument
from qaa_opt.targets.catalogue import KINDS, PHASE_ERRORS, build_target

# Keyword arguments of `qaa.train`, or of a target.
Arguments = dict[str, Any]


def target_commands(help: str, act: Callable[..., int]) -> Commands:
    """Return a command for each target, which calls `act(arguments, **its own options)`."""
    commands = Commands(help=help, no_args_is_help=True)
    for name, describe in _DESCRIPTIONS.items():
        commands.command(name, help=describe.__doc__)(flattened(act, arguments=_target(name)))
    return commands


def _target(name: str) -> Group:
    depth_options = _depth if KINDS[name].has_goal else _depth_and_error

    def arguments(
        described: Annotated[Arguments, Group(_DESCRIPTIONS[name])],
        depth: Annotated[Arguments, Group(depth_options)],
    ) -> Arguments:
        errors = {key: depth.pop(key, None) for key in PHASE_ERRORS}
        return {"target": build_target(name, described | errors), **depth}

    return Group(arguments)


def _exact(
    overlap: Annotated[
        str | None,
        typer.Option(metavar="A,…", help="Success probability before amplification, or several."),
    ] = None,
    qubits: options.Qubits = None,
    solutions: Annotated[
        str | None,
        typer.Option(metavar="M,…", help="Solutions among the 2^N states, or several counts."),
    ] = None,
) -> Arguments:
    """Succeed with certainty, by default at the least depth and with the smallest shared β."""
    counts = [_whole(count) for count in _numbers(solutions, "--solutions")]
    values = _numbers(overlap, "--overlap")
    return {"overlap": [options.resolve_overlap(a, qubits, m) for a in values for m in counts]}


def _max_success(overlap: options.OneOverlap) -> Arguments:
    """Succeed as often as the depth allows, at one overlap."""
    return {"overlap": overlap}


def _fixed_point(
    min_overlap: options.MinOverlap,
    max_overlap: Annotated[
        float, number_option("--max-overlap", "The largest possible overlap.", "B")
    ] = 1.0,
) -> Arguments:
    """Make the worst failure small over a band of overlaps."""
    return {"min_overlap": min_overlap, "max_overlap": max_overlap}


def _prior(
    file: Annotated[Path, input_argument("A table: overlap,weight or solutions,weight.")],
    qubits: options.Qubits = None,
) -> Arguments:
    """Make the mean failure small over a prior on overlaps or solution counts."""
    from qaa_opt.files.priors import read_prior

    return dict(zip(("overlaps", "weights"), read_prior(file, qubits), strict=True))


_DESCRIPTIONS: dict[str, Callable[..., Arguments]] = {
    "exact": _exact,
    "max-success": _max_success,
    "fixed-point": _fixed_point,
    "prior": _prior,
}


def _depth(iterations: options.Iterations = None) -> Arguments:
    return {"iterations": iterations}


def _depth_and_error(
    iterations: options.Iterations = None,
    max_failure: options.MaxFailure = None,
    oracle_offset: Annotated[
        float | None, angle_option("--oracle-offset", "Withstand every γ being off by up to this.")
    ] = None,
    oracle_scale: Annotated[
        float | None, number_option("--oracle-scale", "Withstand every γ being scaled by 1 ± X.")
    ] = None,
    diffusion_offset: Annotated[
        float | None, angle_option("--diffusion-offset", "The same offset, for every β.")
    ] = None,
    diffusion_scale: Annotated[
        float | None, number_option("--diffusion-scale", "The same scale, for every β.")
    ] = None,
) -> Arguments:
    if (iterations is None) == (max_failure is None):
        raise InputError("the depth is set by --iterations K or by --max-failure E: give just one")
    sizes = oracle_offset, oracle_scale, diffusion_offset, diffusion_scale
    errors = dict(zip(PHASE_ERRORS, sizes, strict=True))
    return {"iterations": iterations, "max_failure": max_failure, **errors}


def _numbers(text: str | None, flag: str) -> list[Any]:
    try:
        return [None] if text is None else [parse_number(part) for part in text.split(",")]
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _whole(count: float | None) -> Any:
    return int(count) if count is not None and count.is_integer() else count
