"""`loop`: the weakly measured while loop."""

import typer

commands = typer.Typer()
