"""Showing what a real submission will cost, and asking first."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qaa_opt.base.display import Row, Table
from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import PathLike
from qaa_opt.ibm.backends import JobError, announce, talking_to


class Cost(NamedTuple):
    """What some jobs take in all.

    Attributes:
        jobs: The number of jobs.
        circuits: Their circuits.
        shots: The shots of all those circuits together.
    """

    jobs: int = 0
    circuits: int = 0
    shots: int = 0


@dataclass
class Approval:
    """The user's consent, which is asked for once and covers the `later` jobs too.

    Attributes:
        yes: Whether the user agreed beforehand.
        later: The cost of the jobs that will follow the next ones.
        is_given: Whether the cost has been shown and accepted.
    """

    yes: bool = False
    later: Cost = field(default_factory=Cost)
    is_given: bool = False

    def obtain(self, backend: Any, cost: Cost, seconds: float, notes: Sequence[str]) -> None:
        """Show the cost on standard error, and raise unless `yes` is set or the user agrees.

        Args:
            backend: Qiskit's backend object.
            cost: What is about to be sent.
            seconds: Its estimated device time.
            notes: Remarks to show under the cost.
        """
        if self.is_given:
            return
        total = Cost(*(now + later for now, later in zip(cost, self.later, strict=True)))
        rows: list[Row] = [
            ["jobs", total.jobs],
            ["circuits", total.circuits],
            ["shots in all", total.shots],
            ["estimated device time", f"{seconds * total.shots / cost.shots:,.1f} s"],
            *_allowance(backend.service),
        ]
        announce(str(Table(f"To submit to {backend.name}", [], rows, notes)))
        if not self.yes and _answer().strip().lower() not in ("y", "yes"):
            raise JobError("nothing was submitted")
        self.is_given = True


@dataclass(frozen=True)
class Delivery:
    """How a request's jobs are handled. Unlike a `Request`, none of it changes the results.

    Attributes:
        record: The run record's file, or for a `Series` their folder. None gives real jobs a
            default, and keeps no record of a simulation.
        approval: The user's consent to spend device time.
        retry: Whether to send failed jobs again.
        time_cap: The seconds of device time after which IBM stops a job, or None for a default.

    Examples:
        >>> Delivery("run.json", Approval(yes=True)).retry
        False
    """

    record: PathLike | None = None
    approval: Approval = field(default_factory=Approval)
    retry: bool = False
    time_cap: int | None = None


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
