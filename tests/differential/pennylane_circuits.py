"""Oracles and preparations from PennyLane's operators and templates.

Each recipe takes a random generator and wires, and returns a function that applies gates.
"""

import numpy as np
import pennylane as qml
from scipy.stats import unitary_group

from tests.differential.randomness import bits, flag_permutation, mask, state

PI = np.pi


def sign_flips(rng, w):
    """Return circuits on the wires `w` with two eigenvalues of opposite sign on the diagonal."""
    n, size = len(w), 2 ** len(w)
    pattern, signs = bits(rng, n), 1.0 - 2 * mask(rng, n)
    first, second = map(int, rng.choice(size, 2, replace=False))
    order = [w[k] for k in rng.permutation(n)]

    def between(outer, inner):
        return lambda: [outer(), inner(), qml.adjoint(outer)()]

    def flip():
        return qml.FlipSign(pattern, w)

    def hadamards():
        return [qml.H(wire) for wire in w]

    return {
        "FlipSign": flip,
        "two FlipSigns": lambda: [qml.FlipSign(first, w), qml.FlipSign(second, order)],
        "diagonal": lambda: qml.DiagonalQubitUnitary(signs, order),
        "matrix": lambda: qml.QubitUnitary(np.diag(signs), order),
        "open controls": lambda: qml.ctrl(qml.Z(w[0]), w[1:], control_values=pattern[1:]),
        "controlled matrix": lambda: qml.ControlledQubitUnitary(
            np.diag([-1.0, 1.0]), order, control_values=pattern[1:]
        ),
        "controlled GlobalPhase": lambda: qml.ctrl(qml.GlobalPhase(PI), w, pattern),
        "controlled RZ": lambda: qml.ctrl(qml.RZ(2 * PI, w[0]), w[1:], pattern[1:]),
        "PCPhase": lambda: qml.PCPhase(PI / 2, dim=max(first, 1), wires=w),
        "MultiRZ": lambda: qml.MultiRZ(PI, order[:2]),
        "product": lambda: qml.Z(order[0]) @ qml.CZ(w[:2]),
        "scaled": lambda: qml.s_prod(-1, qml.CZ(order[:2])),
        "power": lambda: qml.pow(qml.ControlledPhaseShift(PI / 3, order[:2]), 3),
        "exponential": lambda: qml.exp(qml.Z(w[0]) @ qml.Z(w[1]), 0.5j * PI),
        "Select": lambda: qml.Select([qml.I(w[0]), qml.Z(w[0])], control=w[1:2]),
        "Reflection": lambda: qml.Reflection(
            qml.prod(*(qml.X(x) if bit else qml.Z(x) for x, bit in zip(w, pattern, strict=True)))
        ),
        "GroverOperator": between(hadamards, lambda: qml.GroverOperator(w)),
        "Adder": between(lambda: qml.Adder(first, w), flip),
        "Permute": between(lambda: qml.Permute(order, w), flip),
        "BasisState": between(lambda: qml.BasisState(np.array(pattern), w), lambda: qml.CZ(w[:2])),
        "change of basis": lambda: qml.change_op_basis(qml.CNOT(order[:2]), flip()),
        "no sign flip: T": lambda: [flip(), qml.T(w[0])],
        "no sign flip: a rotation": lambda: [flip(), qml.RX(0.01, w[0])],
    }


def sign_flips_with_work(rng, w, work):
    """Return sign flips that use two work wires, and clear them again."""
    weights, total = rng.integers(1, 4, len(w)), int(rng.integers(4))
    pattern = bits(rng, len(w))

    def add_weights():
        qml.QFT(work)
        for wire, weight in zip(w, weights, strict=True):
            qml.ctrl(qml.PhaseAdder(int(weight), work), wire)
        qml.adjoint(qml.QFT)(work)

    def kickback():
        qml.X(work[0])
        qml.H(work[0])
        qml.MultiControlledX([*w, work[0]], pattern, work_wires=work[1:])
        qml.H(work[0])
        qml.X(work[0])

    return {
        "subset sum": lambda: [
            add_weights(),
            qml.FlipSign(total, work),
            qml.adjoint(add_weights)(),
        ],
        "kickback": kickback,
        "TemporaryAND": lambda: [
            qml.TemporaryAND([*w[:2], work[0]], control_values=pattern[:2]),
            qml.Z(work[0]),
            qml.adjoint(qml.TemporaryAND([*w[:2], work[0]], control_values=pattern[:2])),
        ],
        "no sign flip: dirty": lambda: [qml.Toffoli([*w[:2], work[0]]), qml.Z(work[0])],
    }


def phase_oracles(rng, w):
    """Return functions of γ that multiply the good states by exp(−iγ)."""
    pattern, good = bits(rng, len(w)), mask(rng, len(w))
    count = int(rng.integers(1, 2 ** len(w)))
    return {
        "open controls": lambda gamma: qml.ctrl(qml.PhaseShift(-gamma, w[0]), w[1:], pattern[1:]),
        "controlled GlobalPhase": lambda gamma: qml.ctrl(qml.GlobalPhase(gamma), w, pattern),
        "CPhaseShift01": lambda gamma: qml.CPhaseShift01(-gamma, w[:2]),
        "adjoint": lambda gamma: qml.adjoint(qml.ControlledPhaseShift(gamma, w[:2])),
        "PCPhase": lambda gamma: [qml.PCPhase(-gamma / 2, count, w), qml.GlobalPhase(gamma / 2)],
        "IsingZZ": lambda gamma: [qml.IsingZZ(gamma, w[:2]), qml.GlobalPhase(gamma / 2)],
        "diagonal": lambda gamma: qml.DiagonalQubitUnitary(
            qml.math.exp(-1j * gamma * qml.math.convert_like(1.0 * good, gamma)), w
        ),
    }


def bit_flips(rng, w, flag, work):
    """Return circuits that flip `flag` on some states, and may leave two work wires dirty."""
    n = len(w)
    pattern, good, value = bits(rng, n), mask(rng, n), int(rng.integers(1, 2**n))
    table = [bits(rng, 2) for _ in range(2**n)]
    at_least, clean = bool(rng.integers(2)), bool(rng.integers(2))

    def then_test(compute, wires):
        return lambda: [compute(), qml.MultiControlledX([*wires, flag], pattern[: len(wires)])]

    return {
        "open controls": lambda: qml.MultiControlledX([*w, flag], pattern),
        "zeroed work wires": lambda: qml.MultiControlledX(
            [*w, flag], pattern, work_wires=work, work_wire_type="zeroed"
        ),
        "nested controls": lambda: qml.ctrl(qml.ctrl(qml.X(flag), w[0], [0]), w[1:], pattern[1:]),
        "IntegerComparator": lambda: qml.IntegerComparator(value, geq=at_least, wires=[*w, flag]),
        "QROM": lambda: qml.QROM([[int(x)] for x in good], w, [flag], work[:1], clean=clean),
        "QROM of words": then_test(lambda: qml.QROM(table, w, work, None), work),
        "Select": lambda: qml.Select([qml.X(flag) if x else qml.I(flag) for x in good], w),
        "SelectPauliRot": lambda: qml.SelectPauliRot(PI * good, w, flag, "Y"),
        "matrix": lambda: qml.QubitUnitary(flag_permutation(good), [*w, flag]),
        "controlled BasisEmbedding": lambda: qml.ctrl(qml.BasisEmbedding([1], flag), w, pattern),
        "OutAdder": then_test(lambda: qml.OutAdder(w[:1], w[1:], work), work),
        "OutMultiplier": then_test(lambda: qml.OutMultiplier(w[:1], w[1:], work), work),
        "OutPoly": then_test(lambda: qml.OutPoly(lambda x: x * x + x, [w], work), work),
        "SemiAdder": then_test(lambda: qml.SemiAdder(w[:1], w[-1:] + work[:1], work[1:]), work[:1]),
        "Adder in place": then_test(lambda: qml.Adder(value, w), w[:2]),
        "QubitCarry": lambda: qml.QubitCarry([w[0], w[1], work[0], flag]),
        "QubitSum": lambda: qml.QubitSum([w[0], w[1], flag]),
        "no bit flip: half way": lambda: qml.ctrl(qml.SX(flag), w),
    }


def fixed_preparations(rng, w):
    """Return circuits that prepare a state from |0…0⟩."""
    n = len(w)
    vector, half, matrix = state(rng, n), state(rng, n - 1), unitary_group.rvs(2**n, 1, rng)
    pattern, angles = np.array(bits(rng, n)), rng.uniform(-2, 2, 4**n)
    return {
        "StatePrep": lambda: qml.StatePrep(vector, w),
        "StatePrep in a product": lambda: qml.prod(qml.S(w[0]), qml.StatePrep(vector, w)),
        "two StatePreps": lambda: [qml.StatePrep(half, w[1:]), qml.StatePrep([0.6, -0.8], w[0])],
        "controlled Möttönen": lambda: [
            qml.H(w[0]),
            qml.ctrl(qml.MottonenStatePreparation(half, w[1:]), w[0], [0]),
        ],
        "AmplitudeEmbedding": lambda: qml.AmplitudeEmbedding(
            angles[: 2**n - 1], w, pad_with=0.3, normalize=True
        ),
        "Möttönen": lambda: qml.MottonenStatePreparation(vector, w),
        "CosineWindow": lambda: qml.CosineWindow(w),
        "matrix": lambda: qml.QubitUnitary(matrix, w),
        "adjoint matrix": lambda: qml.adjoint(qml.QubitUnitary(matrix, w[::-1])),
        "QFT": lambda: [qml.BasisState(pattern, w), qml.QFT(w)],
        "SpecialUnitary": lambda: [qml.H(w[-1]), qml.SpecialUnitary(angles[:15], w[:2])],
        "fixed gates": lambda: [
            *(qml.SX(wire) for wire in w),
            qml.ECR(w[:2]),
            qml.SISWAP(w[-2:]),
            qml.CH(w[:2]),
            qml.pow(qml.Y(w[0]), 0.3),
        ],
    }


def trainable_preparations(rng, w):
    """Return functions of a tensor of 12 angles, of which each uses as many as it needs."""
    n = len(w)
    terms = [qml.X(wire) for wire in w] + [qml.Z(w[0]) @ qml.Y(w[1])]
    energy = qml.dot(rng.uniform(0.3, 1, n + 1), terms)

    def after_hadamards(gates):
        return lambda x: [*(qml.H(wire) for wire in w), gates(x)]

    return {
        "AngleEmbedding": lambda x: qml.AngleEmbedding(x[:n], w, rotation="Y"),
        "IQPEmbedding": lambda x: qml.IQPEmbedding(x[:n], w),
        "BasicEntanglerLayers": lambda x: qml.BasicEntanglerLayers(x[: 2 * n].reshape(2, n), w),
        "StronglyEntanglingLayers": lambda x: qml.StronglyEntanglingLayers(
            x[: 3 * n].reshape(1, n, 3), w
        ),
        "adjoint layers": lambda x: qml.adjoint(qml.BasicEntanglerLayers)(x[None, :n], w),
        "SimplifiedTwoDesign": lambda x: qml.SimplifiedTwoDesign(
            x[:n], x[n : 3 * n - 2].reshape(1, n - 1, 2), w
        ),
        "ArbitraryStatePreparation": after_hadamards(
            lambda x: qml.ArbitraryStatePreparation(x[:6], w[:2])
        ),
        "ApproxTimeEvolution": lambda x: qml.ApproxTimeEvolution(energy, x[0], 1),
        "TrotterProduct": lambda x: qml.TrotterProduct(energy, x[0], order=2),
        "evolve": after_hadamards(lambda x: qml.evolve(qml.Y(w[0]) @ qml.Z(w[1]), x[0])),
        "rotations": after_hadamards(
            lambda x: [qml.U3(*x[:3], w[0]), qml.CRot(*x[3:6], w[:2]), qml.IsingXY(x[6], w[-2:])]
        ),
        "excitation": after_hadamards(lambda x: qml.SingleExcitation(x[0], w[:2])),
        "open controls": after_hadamards(
            lambda x: qml.ctrl(qml.RY(x[0], w[0]), w[1:], [0] * (n - 1))
        ),
    }


def block_encodings(rng, ancilla, data):
    """Return circuits whose corner, where the one ancilla is 0, is a matrix on the data."""
    size = 2 ** len(data)
    matrix, angles = rng.normal(size=(size, size)), rng.uniform(0.3, 2.8, size)
    matrix *= 0.9 / np.linalg.norm(matrix)
    terms = qml.dot(rng.uniform(0.2, 1, 2) * [1, -1], [qml.Z(data[0]), qml.H(data[0])])
    return {
        "BlockEncode": lambda: qml.BlockEncode(matrix, [ancilla, *data]),
        "PrepSelPrep": lambda: qml.PrepSelPrep(terms, [ancilla]),
        "SelectPauliRot": lambda: qml.SelectPauliRot(angles, data, ancilla, "Y"),
    }


def forms(circuit):
    """Return the ways in which people hand over one circuit."""

    def operators():
        return qml.tape.make_qscript(circuit)().operations

    def annotated():
        circuit()
        qml.Barrier(operators()[0].wires)
        qml.Snapshot("done")

    return {
        "function": lambda: circuit,
        "list": operators,
        "product": lambda: qml.prod(qml.I(operators()[0].wires[:1]), *reversed(operators())),
        "twice adjoint": lambda: lambda: qml.adjoint(qml.adjoint(circuit))(),
        "barrier and snapshot": lambda: annotated,
    }
