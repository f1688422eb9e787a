"""`compare`: a learned schedule against the formulas."""

import typer

commands = typer.Typer()
