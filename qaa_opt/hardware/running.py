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
    """Run one schedule on any device. `qaa.hardware.evaluate` compares several.

    Args:
        schedule: The phases of the K iterations.
        problem: What is searched.
        device: A PennyLane device, a Qiskit backend, or the name of either.
        shots: Shots to take. Without them a simulator is exact, and a backend takes 4,096.
        seed: Fixes simulated shots. None draws a fresh seed.
        layout: On a backend, a physical qubit for each of `problem.all_wires`, and then any
            ancillas. None chooses them by their calibration.
        mitigate: On a backend, add readout-corrected values.
        simulate: Use a backend's calibration, and none of its time.
        record: The JSON file of the raw counts. A real device always gets one, and the same call
            made again picks up its jobs instead of sending them twice.
        yes: Send to a real device without asking first.
        retry: Send the record's failed jobs again.

    Returns:
        The measured success and counts, beside the noiseless and the classical success.

    Examples:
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
