"""`analytic` and `convert`: schedules from formulas and from other conventions."""

import typer

commands = typer.Typer()
