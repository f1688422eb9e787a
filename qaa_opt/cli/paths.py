"""Parameters that name files. One that would lose data is refused before any work."""

import inspect
import os
from pathlib import Path
from typing import Any

import typer

from qaa_opt.base.errors import InputError


def input_argument(help: str, metavar: str = "FILE") -> Any:
    """An argument that names one or more files to read."""
    return typer.Argument(metavar=metavar, help=help, callback=_input_paths)


def input_option(help: str) -> Any:
    """An option that names a file to read."""
    return typer.Option(metavar="FILE", help=help, callback=_input_paths)


def output_option(flag: str, help: str) -> Any:
    """An option that names a file to write."""
    return typer.Option(flag, metavar="FILE", help=help, callback=_output_path)


def plot_option(flag: str, help: str) -> Any:
    """An option that names a picture to write."""
    return typer.Option(flag, metavar="FILE", help=help, callback=_plot_path)


def is_input(parameter: Any) -> bool:
    """Whether a command's parameter names a file to read."""
    return parameter.callback is not None and inspect.unwrap(parameter.callback) is _input_paths


def _input_paths(context: typer.Context, value: Any) -> Any:
    for path in [value] if isinstance(value, Path) else value or []:
        _claim(context, path, writer=None)
    return value


def _output_path(context: typer.Context, option: typer.CallbackParam, path: Path | None) -> Any:
    if path is not None:
        from qaa_opt.files.writing import check_writable, is_stream

        check_writable(path)
        if not is_stream(path):
            _claim(context, path, writer=option.opts[0])
    return path


def _plot_path(context: typer.Context, option: typer.CallbackParam, path: Path | None) -> Any:
    if path is not None:
        from qaa_opt.report.plot.figures import check_plot_path

        check_plot_path(path)
    return _output_path(context, option, path)


def _claim(context: typer.Context, path: Path, writer: str | None) -> None:
    """Note which option writes `path`, or None for an input. Only inputs may share a file."""
    claims, place = context.meta.setdefault(__name__, {}), os.path.realpath(path)
    if place in claims and (writers := [each for each in (claims[place], writer) if each]):
        other = f"what {writers[0]} writes" if len(writers) == 2 else "an input of this command"
        raise InputError(f"{path}: {writers[-1]} would overwrite {other}: choose another name")
    claims[place] = writer
