"""`sweep`: a grid of trainings."""

import typer

commands = typer.Typer()
