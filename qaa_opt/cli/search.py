"""`search`: find solutions."""

import typer

commands = typer.Typer()
