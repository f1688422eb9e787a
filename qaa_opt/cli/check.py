"""`check`: Høyer's condition, and which steps are QAAOs."""

import typer

commands = typer.Typer()
