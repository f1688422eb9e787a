"""Circuits as plain tuples of gates, which are cheap to copy, move, compare and cache."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, Operation, ParameterExpression
from qiskit.circuit.library import U2Gate, get_standard_gate_name_mapping

from qaa_opt.blocks import Block, Gate

Matrix: TypeAlias = NDArray[np.complex128]
Link: TypeAlias = tuple[int, int]

# What a block holds before it meets a chip. Each one's inverse is among them.
LOGICAL_GATES = ("h", "x", "y", "z", "s", "sdg", "t", "tdg", "rx", "ry", "rz", "p", "cx", "cz")
# The native one-qubit gates that take time and err. Z rotations do neither.
PULSES = ("sx", "x", "rx", "u2")

_STANDARD = get_standard_gate_name_mapping()
_INVERSE_NAMES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t"}
_CACHED_MATRICES = 4096  # More than the distinct gates of a block, at a few hundred bytes each.


def block_of(circuit: QuantumCircuit) -> Block:
    """Return a circuit's gates in terms of `LOGICAL_GATES`, without its global phase.

    Examples:
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.cx(1, 0)
        >>> block_of(circuit)
        (Gate(name='cx', wires=(1, 0), angle=None),)
    """
    if not set(circuit.count_ops()) <= set(LOGICAL_GATES):
        circuit = transpile(
            circuit, basis_gates=LOGICAL_GATES, optimization_level=0, qubits_initially_zero=False
        )
    number = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    return tuple(
        Gate(step.name, tuple(number[qubit] for qubit in step.qubits), *step.params)
        for step in circuit.data
    )


def circuit_of(block: Block, width: int = 0) -> QuantumCircuit:
    """Return a block as a circuit of at least so many qubits."""
    circuit = QuantumCircuit(max([width, *(max(gate.wires) + 1 for gate in block)]))
    append_block(circuit, block)
    return circuit


def append_block(circuit: QuantumCircuit, block: Iterable[Gate]) -> None:
    """Append a block's gates, whose wires are the positions of the circuit's qubits."""
    known: dict[Gate, CircuitInstruction] = {}
    for gate in block:
        if gate not in known:
            qubits = [circuit.qubits[qubit] for qubit in gate.wires]
            known[gate] = CircuitInstruction(_operation(gate.name, gate.angle), qubits)
        # Qiskit's documented fast path, which skips the checks that these gates have no need of.
        circuit._append(known[gate])


def moved(block: Iterable[Gate], places: Sequence[int]) -> Block:
    """Return `block` with each qubit q replaced by `places[q]`."""
    return tuple(Gate(name, tuple(places[q] for q in on), angle) for name, on, angle in block)


def inverted(block: Block) -> Block:
    """Return the inverse of a block of `LOGICAL_GATES`."""
    return tuple(
        Gate(_INVERSE_NAMES.get(name, name), qubits, None if angle is None else -angle)
        for name, qubits, angle in reversed(block)
    )


def bound(block: Block, value: float) -> Block:
    """Return `block` with its one unbound parameter, if it has any, set to `value`."""
    return tuple(
        gate._replace(angle=float(gate.angle.bind(dict.fromkeys(gate.angle.parameters, value))))
        if isinstance(gate.angle, ParameterExpression)
        else gate
        for gate in block
    )


def links_of(gates: Iterable[Gate]) -> list[Link]:
    """Return the qubits of each two-qubit gate, the lower first."""
    return [(min(qubits), max(qubits)) for _, qubits, _ in gates if len(qubits) == 2]


@lru_cache(_CACHED_MATRICES)
def matrix_of(name: str, angle: float | None = None) -> Matrix:
    """Return a gate's matrix. In Qiskit's order, its first qubit is the less significant."""
    return _operation(name, angle).to_matrix()


def _operation(name: str, angle: float | None) -> Operation:
    if name == "u2":
        return U2Gate(-math.pi / 2, math.pi / 2)
    return _STANDARD[name] if angle is None else _STANDARD[name].base_class(angle)
