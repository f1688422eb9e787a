"""One schedule on one device, whatever kind of device it is."""

from collections.abc import Sequence

from qaa_opt.circuits import DeviceLike
from qaa_opt.files.reading import PathLike
from qaa_opt.hardware.evaluation import evaluate
from qaa_opt.hardware.results import Run
from qaa_opt.problems.problem import Problem
from qaa_opt.schedule import Schedule, check_schedule
from qaa_opt.subspace import DEFAULT_DEVICE


def run(
    schedule: Schedule,
    problem: Problem,
    device: DeviceLike = DEFAULT_DEVICE,
    *,
    shots: int | None = None,
    seed: int | None = None,
    layout: Sequence[int] | None = None,
    mitigate: bool = False,
    simulate: bool = False,
    record: PathLike | None = None,
    yes: bool = False,
    retry: bool = False,
) -> Run:
    """Run `schedule` on a PennyLane device or an IBM backend, or on one with that name.

    Without `shots` a simulator is exact, and a backend takes 4,096. The other options are those of
    `qaa.hardware.evaluate`, which compares several schedules.

    >>> from math import pi
    >>> run(Schedule([pi], [pi]), Problem.from_marked("10"), shots=100).counts
    {'10': 100}
    """
    return evaluate(
        check_schedule(schedule),
        problem,
        device,
        shots=shots,
        seed=seed,
        layout=layout,
        mitigate=mitigate,
        simulate=simulate,
        record=record,
        yes=yes,
        retry=retry,
    ).runs[0]
