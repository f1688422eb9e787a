"""Whether a bit flip can give R(π) in one call, by phase kickback from a flag in |−⟩."""

from collections.abc import Hashable

import pennylane as qml

from qaa_opt.base.peeling import peeled
from qaa_opt.problems.gates import Gate, Gates, split_controls
from qaa_opt.problems.lowering.rules import lower


@qml.QueuingManager.stop_recording()
def can_kick_back(operators: Gates, flag: Hashable) -> bool:
    """Whether each operator on `flag` does no more than flip it."""
    return all(_only_flips(op, flag) for op in operators if flag in op.wires)


def _only_flips(op: Gate, flag: Hashable) -> bool:
    """Whether its gates on `flag` are NOTs, and its others cancel."""
    gates = lower([op], "the circuit")
    bases = [split_controls(gate)[0] for gate in gates if flag in gate.wires]
    _, left = mirrored([gate for gate in gates if flag not in gate.wires])
    return not left and all(isinstance(base, qml.X) and flag in base.wires for base in bases)


def mirrored(operators: Gates) -> tuple[Gates, Gates]:
    """Return U and M, for a circuit that is U, then M, then the inverse of U."""
    return peeled(operators, [op.wires for op in operators], _undoes)


def _undoes(later: Gate, op: Gate) -> bool:
    inverses = qml.adjoint(op), qml.adjoint(op, lazy=False)
    return any(qml.equal(later, each, rtol=0, atol=0) for each in inverses)
