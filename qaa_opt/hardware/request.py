"""What an evaluation is asked to do, checked before any device is touched."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from qaa_opt.base.checks import check_integer, check_seed, check_shots
from qaa_opt.base.errors import InputError
from qaa_opt.circuits.routing import default_shots, is_remote
from qaa_opt.ibm.backends import is_backend, is_real
from qaa_opt.problems.oracles import MarkedOracle
from qaa_opt.problems.problem import Problem, check_problem
from qaa_opt.schedule import Schedule, Schedules, named_schedules
from qaa_opt.subspace import DEFAULT_DEVICE

MAX_CIRCUITS = 2000


class Case(NamedTuple):
    """One circuit to run. `marked` is None unless every state is marked in turn."""

    name: str
    schedule: Schedule
    marked: str | None
    problem: Problem


@dataclass(frozen=True)
class Request:
    """The arguments of `evaluate` that decide which circuits run, and where."""

    schedules: Mapping[str, Schedule]
    problem: Problem
    device: Any = DEFAULT_DEVICE
    shots: int | None = None
    seed: int | None = None
    layout: Sequence[int] | None = None
    all_marked: bool = False
    each_iteration: bool = False
    mitigate: bool = False
    simulate: bool = False

    def __post_init__(self) -> None:
        check_problem(self.problem)
        shots = default_shots(self.device) if self.shots is None else self.shots
        if shots is not None:
            shots = check_shots(shots)
        object.__setattr__(self, "shots", shots)
        if self.seed is not None:
            object.__setattr__(self, "seed", check_seed(self.seed))
        if is_remote(self.device):
            object.__setattr__(self, "device", self.device.backend)
        asked = {"a layout": self.layout is not None, "mitigation": self.mitigate}
        for option, is_asked in (asked | {"simulating calibrated noise": self.simulate}).items():
            if is_asked and not is_backend(self.device):
                raise InputError(
                    f"{option} needs an IBM backend, but the device is {self.device_name}: "
                    "use a backend such as fake_fez"
                )
        if self.layout is not None:
            object.__setattr__(self, "layout", _check_layout(self.layout, self.problem))
        self._check_circuits()

    @property
    def device_name(self) -> str:
        return str(getattr(self.device, "name", self.device))

    @property
    def is_real(self) -> bool:
        """Whether this spends time on a real device."""
        return is_real(self.device) and not self.simulate

    @cached_property
    def cases(self) -> list[Case]:
        """The circuits, by schedule, then depth, then marked state."""
        problems = _each_marked(self.problem) if self.all_marked else {None: self.problem}
        return [
            Case(name, schedule[:depth], marked, problem)
            for name, schedule in self.schedules.items()
            for depth in self._depths(schedule)
            for marked, problem in problems.items()
        ]

    @cached_property
    def digest(self) -> str:
        """Equal for equal requests, which is how a second call finds the first one's jobs."""
        problem = self.problem
        gates = [problem.start_gates, problem.preparation_gates, problem.oracle.phase_gates(1.0)]
        content = [
            [[s.betas.tolist(), s.gammas.tolist()] for s in self.schedules.values()],
            [
                [f"{gate!r} {gate.wires!r} {getattr(gate, 'control_values', '')}" for gate in part]
                for part in gates
            ],
            [self.device_name, self.shots, self.seed, self.layout],
            [self.all_marked, self.each_iteration, self.mitigate, self.simulate],
        ]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    def with_seed(self, number: int) -> Self:
        """Return the request with a seed of its own, as one of several that share this one's."""
        if self.seed is None:
            return self
        return replace(self, seed=int(np.random.default_rng([self.seed, number]).integers(2**31)))

    def _depths(self, schedule: Schedule) -> range:
        last = len(schedule)
        return range(min(1, last) if self.each_iteration else last, last + 1)

    def _check_circuits(self) -> None:
        oracle = self.problem.oracle
        if self.all_marked and not (isinstance(oracle, MarkedOracle) and oracle.count == 1):
            raise InputError(
                "marking every state in turn needs a problem with one marked bitstring to "
                "replace: give one, such as 110"
            )
        circuits = sum(len(self._depths(schedule)) for schedule in self.schedules.values())
        circuits *= 2 ** len(oracle.wires) if self.all_marked else 1
        check_integer(circuits, "the number of circuits", most=MAX_CIRCUITS)


def by_name(schedules: Schedules) -> dict[str, Schedule]:
    """Return the schedules under distinct names: their keys, or their own names."""
    pairs = named_schedules(schedules)
    if not pairs:
        raise InputError("there is no schedule to run: give at least one")
    named: dict[str, Schedule] = {}
    for name, schedule in pairs:
        labels = (f"{name} ({n})" if n > 1 else name for n in range(1, len(named) + 2))
        named[next(label for label in labels if label not in named)] = schedule
    return named


def _check_layout(layout: Any, problem: Problem) -> list[int]:
    listed = layout if isinstance(layout, Iterable) else [layout]
    qubits = [check_integer(qubit, "a qubit of the layout") for qubit in listed]
    needed = len(problem.all_wires)
    if len(qubits) < needed or len(set(qubits)) < len(qubits):
        raise InputError(
            f"the layout is {qubits}, but it must name a different physical qubit for each of "
            f"the problem's {needed} wires, work wires included: give {needed} or more, none twice"
        )
    return qubits


def _each_marked(problem: Problem) -> dict[str | None, Problem]:
    width = len(problem.wires)
    return {
        string: Problem.from_marked(
            string,
            wires=problem.wires,
            preparation=None if problem.is_uniform else problem.preparation_gates,
            start=problem.start_gates if problem.has_own_start else None,
        )
        for string in (f"{index:0{width}b}" for index in range(2**width))
    }
