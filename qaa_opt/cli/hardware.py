"""`run`, `submit`, `collect` and `export`."""

import typer

commands = typer.Typer()
