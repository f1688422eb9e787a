"""A whole search: choose a schedule from what is known, run it, and verify what was measured."""

from dataclasses import dataclass
from typing import Any

from qaa_opt.base.checks import (
    EXACT_FAILURE,
    MAX_ITERATIONS,
    check_failure,
    check_seed,
    check_shots,
    overlap_of,
)
from qaa_opt.base.display import Table, Tabular, abridged_rows
from qaa_opt.base.errors import InputError
from qaa_opt.circuits import DeviceLike
from qaa_opt.circuits.destinations import resolve
from qaa_opt.files.reading import PathLike
from qaa_opt.hardware.evaluation import evaluate
from qaa_opt.problems.bits import strings_to_bits
from qaa_opt.problems.formulas.formula import check_enumerable
from qaa_opt.problems.problem import Problem, check_problem
from qaa_opt.schedule import Schedule
from qaa_opt.subspace import DEFAULT_DEVICE
from qaa_opt.theory import analytic
from qaa_opt.theory.depths import least_exact_depth, ylc_depth, ylc_failure

DEFAULT_MAX_FAILURE = 0.01  # Depth grows only as its logarithm, and failed shots are filtered out.
MAX_LEARNED_ITERATIONS = 1000  # Past this, the formula is used, so that a search does not wait.

# Smaller chances would round to 0, which would claim a proof.
_LEAST_CHANCE = 1e-300


@dataclass(frozen=True, repr=False)
class Search(Tabular):
    """The verified solutions with their `counts`, and what it cost to find them.

    `failure` is the most that one shot fails on a noiseless device, if the number of solutions
    lies in the range `assumed`.

    Attributes:
        counts: For each verified solution, the shots that gave it.
        problem: What was searched.
        assumed: The least and the most solutions that the schedule was chosen for.
        schedule: The phases that ran.
        failure: The bound on one shot's failure.
        device: The name of the device.
        shots: The shots spent.
        seed: The seed that repeats the search.

    Examples:
        >>> found = search(Problem.from_marked("10"), solutions=1, shots=5)
        >>> found.counts, found.oracle_calls
        ({'10': 5}, 5)
    """

    counts: dict[str, int]
    problem: Problem
    assumed: tuple[int, int]
    schedule: Schedule
    failure: float
    device: str
    shots: int
    seed: int

    @property
    def solutions(self) -> list[str]:
        """The distinct bitstrings that were measured and passed the classical test, in order."""
        return sorted(self.counts)

    @property
    def oracle_calls(self) -> int:
        """Calls to a phase oracle, over all shots."""
        return self.shots * self.schedule.iterations

    @property
    def miss_probability(self) -> float:
        """The most that all the shots together fail, on the same terms as `failure`."""
        return max(self.failure**self.shots, _LEAST_CHANCE)

    def summary(self) -> dict[str, Any]:
        """Return what `search --json` prints."""
        return {
            "solutions": self.solutions,
            "counts": self.counts,
            "variables": list(self.problem.variables),
            "method": self.schedule.name,
            "iterations": self.schedule.iterations,
            "shots": self.shots,
            "oracle_calls": self.oracle_calls,
            "bit_flip_calls": self.shots * self.schedule.bit_flip_calls,
            "miss_probability": self.miss_probability,
            "device": self.device,
            "seed": self.seed,
        }

    def table(self) -> Table:
        """Return the solutions and what they cost, as they are printed."""
        found = self.solutions
        rows = abridged_rows(len(found), lambda k: [found[k], self.counts[found[k]]])
        notes = [
            f"Schedule: {self.schedule.name} for {self._assumption}, K = {len(self.schedule):,}.",
            f"Spent: {_counted(self.shots, 'shot')} on {self.device} with seed {self.seed}, "
            f"{_counted(self.oracle_calls, 'phase-oracle call')} "
            f"({self.shots * self.schedule.bit_flip_calls:,} to a bit-flip oracle).",
        ]
        if not found:
            confidence = (
                f"With {self._assumption}, a noiseless device would miss on every shot with "
                f"probability at most {self.miss_probability:.2g}."
            )
            return Table("No solution was found", [], [], [confidence, *notes])
        if len(found) > self.assumed[1]:
            notes.append("There are more solutions than the schedule was chosen for.")
        title = f"Found {_counted(len(found), 'solution')}, verified classically"
        return Table(title, ["solution", "shots"], rows, [*self.problem.legend, *notes])

    @property
    def _assumption(self) -> str:
        least, most = self.assumed
        return f"{'exactly' if least == most else f'{least:,} to'} {_counted(most, 'solution')}"

    def __repr__(self) -> str:
        return f"<Search that found {_counted(len(self.counts), 'solution')}>"


def search(
    problem: Problem,
    solutions: int | tuple[int, int] | None = None,
    *,
    device: DeviceLike = DEFAULT_DEVICE,
    shots: int = 1000,
    max_failure: float | None = None,
    seed: int | None = None,
    record: PathLike | None = None,
    yes: bool = False,
    retry: bool = False,
) -> Search:
    """Look for the problem's solutions, given what is known of their number.

    The choice of schedule sees the number of qubits, and never the oracle.

    Args:
        problem: What is searched, from the uniform superposition.
        solutions: A number gives an exact schedule, a pair (least, most) one learned for that band,
            and None a fixed-point schedule that works down to one solution.
        device: A PennyLane device, a Qiskit backend, or the name of either.
        shots: How often to run the circuit.
        max_failure: The most that a shot may fail when the number is not known; by default 0.01.
        seed: Fixes simulated shots. None draws a fresh seed.
        record: The JSON file of the raw counts. A real device always gets one, and the same call
            made again picks up its jobs instead of sending them twice.
        yes: Send to a real device without asking first.
        retry: Send the record's failed jobs again.

    Returns:
        The measured bitstrings that pass the classical test, and what they cost.

    Examples:
        >>> search(Problem.from_expression("(a | ~b) & (b ^ c)"), seed=0).solutions
        ['001', '101', '110']
    """
    _check_problem(problem)
    shots, destination = check_shots(shots), resolve(device)
    # A fresh seed would make a repeated call a new job, where it should collect the first one.
    seed = check_seed(0 if seed is None and destination.sends_jobs else seed)
    assumed = _check_range(solutions, len(problem.wires))
    low, high = (overlap_of(len(problem.wires), count) for count in assumed)
    schedule, failure = _choose(low, high, max_failure, seed)
    (outcome,) = evaluate(
        schedule, problem, destination, shots=shots, seed=seed, record=record, yes=yes, retry=retry
    ).runs
    measured = sorted((outcome.counts or {}).items())
    verified = problem.oracle.accepts(strings_to_bits(string for string, _ in measured))
    counts = dict(pair for pair, is_good in zip(measured, verified, strict=True) if is_good)
    return Search(counts, problem, assumed, schedule, failure, outcome.device, shots, seed)


def _check_problem(problem: Problem) -> None:
    check_problem(problem)
    check_enumerable(problem.variables)
    if not problem.is_uniform or problem.has_own_start:
        raise InputError(
            "with its own preparation or start, a problem's number of solutions does not give "
            "its overlap: train a schedule for the overlaps that you expect, and run that"
        )


def _check_range(solutions: Any, qubits: int) -> tuple[int, int]:
    if solutions is None:
        solutions = 1, 2**qubits
    is_pair = isinstance(solutions, tuple | list) and len(solutions) == 2
    least, most = solutions if is_pair else (solutions, solutions)
    if overlap_of(qubits, least) > overlap_of(qubits, most):
        raise InputError(f"the solutions range from {least:,} down to {most:,}: swap the two")
    return int(least), int(most)


def _choose(
    low: float, high: float, max_failure: float | None, seed: int
) -> tuple[Schedule, float]:
    """Return a schedule for the overlaps from `low` to `high`, and its worst failure there."""
    if low == high:
        if max_failure is not None:
            raise InputError(
                "with the number of solutions known the search is exact, so a failure limit "
                "would be ignored: leave it out, or give a range"
            )
        _check_length(least_exact_depth(low))
        # All its steps but the last are Grover's, which call a bit-flip oracle only once.
        return analytic.kwon_bae(low), EXACT_FAILURE
    max_failure = check_failure(DEFAULT_MAX_FAILURE if max_failure is None else max_failure)
    depth = ylc_depth(low, max_failure)
    _check_length(depth)
    # Up to an overlap of 1, no schedule is shorter than YLC's.
    if high < 1 and 0 < depth <= MAX_LEARNED_ITERATIONS:
        from qaa_opt.learn.training import train
        from qaa_opt.targets.band import FixedPoint

        learned = train(FixedPoint(low, high), max_failure=max_failure, seed=seed, strict=False)
        if learned.failure <= max_failure and learned.iterations <= depth:
            return learned.schedule.with_metadata(name="learned"), learned.failure
    return analytic.ylc(low, max_failure=max_failure), ylc_failure(low, depth)


def _check_length(depth: int) -> None:
    if depth > MAX_ITERATIONS:
        raise InputError(
            f"this search takes {depth:.3g} iterations, but the limit is {MAX_ITERATIONS:,}: "
            "use fewer qubits, or say that there are more solutions"
        )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
