"""Adding up a row of iterations, with each kind of block counted once."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml

from qaa_opt.base.checks import Floats, check_failure
from qaa_opt.base.errors import InputError
from qaa_opt.blocks import Row, Runnable
from qaa_opt.circuits.operations.recipes import Sandwich, recipes
from qaa_opt.costs.counting import Counted, ancillas, count, in_eighths, t_per_rotation
from qaa_opt.costs.result import T_PER_TOFFOLI, Cost, Costs
from qaa_opt.problems.gates import Gates
from qaa_opt.problems.problem import Problem, check_problem
from qaa_opt.schedule import Runnables, is_one_runnable, named_runnables

_NETWORK_GATES = {"cx": qml.CNOT, "cz": qml.CZ, "rz": qml.RZ, "rzz": qml.IsingZZ}


class _Block(NamedTuple):
    """The "start", an "oracle" or a "diffusion" with its phase, or a "network" with its gates."""

    role: str
    setting: Any = None


def cost(schedules: Runnables, problem: Problem, *, max_failure: float = 1e-6) -> Any:
    """Count the calls, gates and wires of the start and all iterations, at any depth and width.

    The gates are those that PennyLane's estimator makes of the start's operators and `Amplify`.
    Nothing is simulated, so the solutions need not be known.

    Args:
        schedules: A schedule or a tailored circuit; or a list or a dictionary of several.
        problem: What is searched.
        max_failure: The most that approximating the rotations may make an exact search fail. Each
            of R rotations gets the precision √max_failure / R.

    Returns:
        A `Cost`, or for a list or a dictionary `Costs`, which prints as a table.

    Examples:
        >>> import qaa_opt as qaa
        >>> found = qaa.cost(qaa.analytic.grover(2**-8), qaa.Problem.from_marked("1" * 8))
        >>> found.oracle_calls, found.toffoli, found.t, found.rotations, found.wires
        (12, 144, 0, 0, 13)
    """
    named = named_runnables(schedules)
    check_problem(problem)
    if not named:
        raise InputError("there is no schedule to count: give one or more")
    counter = _Counter(problem, check_failure(max_failure))
    costs = [counter.cost(name, schedule) for name, schedule in named]
    return costs[0] if is_one_runnable(schedules) else Costs(costs)


class _Counter:
    """Counts circuits for one problem, and remembers its blocks."""

    def __init__(self, problem: Problem, max_failure: float) -> None:
        self._problem, self._max_failure = problem, max_failure
        self._step = cache(self._made)
        self._counted: dict[int, Counted] = {}

    def cost(self, name: str, schedule: Runnable) -> Cost:
        schedule.check_problem(self._problem)
        row, depth = schedule.row, schedule.iterations
        start, oracles = {_Block("start"): 1}, _by_kind("oracle", row.gammas, row.counts, depth)
        diffusers = _diffusers(row, depth)
        blocks = start | oracles | diffusers
        toffoli, exact_t, rotations = self._total(blocks)
        precision = math.sqrt(self._max_failure) / max(rotations, 1)
        each = t_per_rotation(precision)

        def in_t_gates(some: Mapping[_Block, int]) -> int:
            return int(np.dot(self._total(some), [T_PER_TOFFOLI, 1, each]))

        def break_even(other: Mapping[_Block, int]) -> int | None:
            """Return how many iterations cost as much, if as many of `other` cost less."""
            ours, theirs = in_t_gates(oracles | diffusers), in_t_gates(other)
            most = depth * ours // theirs if theirs else 0
            return most if most > depth else None

        half_turns = {_Block("oracle", np.pi): depth}
        return Cost(
            name=name,
            iterations=depth,
            oracle_calls=self._calls(oracles),
            preparation_calls=self._calls(diffusers) + (not self._problem.has_own_start),
            toffoli=toffoli,
            t=exact_t + each * rotations,
            rotations=rotations,
            wires=max(len(self._problem.all_wires), row.width)
            + ancillas(part for block in blocks for part in self._parts(block)),
            precision=precision if rotations else None,
            max_failure=self._max_failure,
            sign_flips_up_to=break_even(half_turns | diffusers),
            grover_up_to=break_even(half_turns | {_Block("diffusion", np.pi): depth}),
            notes=self._notes(),
        )

    def _notes(self) -> tuple[str, ...]:
        is_qiskits = bool(self._problem.oracle.qiskit_wires)
        if not (is_qiskits and (own := self._total({_Block("oracle", np.pi): 1})[2])):
            return ()
        return (
            f"The oracle itself has {own:,} rotations. If they stand for NOTs with many controls, "
            "cost it before transpiling, or read its file with qaa.load_circuit: that is cheaper.",
        )

    def _total(self, blocks: Mapping[_Block, int]) -> Any:
        terms = (n * part.gates for block, n in blocks.items() for part in self._parts(block))
        return sum(terms, np.zeros(3, object))

    def _parts(self, block: _Block) -> list[Counted]:
        """Count the lists of a block. Those around the phase are the same objects in many."""
        step = self._step(block)
        parts: list[Gates] = [step.before, step.core, step.after]
        self._counted |= {id(part): count(part) for part in parts if id(part) not in self._counted}
        return [self._counted[id(part)] for part in parts]

    def _calls(self, blocks: Mapping[_Block, int]) -> int:
        return sum(self._step(block).calls * times for block, times in blocks.items())

    def _made(self, block: _Block) -> Sandwich:
        written = recipes(self._problem, "written")
        if block.role == "oracle":
            return written.oracle(block.setting)
        if block.role == "diffusion":
            return written.diffusion(block.setting)
        if block.role == "start":
            return Sandwich([], self._problem.start_circuit.operators, [], 1)
        with qml.QueuingManager.stop_recording():
            gates = [
                _NETWORK_GATES[name](*[angle] * (angle is not None), wires=wires)
                for name, wires, angle in block.setting
            ]
        return Sandwich([], gates, [], 2)


def _diffusers(row: Row, depth: int) -> dict[_Block, int]:
    networks: Counter[_Block] = Counter()
    for index, gates in row.networks.items():
        networks[_Block("network", tuple(gates))] += row.counts[index]
    ordinary = Counter(_by_kind("diffusion", row.betas, row.counts, depth))
    ordinary[_Block("diffusion", 0.0)] -= networks.total()  # That is a network's β in the row.
    return +ordinary | networks


def _by_kind(role: str, phases: Floats, counts: Any, depth: int) -> dict[_Block, int]:
    """Add up the phases that cost the same: each multiple of π/4, and as 1 all the others."""
    is_exact, eighths = in_eighths(phases)
    counts = counts[is_exact]
    found = {float(k * np.pi / 4): counts[eighths == k].sum() for k in np.unique(eighths)}
    found[1.0] = depth - sum(found.values())
    return {_Block(role, phase): times for phase, times in found.items() if times}
