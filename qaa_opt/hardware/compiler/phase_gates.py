"""Ways to build exp(−iφ Σ|x⟩⟨x|) over a few basis states x, which both phase gates reduce to."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression

Angle: TypeAlias = float | ParameterExpression
Qubits = Sequence[int]

# Past this width, 2^n − 2 CNOTs are more than Qiskit's multi-controlled phase takes.
_WIDEST_PARITY_NETWORK = 7

# Each pair of digits is a CNOT's control and target. The four-qubit networks are the shortest
# there are on their graphs, found by breadth-first search.
_LAID_OUT = {
    3: {"line": "01 12 01 12 01 12 01 12"},
    4: {
        "line": "32 12 23 01 12 32 01 12 23 01 12 32 01 12 23 01 12 01",
        "star": "30 01 20 10 30 02 20 10 02 30 10 20 01 30 02 01 01",
    },
}


def is_half_turn(angle: Angle) -> bool:
    """Whether `angle` is bound to π, where a phase is a sign.

    Args:
        angle: A number or an unbound parameter.

    Returns:
        True for exactly π.

    Examples:
        >>> is_half_turn(math.pi), is_half_turn(3.14)
        (True, False)
    """
    return isinstance(angle, float) and angle == math.pi


class Construction(ABC):
    """A circuit for the phase, global phase included. Its ancillas start and end in |0⟩.

    Attributes:
        name: What a run record calls it.
        ancillas: The qubits that it needs besides the bits.
    """

    name: str
    ancillas: int = 0

    @abstractmethod
    def apply(
        self, circuit: QuantumCircuit, angle: Angle, states: Sequence[str], qubits: Qubits
    ) -> None:
        """Append the gates that multiply `states` by exp(−i `angle`).

        Args:
            circuit: The circuit to extend.
            angle: The phase in radians, or an unbound parameter.
            states: Bitstrings of one length.
            qubits: The qubits of their bits, and then the ancillas.
        """


@dataclass(frozen=True)
class ParityNetwork(Construction):
    """CNOTs that pass through every parity of the bits, with a Z rotation on each.

    Any diagonal gate is such a product, so further states cost nothing.

    Attributes:
        name: What a run record calls it.
        cnots: The control and the target of each CNOT, as positions among the bits.
    """

    name: str
    cnots: tuple[tuple[int, int], ...]

    def apply(
        self, circuit: QuantumCircuit, angle: Angle, states: Sequence[str], qubits: Qubits
    ) -> None:
        """Append the CNOTs and rotations, with the arguments of `Construction.apply`."""
        width = len(states[0])
        masks = [int(state[::-1], 2) for state in states]
        held = [1 << position for position in range(width)]
        pending = set(range(1, 2**width))

        def turn(position: int) -> None:
            if held[position] in pending:
                pending.remove(held[position])
                weight = sum((-1) ** (mask & held[position]).bit_count() for mask in masks)
                if weight:
                    circuit.rz(angle * (2 * weight / 2**width), qubits[position])

        circuit.global_phase -= angle * (len(states) / 2**width)
        for position in range(width):
            turn(position)
        for control, target in self.cnots:
            circuit.cx(qubits[control], qubits[target])
            held[target] ^= held[control]
            turn(target)


class _StateByState(Construction):
    """Flips bits so that each state in turn reads 1…1."""

    def apply(
        self, circuit: QuantumCircuit, angle: Angle, states: Sequence[str], qubits: Qubits
    ) -> None:
        """Append a phase for each state, with the arguments of `Construction.apply`."""
        for state in states:
            zeros = [qubit for qubit, bit in zip(qubits, state, strict=False) if bit == "0"]
            flip(circuit, zeros)
            self._on_ones(circuit, angle, qubits[: len(state)], qubits[len(state) :])
            flip(circuit, zeros)

    @abstractmethod
    def _on_ones(self, circuit: QuantumCircuit, angle: Angle, bits: Qubits, spare: Qubits) -> None:
        """Multiply |1…1⟩ by exp(−i `angle`)."""


class ControlledPhase(_StateByState):
    """Qiskit's multi-controlled phase, at any width and without ancillas.

    Examples:
        >>> ControlledPhase().apply(circuit := QuantumCircuit(2), math.pi, ["11"], [0, 1])
        >>> [step.name for step in circuit.data]
        ['cz']
    """

    name = "controlled phase"

    def _on_ones(self, circuit: QuantumCircuit, angle: Angle, bits: Qubits, spare: Qubits) -> None:
        if len(bits) == 1:
            circuit.p(-angle, bits[0])
        elif len(bits) == 2 and is_half_turn(angle):
            circuit.cz(*bits)
        else:
            circuit.mcp(-angle, list(bits[:-1]), bits[-1])


class ToffoliTree(_StateByState):
    """Gathers the AND of the bits with relative-phase Toffolis, turns it, and uncomputes.

    Such a Toffoli takes three CNOTs, all on its target. With `relays`, a copy carries each result
    to the next target: the tree then lies in a heavy-hex lattice as it is, and takes 8n − 20
    CNOTs for n ≥ 5 bits.

    Args:
        width: The number of bits, at least 3.
        relays: Whether to spend ancillas on those copies.

    Examples:
        >>> ToffoliTree(6, relays=False).ancillas, ToffoliTree(6, relays=True).ancillas
        (3, 4)
    """

    def __init__(self, width: int, relays: bool) -> None:
        self.name = "Toffoli tree with relays" if relays else "Toffoli tree"
        self.ancillas = max(width - 3, 1) + (max(width - 5, 0) if relays else 0)
        self._relays = relays

    def _on_ones(self, circuit: QuantumCircuit, angle: Angle, bits: Qubits, spare: Qubits) -> None:
        gather, fresh = QuantumCircuit(circuit.num_qubits), iter(spare)
        middle = max(len(bits) // 2, 2)
        sides = [side for side in (bits[:middle], bits[middle + 1 :]) if side]
        left, *right = (self._conjoin(gather, side, fresh) for side in sides)
        root = [left, bits[middle], *right]
        turn = _laid_out(3)[0] if right else ControlledPhase()
        circuit.compose(gather, inplace=True)
        turn.apply(circuit, angle, ["1" * len(root)], root)
        circuit.compose(gather.inverse(), inplace=True)

    def _conjoin(self, circuit: QuantumCircuit, bits: Qubits, fresh: Iterator[int]) -> int:
        """Return the qubit that holds the AND of `bits`."""
        result = bits[0]
        for gathered, bit in enumerate(bits[1:]):
            if gathered and self._relays:
                circuit.cx(result, relay := next(fresh))
                result = relay
            circuit.rccx(result, bit, target := next(fresh))
            result = target
        return result


def fully_connected(width: int) -> Construction:
    """Return the cheapest construction without ancillas where any two qubits can interact.

    Args:
        width: The number of bits.

    Returns:
        A parity network for 3 to 7 bits, and otherwise Qiskit's controlled phase.

    Examples:
        >>> len(fully_connected(3).cnots)
        6
    """
    if not 3 <= width <= _WIDEST_PARITY_NETWORK:
        return ControlledPhase()
    # A Gray code takes each qubit through its parities with the qubits before it.
    cnots = (
        (min((step & -step).bit_length() - 1, target - 1), target)
        for target in range(1, width)
        for step in range(1, 2**target + 1)
    )
    return ParityNetwork("parity network", tuple(cnots))


def constructions(width: int) -> list[Construction]:
    """Return every construction for `width` bits that is the best on some backend.

    Args:
        width: The number of bits.

    Returns:
        The candidates, among which `choose_compiler` decides.

    Examples:
        >>> [construction.name for construction in constructions(3)]
        ['parity network on a line', 'parity network', 'Toffoli tree']
    """
    found = [*_laid_out(width), fully_connected(width)]
    if width == 2:
        found.append(ParityNetwork("parity network", ((0, 1), (0, 1))))
    if width >= 3:
        found.append(ToffoliTree(width, relays=False))
    if width >= 6:
        found.append(ToffoliTree(width, relays=True))
    return found


def flip(circuit: QuantumCircuit, qubits: Qubits) -> None:
    """Apply X to each of `qubits`, which may be none.

    Args:
        circuit: The circuit to extend.
        qubits: The qubits' numbers.
    """
    for qubit in qubits:
        circuit.x(qubit)


def _laid_out(width: int) -> list[Construction]:
    return [
        ParityNetwork(
            f"parity network on a {graph}", tuple((int(p[0]), int(p[1])) for p in pairs.split())
        )
        for graph, pairs in _LAID_OUT.get(width, {}).items()
    ]
