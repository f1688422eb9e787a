"""The targets as subcommands, which `train`, `optimal` and `compare` share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from qaa_opt.base.errors import InputError
from qaa_opt.base.notation import parse_number, parse_range
from qaa_opt.cli import options
from qaa_opt.cli.groups import Commands, Group, flattened, refuse_given, refused
from qaa_opt.cli.options import angle_option, error_option, none_unless_typed, number_option
from qaa_opt.cli.paths import input_argument
from qaa_opt.targets.catalogue import KINDS, PHASE_ERRORS, build_target

# Keyword arguments of `qaa.train`, or of a target.
Arguments = dict[str, Any]

# An exact schedule takes at least one iteration for each count.
_MOST_COUNTS = 20_000


def target_commands(help: str, act: Callable[..., int], constructs: bool = False) -> Commands:
    """Return a command for each target, which calls `act(arguments, **its own options)`."""
    commands = Commands(help=help, no_args_is_help=True)
    for name, (describe, summary) in _DESCRIPTIONS.items():
        options = _target(name, describe, _error_options(name, constructs))
        commands.command(name, help=summary)(flattened(act, arguments=options))
    return commands


def _target(name: str, describe: Callable[..., Arguments], error_options: Group) -> Group:
    depth_options = _depth if KINDS[name].has_goal else _depth_or_limit

    def arguments(
        depth: Annotated[Arguments, Group(depth_options)],
        errors: Annotated[Arguments, error_options],
        described: Annotated[Arguments, Group(describe)],
    ) -> Arguments:
        return {"target": build_target(name, described | errors), **depth}

    return Group(arguments)


def _exact(
    overlap: Annotated[
        list[str] | None,
        typer.Option(metavar="A,…", help="Success probability before amplification, or several."),
    ] = None,
    qubits: options.Qubits = None,
    solutions: Annotated[
        list[str] | None,
        typer.Option(
            metavar="M,…", help="Solutions among the 2^N states, or several: 1,3 or 1..4."
        ),
    ] = None,
    *,
    problem: options.OptionalProblem,
) -> Arguments:
    if problem is not None:
        _refuse_beside("a problem", overlap=overlap, qubits=qubits, solutions=solutions)
        return {"overlap": problem}
    values = _numbers(overlap, "--overlap") or [None]
    counts = _numbers(solutions, "--solutions") or [None]
    return {"overlap": [options.resolve_overlap(a, qubits, m) for a in values for m in counts]}


def _max_success(overlap: options.OverlapOrProblem) -> Arguments:
    return {"overlap": overlap}


def _band(
    min_overlap: Annotated[
        float | None, number_option("--min-overlap", "The least possible overlap.", "A")
    ] = None,
    max_overlap: Annotated[
        float | None,
        none_unless_typed(number_option("--max-overlap", "The largest possible overlap.", "B")),
    ] = 1.0,
    qubits: options.Qubits = None,
    solutions: Annotated[
        str | None,
        typer.Option(metavar="A..B", help="Solutions among the 2^N states; any if not given."),
    ] = None,
    *,
    problem: options.OptionalProblem,
) -> Arguments:
    if solutions is not None:
        _refuse_beside("--solutions", max_overlap=max_overlap)
    ends = {"min_overlap": min_overlap, "max_overlap": None if max_overlap == 1 else max_overlap}
    if problem is not None:
        _refuse_beside("a problem", min_overlap=min_overlap, qubits=qubits, solutions=solutions)
        return {"min_overlap": problem, "max_overlap": 1.0 if max_overlap is None else max_overlap}
    if qubits is not None:
        _refuse_beside("--qubits", **ends)
        counts = [1] if solutions is None else _range(solutions)
        return dict(
            zip(ends, (options.resolve_overlap(None, qubits, m) for m in counts), strict=False)
        )
    if min_overlap is None or solutions is not None:
        raise InputError(
            "the band is missing: give --min-overlap A [--max-overlap B], or --qubits N "
            "[--solutions A..B]"
        )
    return ends


def _prior(
    file: Annotated[Path, input_argument("A table: overlap,weight or solutions,weight.")],
    qubits: options.Qubits = None,
) -> Arguments:
    from qaa_opt.files.priors import read_prior

    return dict(zip(("overlaps", "weights"), read_prior(file, qubits), strict=True))


_DESCRIPTIONS: dict[str, tuple[Callable[..., Arguments], str]] = {
    "exact": (_exact, "Succeed with certainty, by default at the least depth."),
    "max-success": (_max_success, "Succeed as often as the depth allows, at one overlap."),
    "fixed-point": (_band, "Make the worst failure small over a band of overlaps."),
    "prior": (_prior, "Make the mean failure small over a prior."),
    "coherent": (_band, "Make the whole output state right over a band."),
}


def _depth(iterations: options.Iterations = None) -> Arguments:
    return {"iterations": iterations}


def _depth_or_limit(
    iterations: options.Iterations = None, max_failure: options.MaxFailure = None
) -> Arguments:
    if iterations is None and max_failure is None:
        raise InputError("the depth is missing: add --iterations K, or a limit as --max-failure 1%")
    if iterations is not None and max_failure is not None:
        raise InputError("the depth is set by --iterations K or by --max-failure E: give just one")
    return {"iterations": iterations, "max_failure": max_failure}


def _error_options(name: str, constructs: bool) -> Group:
    """Return the options for phase errors, or their refusal where no error can be taken."""
    instead = KINDS[name].instead_under_error
    if not (instead or constructs):
        return Group(_errors)
    reason = f"`{name}` takes none" if instead else "`optimal` takes none"
    return refused(_errors, f"is a phase error, but {reason}: use `train {instead or name}`")


def _errors(
    oracle_offset: Annotated[
        str | None,
        error_option("--oracle-offset", "Every γ is off by up to this, or as norm(0,0.1)."),
    ] = None,
    oracle_scale: Annotated[
        str | None, error_option("--oracle-scale", "Every γ is scaled by 1 ± X, or as norm(0,2%).")
    ] = None,
    diffusion_offset: Annotated[
        str | None, error_option("--diffusion-offset", "The same offset, for every β.")
    ] = None,
    diffusion_scale: Annotated[
        str | None, error_option("--diffusion-scale", "The same scale, for every β.")
    ] = None,
    oracle_jitter: Annotated[
        float | None, angle_option("--oracle-jitter", "Each γ has a fresh error of this deviation.")
    ] = None,
    diffusion_jitter: Annotated[
        float | None, angle_option("--diffusion-jitter", "The same jitter, for each β.")
    ] = None,
) -> Arguments:
    steady = oracle_offset, oracle_scale, diffusion_offset, diffusion_scale
    return dict(zip(PHASE_ERRORS, (*steady, oracle_jitter, diffusion_jitter), strict=True))


def _refuse_beside(what: str, **others: Any) -> None:
    refuse_given(f"cannot go with {what}: give one or the other", others)


def _range(text: str) -> tuple[int, int]:
    try:
        return parse_range(text)
    except InputError as error:
        raise InputError(f"--solutions: {error}") from None


def _numbers(texts: list[str] | None, flag: str) -> list[Any]:
    numbers: list[Any] = []
    for part in ",".join(texts).split(",") if texts else []:
        if flag == "--solutions" and ".." in part:
            least, most = _range(part)
            if most - least >= _MOST_COUNTS:
                raise InputError(
                    f"{flag}: {part} is past the limit of {_MOST_COUNTS:,}: use a band"
                )
            numbers += range(least, most + 1)
            continue
        try:
            numbers.append(parse_number(part))
        except InputError as error:
            raise InputError(f"{flag}: {error}") from None
    return numbers
