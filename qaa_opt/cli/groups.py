"""What all commands share: groups of options that add up to one value, and rules of parsing."""

import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import typer
from typer.core import TyperGroup, TyperOption

from qaa_opt.base.errors import InputError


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

    An option that takes one value may not be repeated, because Typer would keep only the last. A
    summary in `--help` wraps, where Typer would cut it short.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        _keep_summaries_whole(self)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        _refuse_repeats(command, rest, ctx)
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


def _keep_summaries_whole(group: TyperGroup) -> None:
    for command in group.commands.values():
        first_paragraph = inspect.cleandoc(command.help or "").partition("\n\n")[0]
        command.short_help = command.short_help or " ".join(first_paragraph.split())
        if isinstance(command, TyperGroup):
            _keep_summaries_whole(command)


def _refuse_repeats(command: Any, arguments: list[str], parent: typer.Context) -> None:
    # Any other mistake is left to the real parse, which follows.
    context = typer.Context(command, parent, resilient_parsing=True)
    _, rest, given = command.make_parser(context).parse_args(list(arguments))
    for option, count in Counter(given).items():
        if count == 1 or not isinstance(option, TyperOption) or option.multiple or option.count:
            continue
        if not option.is_flag:
            remedy = ", with commas between the values" if "," in (option.metavar or "") else ""
            raise InputError(
                f"{option.opts[0]} is given {count} times, but only one would count: give it "
                f"once{remedy}"
            )
        if set(arguments) & set(option.opts) and set(arguments) & set(option.secondary_opts):
            raise InputError(
                f"{option.opts[0]} contradicts {option.secondary_opts[0]}: give one or the other"
            )
    if isinstance(command, TyperGroup) and rest and rest[0] in command.commands:
        _refuse_repeats(command.commands[rest[0]], rest[1:], context)
