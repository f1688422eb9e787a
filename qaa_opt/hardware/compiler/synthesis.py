"""A problem's start, oracle and diffuser as Qiskit circuits, before they meet any backend."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pennylane as qml
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.library import StatePreparation
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Statevector

from qaa_opt.base.errors import InputError
from qaa_opt.blocks import Block, Iteration, between_hadamards
from qaa_opt.hardware.compiler.conversion import (
    ControlledNot,
    append_gates,
    as_controlled_not,
    reflection_onto_flag,
    signs_as_nots,
)
from qaa_opt.hardware.compiler.gates import LOGICAL_GATES, block_of, circuit_of, links_of, moved
from qaa_opt.hardware.compiler.phase_gates import (
    Angle,
    Construction,
    is_half_turn,
    special_value,
    turn_phase,
)
from qaa_opt.problems.gates import Gates, Wires, up_to_last_on, wires_of
from qaa_opt.problems.oracles import AncillaOracle, BitFlipOracle, MarkedOracle
from qaa_opt.problems.own_oracles import SignFlipOracle
from qaa_opt.problems.problem import Problem

_UNBOUND = Parameter("phase")

# A preparation is made afresh from its state if that takes less than this share of its CNOTs. A
# smaller gain could be lost in routing, since the user's own gates may suit the chip.
_WORTH_REMAKING = 0.8
_WIDEST_REMADE_STATE = 8  # Qiskit takes seconds past this, for a circuit that no device can run.
_STATE_TOLERANCE = 1e-11  # Rounding alone.


class Template(NamedTuple):
    """A kind of block, which is built once and serves for many phases.

    Attributes:
        name: "oracle", "diffuser" or "network".
        setting: The angle that it is built with: 0, π, an unbound parameter, or else the phase
            itself. For a network, its gates.
    """

    name: str
    setting: Angle | Block


def width_of(problem: Problem, construction: Construction) -> int:
    """The qubits in all. Work wires that are clean between oracle calls serve as ancillas."""
    return len(problem.all_wires) + max(construction.ancillas - len(problem.clean_wires), 0)


class Synthesis:
    """Builds circuits on the problem's wires, and on ancillas that follow them.

    Args:
        problem: What is searched.
        construction: How the phase gates are built, for as many bits as the diffuser reflects.
            None takes the fewest CNOTs, as if any two qubits could interact.
        roles: The qubit of each of the construction's bits, and then of each of its ancillas. It is
            symmetric in its bits, so this fits it to qubits that the user has chosen.
        stand_in: Whether to mark fixed bitstrings in place of the problem's, so that what is
            decided from the circuits cannot depend on those. The first is 0…0.
        wires: The wire of each qubit, by default `problem.all_wires`. Any others are left as they
            are, and the flag of a sign flip may be missing if no γ needs it.
        ancillas: How many to add, where no construction says so.

    Attributes:
        reflected: The qubits that the diffuser's phase acts on.
        clean: The problem's qubits that are in |0⟩ between blocks.
        spare: Without a construction, those and the ancillas: any gate may borrow them.
        width: The number of qubits.

    Examples:
        >>> Synthesis(Problem.from_marked("110")).oracle(2.0).num_qubits
        3
    """

    def __init__(
        self,
        problem: Problem,
        construction: Construction | None = None,
        roles: Sequence[int] | None = None,
        *,
        stand_in: bool = False,
        wires: Wires | None = None,
        ancillas: int = 0,
    ) -> None:
        self.problem, self.construction, self._stand_in = problem, construction, stand_in
        wires = wires or problem.all_wires
        self._qubit_of = {wire: qubit for qubit, wire in enumerate(wires)}
        self.reflected = self._qubits(problem.reflection_wires)
        self.clean = self._qubits([wire for wire in problem.clean_wires if wire in wires])
        width = width_of(problem, construction) if construction else len(wires) + ancillas
        lent = [*self.clean, *range(len(wires), width)]
        self.spare = [] if construction else lent
        self._roles = list(roles or [*self.reflected, *lent])
        self.width = max(len(wires), max(self._roles) + 1)

    def templates(self, iteration: Iteration) -> list[tuple[Template, Angle]]:
        """Return an iteration's oracle and diffuser, each with the value for any parameter."""
        gamma, beta = iteration.gamma, iteration.beta
        if isinstance(gamma, ParameterExpression) and not self.takes_unbound_gamma:
            raise InputError(
                f"γ is the parameter {gamma}, but an oracle that is a function of γ needs numbers: "
                "give a number, or the oracle as a fixed sign flip or bit flip"
            )
        oracle = Template(
            "oracle", _special_or(gamma, _UNBOUND if self.takes_unbound_gamma else gamma)
        )
        if beta is not None:
            return [(oracle, gamma), (Template("diffuser", _special_or(beta, _UNBOUND)), beta)]
        network = between_hadamards(iteration.gates, len(self.problem.wires))
        return [(oracle, gamma), (Template("network", network), 0.0)]

    def built(self, template: Template) -> QuantumCircuit:
        """Return the circuit of a template."""
        if isinstance(template.setting, tuple):
            return circuit_of(template.setting, self.width)
        return (self.oracle if template.name == "oracle" else self.diffuser)(template.setting)

    @property
    def takes_unbound_gamma(self) -> bool:
        """Whether the oracle can be built before γ is known. A user's function of γ cannot."""
        return isinstance(self.problem.oracle, MarkedOracle | AncillaOracle | BitFlipOracle)

    @property
    def priming(self) -> Block:
        """Gates on the ancillas that both the oracle and the diffuser start with and undo."""
        oracle = self.problem.oracle
        if self.construction and isinstance(oracle, MarkedOracle | AncillaOracle):
            return moved(self.construction.priming(len(self.reflected)), self._roles)
        return ()

    def of(self, gates: Gates) -> QuantumCircuit:
        """Return gates on the problem's wires as a circuit."""
        return self._converted(self._on_qubits(gates))

    def start(self) -> QuantumCircuit:
        """Return the circuit that makes the start state."""
        if not self.problem.has_own_start:
            return self._preparation.copy()
        return self.of(self.problem.start_gates)

    def oracle(self, gamma: Angle) -> QuantumCircuit:
        """Return the circuit of R(γ) = exp(−iγΠ), for a number or an unbound parameter."""
        circuit, oracle = QuantumCircuit(self.width), self.problem.oracle
        if gamma == 0:
            return circuit
        if isinstance(oracle, MarkedOracle):
            states = _stand_ins(oracle) if self._stand_in else oracle.marked
            self._phase(circuit, gamma, states, self._qubits(oracle.wires))
        elif isinstance(oracle, AncillaOracle):
            self._phase(circuit, gamma, ["0" * len(oracle.ancillas)], self._qubits(oracle.ancillas))
        elif isinstance(oracle, SignFlipOracle) and is_half_turn(gamma):
            return self.of(oracle.sign_gates)
        elif isinstance(oracle, BitFlipOracle):
            self._bit_flip_oracle(circuit, gamma, oracle)
        else:
            return self.of(oracle.phase_gates(gamma))
        return circuit

    def diffuser(self, beta: Angle) -> QuantumCircuit:
        """Return the circuit of D(β) = exp(−iβ|s⟩⟨s|), for a number or an unbound parameter."""
        circuit = QuantumCircuit(self.width)
        if beta != 0:
            circuit.compose(self._preparation.inverse(), inplace=True)
            self._phase(circuit, beta, ["0" * len(self.reflected)], self.reflected)
            circuit.compose(self._preparation, inplace=True)
        return circuit

    @cached_property
    def _preparation(self) -> QuantumCircuit:
        """Where the diffuser reflects about one state, any circuit that makes it will do."""
        problem = self.problem
        written = self.of(problem.preparation_gates)
        qubits = self._qubits(problem.state_wires)
        if set(qubits) != set(self.reflected) or len(qubits) > _WIDEST_REMADE_STATE:
            return written
        enough = 2 ** len(qubits) - len(qubits) - 1  # The CNOTs of Qiskit's circuit for any state.
        if enough >= _WORTH_REMAKING * len(links_of(block_of(written))):
            return written
        if (remade := _state_circuit(tuple(problem.prepared_state))) is None:
            return written
        return QuantumCircuit(self.width).compose(remade, qubits[::-1])

    def _qubits(self, wires: Iterable[Hashable]) -> list[int]:
        return [self._qubit_of[wire] for wire in wires]

    def _on_qubits(self, gates: Gates) -> Gates:
        """Relabel before anything is decomposed, which would take a tuple for several wires."""
        with qml.QueuingManager.stop_recording():
            return [gate.map_wires(self._qubit_of) for gate in gates]

    def _converted(self, gates: Gates) -> QuantumCircuit:
        circuit = QuantumCircuit(self.width)
        append_gates(circuit, gates, sorted(set(self.spare) - wires_of(gates)))
        return circuit

    def _phase(
        self, circuit: QuantumCircuit, angle: Angle, states: Sequence[str], qubits: Sequence[int]
    ) -> None:
        """Turn the phase of `states` of `qubits`, while the ancillas are clean."""
        if not self.construction or set(qubits) != set(self.reflected):
            turn_phase(circuit, angle, states, qubits, self.spare)
            return
        order = [qubits.index(qubit) for qubit in self._roles[: len(qubits)]]
        reordered = ["".join(state[position] for position in order) for state in states]
        self.construction.apply(circuit, angle, reordered, self._roles)

    def _bit_flip_oracle(
        self, circuit: QuantumCircuit, gamma: Angle, oracle: BitFlipOracle
    ) -> None:
        """Compute the flag, turn it, uncompute; whatever follows the flag's last gate cancels."""
        flag = self._qubit_of[oracle.work_wires[0]]
        if isinstance(oracle, SignFlipOracle):
            signs = self._on_qubits(oracle.sign_gates)
            # The signs of a reflection that is not diagonal, such as X, do not show what is good.
            plain = signs_as_nots(signs, flag) if oracle.marks_bitstrings else None
            gates = plain or reflection_onto_flag(signs, flag)
        else:
            gates = self._on_qubits(oracle.flip_gates)
        gates = up_to_last_on(gates, flag)
        nots = [step for gate in gates if (step := as_controlled_not(gate))]
        if len(nots) < len(gates):
            compute = self._converted(gates)
        elif _needs_no_flag(nots, flag, gamma):
            self._kick_back(circuit, gamma, nots, flag)
            return
        else:
            # Between a permutation and its inverse, relative phases cancel.
            compute = QuantumCircuit(circuit.num_qubits)
            for step in nots:
                step.apply(compute, relative_phase=True)
        circuit.compose(compute, inplace=True)
        circuit.p(-gamma, flag)
        circuit.compose(compute.inverse(), inplace=True)

    def _kick_back(
        self, circuit: QuantumCircuit, gamma: Angle, nots: Sequence[ControlledNot], flag: int
    ) -> None:
        computed = QuantumCircuit(circuit.num_qubits)
        written = {step.target for step in nots} - {flag}
        spare = [qubit for qubit in self.spare if qubit not in written]
        for step in nots:
            if step.target != flag:
                step.apply(circuit, relative_phase=True)
                step.apply(computed, relative_phase=True)
            elif not step.controls:
                circuit.global_phase -= gamma
            elif computed.size():
                turn_phase(circuit, gamma, [step.state], step.controls, spare)
            else:
                self._phase(circuit, gamma, [step.state], step.controls)
        circuit.compose(computed.inverse(), inplace=True)


def _special_or(phase: Angle, otherwise: Angle) -> Angle:
    return otherwise if (special := special_value(phase)) is None else special


@lru_cache(1)
def _state_circuit(amplitudes: tuple[complex, ...]) -> QuantumCircuit | None:
    """Qiskit's circuit for a state, unless that fails or loses digits, as it may with zeros."""
    try:
        gate = StatePreparation(np.array(amplitudes), normalize=True)
        circuit = transpile(gate.definition, basis_gates=LOGICAL_GATES, optimization_level=0)
    except (QiskitError, ValueError):
        return None
    error = np.linalg.norm(Statevector(circuit).data - amplitudes)
    return circuit if error < _STATE_TOLERANCE else None


def _stand_ins(oracle: MarkedOracle) -> list[str]:
    """As many strings as are marked, from 0…0 on, by a step that is odd and so repeats none."""
    width = len(oracle.wires)
    step = 2**width // 3 | 1
    return [f"{step * index % 2**width:0{width}b}" for index in range(oracle.count)]


def _needs_no_flag(nots: Sequence[ControlledNot], flag: int, gamma: Angle) -> bool:
    """One flip of the flag can be a phase on its controls. So can several, if they are signs."""
    if any(flag in step.controls for step in nots):
        return False
    return is_half_turn(gamma) or sum(step.target == flag for step in nots) == 1
