"""Showing what a real submission will cost, and asking first."""

import sys
from collections.abc import Sequence
from typing import Any

from qaa_opt.circuits.backends import JobError, talking_to
from qaa_opt.display import Row, Table
from qaa_opt.errors import InputError


def approve(
    backend: Any,
    *,
    jobs: int,
    circuits: int,
    shots: int,
    seconds: float,
    notes: Sequence[str] = (),
    yes: bool = False,
) -> None:
    """Show the cost on standard error, and raise unless `yes` is set or the user agrees."""
    rows: list[Row] = [
        ["jobs", jobs],
        ["circuits", circuits],
        ["shots for each", shots],
        ["estimated device time", f"{seconds:,.1f} s"],
        *_allowance(backend.service),
    ]
    announce(str(Table(f"To submit to {backend.name}", [], rows, notes)))
    if not yes and _answer().strip().lower() not in ("y", "yes"):
        raise JobError("nothing was submitted")


def announce(message: str) -> None:
    """Tell the user of a real job, out of the way of results."""
    print(message, file=sys.stderr, flush=True)


def _allowance(service: Any) -> list[Row]:
    """With no instance in the account the runtime picks one, which may be a paid one."""
    with talking_to(service, "nothing was submitted, so try again"):
        active = service.active_instance()
        plans = [found.get("plan") for found in service.instances() if found["crn"] == active]
        left = service.usage().get("usage_remaining_seconds")
    rows: list[Row] = [["plan", plan] for plan in plans[:1]]
    return rows if left is None else [*rows, ["time left on it", f"{left:,.0f} s"]]


def _answer() -> str:
    announce("Submit? [y/N]")
    try:
        return input()
    except (EOFError, OSError, RuntimeError):
        raise InputError(
            "a real submission needs a yes, but there is no one to ask: pass --yes (yes=True)"
        ) from None
