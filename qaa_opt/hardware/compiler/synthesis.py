"""A problem's whole circuit in Qiskit, before it meets any backend."""

import math
from collections.abc import Sequence
from functools import cached_property

import pennylane as qml
from qiskit import QuantumCircuit

from qaa_opt.hardware.compiler.conversion import ControlledNot, append_gates, as_controlled_not
from qaa_opt.hardware.compiler.phase_gates import Angle, Construction, fully_connected, is_half_turn
from qaa_opt.problems.gates import Gates
from qaa_opt.problems.oracles import BitFlipOracle, MarkedOracle
from qaa_opt.problems.problem import Problem
from qaa_opt.schedule import SPECIAL_PHASE_TOLERANCE, wrap_phase


def special_value(phase: float) -> float | None:
    """Return 0 or π if `phase` is one of those, which have cheaper gates, and otherwise None.

    Args:
        phase: An angle in radians, taken modulo 2π.

    Returns:
        0.0, π or None.

    Examples:
        >>> special_value(2 * math.pi), special_value(1.0)
        (0.0, None)
    """
    distance = abs(float(wrap_phase(phase)))
    return next((x for x in (0.0, math.pi) if abs(distance - x) <= SPECIAL_PHASE_TOLERANCE), None)


def width_of(problem: Problem, construction: Construction) -> int:
    """The qubits in all. Work wires are clean between oracle calls, and serve as ancillas.

    Args:
        problem: What is searched.
        construction: How the phase gates are built.

    Returns:
        The width of the problem's circuit.

    Examples:
        >>> width_of(Problem.from_marked("110"), fully_connected(3))
        3
    """
    return max(len(problem.all_wires), len(problem.wires) + construction.ancillas)


class Synthesis:
    """Builds circuits in which qubit i is `problem.all_wires[i]`, and further ancillas follow.

    `roles` names the qubit at each place of the construction, which is symmetric in its bits: this
    is how it is fitted to qubits that the user has chosen.

    Args:
        problem: What is searched.
        construction: How the phase gates are built.
        roles: A permutation of the qubits; by default they are in order.

    Examples:
        >>> synthesis = Synthesis(Problem.from_marked("110"), fully_connected(3))
        >>> synthesis.circuit([1.0], [2.0]).num_qubits
        3
    """

    def __init__(
        self, problem: Problem, construction: Construction, roles: Sequence[int] | None = None
    ) -> None:
        self.problem = problem
        self.construction = construction
        self.roles = list(roles or range(width_of(problem, construction)))
        self._qubit_of = {wire: qubit for qubit, wire in enumerate(problem.all_wires)}

    @property
    def takes_unbound_gamma(self) -> bool:
        """A user's own function of γ needs a number."""
        return isinstance(self.problem.oracle, MarkedOracle | BitFlipOracle)

    def circuit(
        self, betas: Sequence[Angle], gammas: Sequence[Angle], *, measure: bool = True
    ) -> QuantumCircuit:
        """Return the start state and the iterations. Counts read with the first wire leftmost.

        Args:
            betas: The K diffusion phases, as numbers or unbound parameters.
            gammas: The K oracle phases, likewise.
            measure: Whether to measure the search register at the end.

        Returns:
            The circuit, not yet transpiled.
        """
        bits = len(self.problem.wires)
        sizes = (len(self.roles), bits) if measure else (len(self.roles),)
        circuit = QuantumCircuit(*sizes, name="amplify")
        append_gates(circuit, self._on_qubits(self.problem.start_gates))
        for beta, gamma in zip(betas, gammas, strict=True):
            if gamma != 0:
                self._oracle(circuit, gamma)
            if beta != 0:
                circuit.compose(self._preparation.inverse(), inplace=True)
                self._phase(circuit, beta, ["0" * bits])
                circuit.compose(self._preparation, inplace=True)
        if measure:
            circuit.measure(range(bits), range(bits)[::-1])
        return circuit

    @cached_property
    def _preparation(self) -> QuantumCircuit:
        return self._converted(self._on_qubits(self.problem.preparation_gates))

    def _on_qubits(self, gates: Gates) -> Gates:
        """Relabel before anything is decomposed, which would take a tuple for several wires."""
        with qml.QueuingManager.stop_recording():
            return [gate.map_wires(self._qubit_of) for gate in gates]

    def _converted(self, gates: Gates) -> QuantumCircuit:
        circuit = QuantumCircuit(len(self.roles))
        append_gates(circuit, gates)
        return circuit

    def _phase(self, circuit: QuantumCircuit, angle: Angle, states: Sequence[str]) -> None:
        order = self.roles[: len(self.problem.wires)]
        reordered = ["".join(state[qubit] for qubit in order) for state in states]
        self.construction.apply(circuit, angle, reordered, self.roles)

    def _oracle(self, circuit: QuantumCircuit, gamma: Angle) -> None:
        oracle = self.problem.oracle
        if isinstance(oracle, MarkedOracle):
            self._phase(circuit, gamma, oracle.marked)
        elif isinstance(oracle, BitFlipOracle):
            self._bit_flip_oracle(circuit, gamma, oracle)
        else:
            append_gates(circuit, self._on_qubits(oracle.phase_gates(gamma)))

    def _bit_flip_oracle(
        self, circuit: QuantumCircuit, gamma: Angle, oracle: BitFlipOracle
    ) -> None:
        """Compute the flag, turn it, uncompute; whatever follows the flag's last gate cancels."""
        flag = len(oracle.wires)
        gates = self._on_qubits(oracle.flip_gates)
        while gates and flag not in gates[-1].wires:
            gates.pop()
        nots = [step for gate in gates if (step := as_controlled_not(gate))]
        if len(nots) < len(gates):
            compute = self._converted(gates)
        elif _needs_no_flag(nots, flag, gamma):
            _kick_back(circuit, gamma, nots, flag)
            return
        else:
            # Between a permutation and its inverse, relative phases cancel.
            compute = QuantumCircuit(circuit.num_qubits)
            for step in nots:
                step.apply(compute, relative_phase=True)
        circuit.compose(compute, inplace=True)
        circuit.p(-gamma, flag)
        circuit.compose(compute.inverse(), inplace=True)


def _needs_no_flag(nots: Sequence[ControlledNot], flag: int, gamma: Angle) -> bool:
    """One flip of the flag can be a phase on its controls. So can several, if they are signs."""
    if any(flag in step.controls for step in nots):
        return False
    return is_half_turn(gamma) or sum(step.target == flag for step in nots) == 1


def _kick_back(
    circuit: QuantumCircuit, gamma: Angle, nots: Sequence[ControlledNot], flag: int
) -> None:
    computed = QuantumCircuit(circuit.num_qubits)
    for step in nots:
        if step.target != flag:
            step.apply(circuit, relative_phase=True)
            step.apply(computed, relative_phase=True)
        elif step.controls:
            fully_connected(len(step.controls)).apply(circuit, gamma, [step.state], step.controls)
        else:
            circuit.global_phase -= gamma
    circuit.compose(computed.inverse(), inplace=True)
