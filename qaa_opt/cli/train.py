"""`train`: learn a schedule."""

import typer

commands = typer.Typer()
