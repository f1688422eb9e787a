"""What all commands share: groups of options that add up to one value, and rules of parsing."""

import inspect
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any

import typer
from typer.core import TyperGroup, TyperOption

from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.cli.paths import is_input


@dataclass(frozen=True)
class Group:
    """In `Annotated[T, Group(function)]`: take the options of `function`, and get its result."""

    function: Callable[..., Any]


class Commands(typer.Typer):
    """A Typer app whose commands may take groups of options, as Typer's own cannot."""

    def command(self, *arguments: Any, **options: Any) -> Callable[[Any], Any]:
        register = super().command(*arguments, **options)
        return lambda function: register(flattened(function))


class Root(TyperGroup):
    """The top command. It holds every command below it, however registered, to two rules.

    No value of a repeated option is dropped in silence, as Typer would drop all but the last. A
    summary in `--help` wraps, where Typer would cut it short.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        _keep_summaries_whole(self)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        _check_repeats(command, rest, ctx)
        return name, command, rest


def flattened(function: Callable[..., Any], **given: Group) -> Callable[..., Any]:
    """Return `function` with each group of options, at any depth, replaced by its members.

    `given` names groups for parameters whose annotations have none.
    """
    groups: dict[str, Callable[..., Any]] = {}
    options: dict[str, inspect.Parameter] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        mark = given.get(name) or getattr(parameter.annotation, "__metadata__", [None])[0]
        if isinstance(mark, Group):
            groups[name] = flattened(mark.function)
            options |= inspect.signature(groups[name]).parameters
        else:
            options[name] = parameter.replace(kind=parameter.KEYWORD_ONLY)

    @wraps(function)
    def flat(**values: Any) -> Any:
        names = inspect.signature(function).parameters
        return function(**{x: groups[x](**values) if x in groups else values[x] for x in names})

    flat.__signature__ = inspect.Signature(list(options.values()))  # type: ignore[attr-defined]
    flat.__annotations__ = {name: option.annotation for name, option in options.items()}
    return flat


def refuse_given(complaint: str, values: dict[str, Any]) -> None:
    """Refuse the first of these options that has a value, with its flag and `complaint`."""
    if given := [name for name, value in values.items() if value is not None]:
        raise InputError(f"--{given[0].replace('_', '-')} {complaint}")


def refused(function: Callable[..., dict[str, Any]], complaint: str) -> Group:
    """Return the options of `function`, hidden. Each is refused with its flag and `complaint`."""

    def refuse(**values: Any) -> dict[str, Any]:
        refuse_given(complaint, values)
        return {}

    hidden = Annotated[str | None, typer.Option(hidden=True)]
    options = [
        x.replace(annotation=hidden) for x in inspect.signature(function).parameters.values()
    ]
    refuse.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
    return Group(refuse)


def _keep_summaries_whole(group: TyperGroup) -> None:
    for command in group.commands.values():
        first_paragraph = inspect.cleandoc(command.help or "").partition("\n\n")[0]
        command.short_help = command.short_help or " ".join(first_paragraph.split())
        if isinstance(command, TyperGroup):
            _keep_summaries_whole(command)


def _check_repeats(command: Any, arguments: list[str], parent: typer.Context) -> None:
    # Any other mistake is left to the real parse, which follows.
    context = typer.Context(command, parent, resilient_parsing=True)
    _, rest, given = command.make_parser(context).parse_args(list(arguments))
    for option, count in Counter(given).items():
        if count > 1 and isinstance(option, TyperOption) and not (option.multiple or option.count):
            _report_repeat(option, count, set(arguments))
    if isinstance(command, TyperGroup) and rest and rest[0] in command.commands:
        _check_repeats(command.commands[rest[0]], rest[1:], context)


def _report_repeat(option: TyperOption, count: int, words: set[str]) -> None:
    """Refuse to lose an input. A setting may be overridden, as scripts do, but with a warning."""
    repeated, metavar = f"{option.opts[0]} is given {count} times", option.metavar or ""
    if metavar.endswith(",…"):
        raise InputError(f"{repeated}: give it once, with commas between the values")
    if is_input(option) or metavar == "TEXT":
        raise InputError(f"{repeated}, but only one would be read: give it once")
    if option.is_flag:
        if not (words & set(option.opts) and words & set(option.secondary_opts)):
            return
        repeated = f"{option.opts[0]} contradicts {option.secondary_opts[0]}"
    warnings.warn(f"{repeated}: only the last counts", InputWarning, stacklevel=2)
