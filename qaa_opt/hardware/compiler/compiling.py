"""Choosing a construction and qubits for a backend, and transpiling for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.transpiler import generate_preset_pass_manager

from qaa_opt.base.errors import InputError
from qaa_opt.hardware.compiler.chip import Chip
from qaa_opt.hardware.compiler.phase_gates import Angle, Construction, constructions
from qaa_opt.hardware.compiler.synthesis import Synthesis, special_value, width_of
from qaa_opt.ibm.calibration import error_of
from qaa_opt.ibm.simulation import qubits_in_use
from qaa_opt.problems.problem import Problem
from qaa_opt.schedule import Schedule

MAX_TWO_QUBIT_GATES = 10_000  # At an error of 0.1% each, one shot in 20,000 is then unharmed.

# Enough iterations to weigh the gates against the readout, and few enough to try many layouts.
_PROBE_ITERATIONS = 3
_PROBE_GATES = 200
# Routing does not make up for so many times the gates, and takes long to show it.
_MOST_ROUTING_GAIN = 3
# Fixed, so that a run's seed changes its shots and not its circuits.
_TRANSPILER_SEED = 1
_WORST_ERROR = 0.99  # Keeps the logarithm finite for a gate that is out of order.
_TIE_BREAK = 1e-9  # For each two-qubit gate, so that the shorter circuit wins without calibration.


@dataclass(frozen=True)
class Placement:
    """A construction on a backend. `region` is `layout`, then the qubits that swaps pass over.

    Attributes:
        construction: How the phase gates are built.
        layout: The physical qubit of each wire, and then of each ancilla.
        region: Every physical qubit that the circuits may touch.
        roles: For a layout of the user's, the qubit at each place of the construction.
    """

    construction: Construction
    layout: Sequence[int]
    region: Sequence[int]
    roles: Sequence[int] | None = None


class Compiler:
    """Transpiles for one placement, so that all circuits of a comparison meet the same noise.

    Each pattern of iterations is transpiled once with its phases unbound.

    Args:
        backend: Qiskit's backend object.
        chip: The backend's working links.
        placement: The construction and the qubits.
    """

    def __init__(self, backend: Any, chip: Chip, placement: Placement) -> None:
        self.backend = backend
        self.placement = placement
        self._passes = generate_preset_pass_manager(
            optimization_level=2,
            target=chip.target_on(placement.region),
            initial_layout=list(range(len(placement.layout))),
            seed_transpiler=_TRANSPILER_SEED,
        )
        self._templates: dict[tuple[Any, ...], QuantumCircuit] = {}

    def compile(self, problem: Problem, schedule: Schedule) -> QuantumCircuit:
        """Return the circuit on the backend's physical qubits, with its phases bound.

        Args:
            problem: What is searched.
            schedule: The phases of the K iterations.

        Returns:
            A circuit as wide as the backend, ready for the Sampler.
        """
        synthesis = Synthesis(problem, self.placement.construction, self.placement.roles)
        betas, gammas = _unbound(synthesis, schedule)
        key = (problem, *map(str, betas + gammas))
        if key not in self._templates:
            transpiled = self._passes.run(synthesis.circuit(betas, gammas))
            wide = QuantumCircuit(self.backend.num_qubits, transpiled.num_clbits, name="amplify")
            self._templates[key] = wide.compose(transpiled, list(self.placement.region))
        # Qiskit orders parameters alphabetically, so they are bound by name.
        phases = zip(betas + gammas, [*schedule.betas, *schedule.gammas], strict=True)
        values = {angle.name: phase for angle, phase in phases if isinstance(angle, Parameter)}
        return self._templates[key].assign_parameters(values, strict=False)


def choose_compiler(
    backend: Any, problem: Problem, schedule: Schedule, layout: Sequence[int] | None = None
) -> Compiler:
    """Return the compiler whose circuit for `schedule` has the least calibrated error.

    `layout` gives a physical qubit to each of `problem.all_wires`, and then lends any ancillas.

    Args:
        backend: Qiskit's backend object.
        problem: What is searched.
        schedule: The phases of the K iterations.
        layout: The physical qubits, or None to choose them.

    Returns:
        A compiler with the best construction that fits.

    Examples:
        >>> from qaa_opt.ibm.backends import fake_backend
        >>> problem, schedule = Problem.from_marked("10"), Schedule([1.0], [2.0])
        >>> compiler = choose_compiler(fake_backend("fake_manila"), problem, schedule, [3, 4])
        >>> sorted(measured_qubits(compiler.compile(problem, schedule)))
        [3, 4]
    """
    chip = Chip(backend.name, backend.target)
    room = len(layout or chip.largest_region())
    if room < len(problem.all_wires):
        raise InputError(
            f"the problem needs {len(problem.all_wires)} connected qubits, but working links on "
            f"{backend.name} join only {room}: choose another backend"
        )
    fitting = (c for c in constructions(len(problem.wires)) if width_of(problem, c) <= room)
    sizes = {found: _unrouted_gates(Synthesis(problem, found)) for found in fitting}
    least = min(sizes.values())
    if least * len(schedule) > MAX_TWO_QUBIT_GATES:
        raise InputError(
            f"{len(schedule):,} iterations take about {least * len(schedule):,} two-qubit gates "
            f"before routing, but the limit is {MAX_TWO_QUBIT_GATES:,}, far past where a device "
            "gives only noise: use a shorter schedule or a smaller problem"
        )
    probe = schedule[: _PROBE_ITERATIONS if least <= _PROBE_GATES else 1]
    compilers = [
        Compiler(backend, chip, _place(chip, Synthesis(problem, construction), probe, layout))
        for construction, size in sizes.items()
        if size <= _MOST_ROUTING_GAIN * least
    ]
    return min(compilers, key=lambda c: total_error(c.compile(problem, probe), backend.target))


def total_error(circuit: QuantumCircuit, target: Any) -> float:
    """Return −log of the chance that no gate or readout of a transpiled circuit errs.

    Args:
        circuit: A circuit on the target's physical qubits.
        target: A backend's gates and their calibration.

    Returns:
        About the expected number of errors in one shot.
    """
    errors = (
        error_of(target, step.name, tuple(circuit.find_bit(q).index for q in step.qubits))
        for step in circuit.data
    )
    calibrated = sum(-math.log1p(-min(error, _WORST_ERROR)) for error in errors)
    return calibrated + _TIE_BREAK * circuit.num_nonlocal_gates()


def measured_qubits(circuit: QuantumCircuit) -> list[int]:
    """Return the physical qubit that each search wire ends on.

    Args:
        circuit: A compiled circuit.

    Returns:
        The qubits, in the order of a bitstring's characters.
    """
    by_bit = {
        circuit.find_bit(step.clbits[0]).index: circuit.find_bit(step.qubits[0]).index
        for step in circuit.get_instructions("measure")
    }
    return [by_bit[bit] for bit in sorted(by_bit, reverse=True)]


def _unrouted_gates(synthesis: Synthesis) -> int:
    """Return the CNOTs of the start and one generic iteration, were all qubits linked."""
    circuit = synthesis.circuit([1.0], [1.0])
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=0).num_nonlocal_gates()


def _place(
    chip: Chip, synthesis: Synthesis, probe: Schedule, layout: Sequence[int] | None
) -> Placement:
    construction, bits = synthesis.construction, len(synthesis.problem.wires)
    if layout is not None:
        phase = QuantumCircuit(len(layout))
        construction.apply(phase, 1.0, ["1" * bits], range(len(layout)))
        roles = chip.embed(phase.decompose("rccx"), layout, bits) or range(len(layout))
        return Placement(construction, layout, chip.connected(layout), roles)
    qubits = chip.largest_region()
    placed = transpile(
        synthesis.circuit(*_unbound(synthesis, probe)),
        target=chip.target_on(qubits),
        optimization_level=2,
        seed_transpiler=_TRANSPILER_SEED,
    )
    # A simulator that links all qubits needs no layout, and gets none.
    places = placed.layout.initial_index_layout(filter_ancillas=True) if placed.layout else None
    layout = [qubits[i] for i in places or range(placed.num_qubits)]
    passed = sorted({qubits[i] for i in qubits_in_use(placed)} - set(layout))
    return Placement(construction, layout, chip.connected(layout + passed))


def _unbound(synthesis: Synthesis, schedule: Schedule) -> tuple[list[Angle], list[Angle]]:
    def angle(name: str, phase: float, can_wait: bool = True) -> Angle:
        if (special := special_value(phase)) is not None:
            return special
        return Parameter(name) if can_wait else float(phase)

    can_wait = synthesis.takes_unbound_gamma
    return (
        [angle(f"beta_{k}", beta) for k, beta in enumerate(schedule.betas)],
        [angle(f"gamma_{k}", gamma, can_wait) for k, gamma in enumerate(schedule.gammas)],
    )
