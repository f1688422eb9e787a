"""The four targets as subcommands, which `train` and `compare` share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from qaa_opt.base.errors import InputError
from qaa_opt.base.notation import parse_number
from qaa_opt.cli.options import (
    Iterations,
    MaxFailure,
    MinOverlap,
    Overlap,
    Qubits,
    Solutions,
    angle_option,
    number_option,
    resolve_overlap,
)
from qaa_opt.cli.paths import input_argument

# Keyword arguments of `qaa.train`.
Arguments = dict[str, Any]


def target_group(help: str, settings: Callable[..., Arguments], act: Callable[..., int]) -> Any:
    """Return a command for each target that calls `act(arguments, **its own options)`."""
    group = typer.Typer(help=help, no_args_is_help=True)
    targets: dict[str, Any] = {
        "exact": [_exact],
        "max-success": [_max_success, _depth_and_error],
        "fixed-point": [_fixed_point, _depth_and_error],
        "prior": [_prior, _depth_and_error],
    }
    for name, parts in targets.items():
        group.command(name, help=parts[0].__doc__)(_command([*parts, settings], act))
    return group


def _command(parts: list[Callable[..., Arguments]], act: Callable[..., int]) -> Callable[..., int]:
    """Join functions into one command that has the options of them all, as Typer cannot."""
    options = {part: dict(inspect.signature(part).parameters) for part in [*parts, act]}
    for each in options.values():
        each.pop("arguments", None)

    def command(**values: Any) -> int:
        def call(part: Callable[..., Any], *arguments: Arguments) -> Any:
            return part(*arguments, **{name: values[name] for name in options[part]})

        arguments: Arguments = {}
        for part in parts:
            arguments |= call(part)
        make_target = arguments.pop("target")
        error = {"error": arguments.pop("error")} if "error" in arguments else {}
        return call(act, arguments | {"target": make_target(**error)})

    joined = [option for each in options.values() for option in each.values()]
    keywords = [option.replace(kind=option.KEYWORD_ONLY) for option in joined]
    command.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    command.__annotations__ = {option.name: option.annotation for option in joined}
    return command


def _exact(
    overlap: Annotated[
        str | None,
        typer.Option(metavar="A,…", help="Success probability before amplification, or several."),
    ] = None,
    qubits: Qubits = None,
    solutions: Annotated[
        str | None,
        typer.Option(metavar="M,…", help="Solutions among the 2^N states, or several counts."),
    ] = None,
    iterations: Iterations = None,
) -> Arguments:
    """Succeed with certainty, by default at the least depth and with the smallest shared β."""
    from qaa_opt.targets.standard import Exact

    counts = [_whole(count) for count in _numbers(solutions, "--solutions")]
    overlaps = [
        resolve_overlap(value, qubits, count)
        for value in _numbers(overlap, "--overlap")
        for count in counts
    ]
    return {"target": lambda: Exact(overlaps), "iterations": iterations}


def _max_success(
    overlap: Overlap = None, qubits: Qubits = None, solutions: Solutions = None
) -> Arguments:
    """Succeed as often as the depth allows, at one overlap."""
    from qaa_opt.targets.standard import MaxSuccess

    return {"target": lambda error: MaxSuccess(resolve_overlap(overlap, qubits, solutions), error)}


def _fixed_point(
    min_overlap: MinOverlap,
    max_overlap: Annotated[
        float, number_option("--max-overlap", "The largest possible overlap.", "B")
    ] = 1.0,
) -> Arguments:
    """Make the worst failure small over a band of overlaps."""
    from qaa_opt.targets.standard import FixedPoint

    return {"target": lambda error: FixedPoint(min_overlap, max_overlap, error)}


def _prior(
    file: Annotated[Path, input_argument("A table: overlap,weight or solutions,weight.")],
    qubits: Qubits = None,
) -> Arguments:
    """Make the mean failure small over a prior on overlaps or solution counts."""
    from qaa_opt.targets.standard import Prior

    return {"target": lambda error: Prior.load(file, qubits, error)}


def _depth_and_error(
    iterations: Iterations = None,
    max_failure: MaxFailure = None,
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
    from qaa_opt.targets.phase_error import PhaseError

    if (iterations is None) == (max_failure is None):
        raise InputError("the depth is set by --iterations K or by --max-failure E: give just one")
    sizes = {
        "oracle_offset": oracle_offset,
        "oracle_scale": oracle_scale,
        "diffusion_offset": diffusion_offset,
        "diffusion_scale": diffusion_scale,
    }
    error = PhaseError(**sizes) if set(sizes.values()) != {None} else None
    return {"iterations": iterations, "max_failure": max_failure, "error": error}


def _numbers(text: str | None, flag: str) -> list[Any]:
    try:
        return [None] if text is None else [parse_number(part) for part in text.split(",")]
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _whole(count: float | None) -> Any:
    return int(count) if count is not None and count.is_integer() else count
