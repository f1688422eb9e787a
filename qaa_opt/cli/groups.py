"""Options that several commands take together, and add up to one value in the same way."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import typer


@dataclass(frozen=True)
class Group:
    """In `Annotated[T, Group(function)]`: take the options of `function`, and get its result."""

    function: Callable[..., Any]


class Commands(typer.Typer):
    """A Typer app whose commands may take groups of options, as Typer's own cannot."""

    def command(self, *arguments: Any, **options: Any) -> Callable[[Any], Any]:
        register = super().command(*arguments, **options)
        return lambda function: register(flattened(function))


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
