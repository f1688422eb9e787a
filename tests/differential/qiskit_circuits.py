"""Oracles and preparations from Qiskit's circuit library. Each recipe makes a `QuantumCircuit`."""

import io

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.circuit import library
from qiskit.circuit.library.data_preparation import UniformSuperpositionGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import SparsePauliOp, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap

from qaa_opt.files.circuits import read_circuit
from tests.differential.randomness import bits, mask, state

PI = np.pi


def circuit_of(width, *steps, phase=0.0):
    """Return the circuit of some gates, each alone or with its qubits."""
    circuit = QuantumCircuit(width, global_phase=phase)
    for step in steps:
        gate, qubits = step if isinstance(step, tuple) else (step, range(step.num_qubits))
        circuit.append(gate, list(qubits))
    return circuit


def _expression(rng, n):
    literals = [f"{'~' * bit}x{k}" for k, bit in enumerate(bits(rng, n))]
    text = literals[0]
    for literal in literals[1:]:
        text = f"({text} {rng.choice(list('&&|^'))} {literal})"
    return text


def sign_flips(rng, n):
    """Return sign flips on the first `n` qubits. Any further qubit is a work qubit."""
    signs, order = 1.0 - 2 * mask(rng, n), rng.permutation(n).tolist()
    controls, phase = int(rng.integers(2 ** (n - 1))), rng.uniform(-3, 3)
    zeros = [(library.XGate(), [k]) for k, bit in enumerate(bits(rng, n)) if not bit]
    z, adder = library.ZGate(), library.ModularAdderGate(1)
    minus = [(library.XGate(), [n]), (library.HGate(), [n])]
    return {
        "PhaseOracleGate": lambda: circuit_of(n, library.PhaseOracleGate(_expression(rng, n))),
        "DiagonalGate": lambda: circuit_of(n, (library.DiagonalGate(list(signs)), order)),
        "matrix": lambda: circuit_of(n, (library.UnitaryGate(np.diag(signs)), order)),
        "MCMTGate": lambda: circuit_of(n, *zeros, library.MCMTGate(z, n - 1, 1), *zeros),
        "open controls": lambda: circuit_of(
            n, (z.control(n - 1, ctrl_state=controls, annotated=False), order)
        ),
        "annotated": lambda: circuit_of(
            n, library.SGate().power(2, True).control(n - 1, ctrl_state=controls, annotated=True)
        ),
        "MCPhaseGate": lambda: circuit_of(n, library.MCPhaseGate(PI, n - 1, ctrl_state=controls)),
        "global phase": lambda: circuit_of(n, (library.CZGate(), order[:2]), phase=phase),
        "controlled global phase": lambda: circuit_of(
            n, circuit_of(1, z, phase=PI).to_gate().control(n - 1, None, controls, annotated=False)
        ),
        "RZZGate": lambda: circuit_of(n, (library.RZZGate(PI), order[:2])),
        "PauliEvolutionGate": lambda: circuit_of(
            n, (library.PauliEvolutionGate(SparsePauliOp(["ZI", "IZ", "ZZ"], [1, 1, -1]), PI / 4))
        ),
        "adder": lambda: circuit_of(n, adder, library.CZGate(), adder.inverse()),
        "kickback": lambda: circuit_of(
            n + 1, *minus, library.MCXGate(n, ctrl_state=controls), *minus[::-1]
        ),
        "no sign flip: S": lambda: circuit_of(n, library.CZGate(), library.SGate()),
    }


def bit_flips(rng, n):
    """Return circuits that flip qubit `n` on some states of the first `n`. Work qubits follow."""
    good, value, flags = mask(rng, n), int(rng.integers(1, 2**n)), 2 * np.array(bits(rng, n)) - 1
    search, work = list(range(n)), [n + 1, n + 2]
    test = library.MCXGate(2, ctrl_state=int(rng.integers(4))), [*work, n]
    return {
        "BitFlipOracleGate": lambda: circuit_of(
            n + 1, library.BitFlipOracleGate(_expression(rng, n))
        ),
        "open controls": lambda: circuit_of(n + 1, library.MCXGate(n, ctrl_state=value)),
        "IntegerComparatorGate": lambda: circuit_of(
            n + 1, library.IntegerComparatorGate(n, value, geq=bool(good[0]))
        ),
        "AndGate": lambda: circuit_of(n + 1, library.AndGate(n, flags.tolist())),
        "OrGate": lambda: circuit_of(n + 1, library.OrGate(n, flags.tolist())),
        "relative phases": lambda: circuit_of(n + 1, (library.RCCXGate(), [0, 1, n])),
        "UCRYGate": lambda: circuit_of(n + 1, (library.UCRYGate(list(PI * good)), [n, *search])),
        "HalfAdderGate": lambda: circuit_of(n + 1, (library.HalfAdderGate(1), [0, 1, n])),
        "FullAdderGate": lambda: circuit_of(n + 2, (library.FullAdderGate(1), [n + 1, 0, 1, n])),
        "MultiplierGate": lambda: circuit_of(
            n + 3, (library.MultiplierGate(1), [0, 1, *work]), test
        ),
        "QuadraticFormGate": lambda: circuit_of(
            n + 3, (library.QuadraticFormGate(2, linear=[1, 2]), [0, 1, *work]), test
        ),
        "LinearFunction": lambda: circuit_of(
            n + 1, (library.LinearFunction([[1, 0, 0], [1, 1, 0], [1, 1, 1]]), [0, 1, n])
        ),
        "PermutationGate": lambda: circuit_of(
            n + 1, library.PermutationGate(np.roll(search, 1)), library.MCXGate(n, ctrl_state=value)
        ),
        "no bit flip: half way": lambda: circuit_of(n + 1, (library.CHGate(), [0, n])),
    }


def preparations(rng, n):
    """Return circuits that prepare a state of `n` qubits."""
    vector, seed = state(rng, n), int(rng.integers(2**31))
    hadamards = [(library.HGate(), [k]) for k in range(n)]

    def bound(circuit):
        return circuit.assign_parameters(rng.uniform(-2, 2, circuit.num_parameters))

    def initialized():
        circuit = QuantumCircuit(n)
        circuit.initialize(vector)
        return circuit

    return {
        "StatePreparation": lambda: circuit_of(n, library.StatePreparation(vector)),
        "initialize": initialized,
        "label": lambda: circuit_of(n, library.StatePreparation("+rl-"[:n])),
        "UniformSuperpositionGate": lambda: circuit_of(n, UniformSuperpositionGate(2**n - 1, n)),
        "real_amplitudes": lambda: bound(library.real_amplitudes(n, reps=1)),
        "efficient_su2": lambda: bound(library.efficient_su2(n, reps=1)),
        "zz_feature_map": lambda: bound(library.zz_feature_map(n, reps=1)),
        "excitation_preserving": lambda: circuit_of(n, *hadamards).compose(
            bound(library.excitation_preserving(n, "fsim", "linear", reps=1))
        ),
        "QFTGate": lambda: circuit_of(n, library.RYGate(1.0), library.QFTGate(n)),
        "matrix": lambda: circuit_of(n, library.UnitaryGate(random_unitary(2**n, seed))),
        "controlled matrix": lambda: circuit_of(
            n, *hadamards, library.UnitaryGate(random_unitary(2, seed)).control(1, ctrl_state=0)
        ),
        "Clifford": lambda: circuit_of(n, *hadamards, random_clifford(n, seed)),
        "quantum_volume": lambda: library.quantum_volume(n, 2, seed),
        "random_circuit": lambda: circuit_of(n, *hadamards).compose(
            random_circuit(n, 3, max_operands=min(n, 3), seed=seed)
        ),
    }


def forms(circuit, rng, folder):
    """Return the ways in which people hand over one circuit. Only files lose its global phase."""
    width, level = circuit.num_qubits, int(rng.integers(4))

    def transpiled(**options):
        # Otherwise the transpiler takes idle qubits for clean ancillas, and changes the operator.
        options |= {"qubits_initially_zero": False, "seed_transpiler": 0}
        return transpile(circuit, optimization_level=level, **options)

    def routed():
        line = CouplingMap.from_line(width + 1)
        return transpiled(basis_gates=["rz", "sx", "x", "cz"], coupling_map=line)

    def read_back(content):
        (folder / "circuit").write_bytes(content)
        return read_circuit(folder / "circuit").circuit

    def as_qpy(source):
        qpy.dump(source, buffer := io.BytesIO())
        return read_back(buffer.getvalue())

    def portable():
        basis = ["u", "cx", "ccx", "cz", "cp", "h", "x", "swap"]
        return transpile(circuit, None, basis, optimization_level=0, qubits_initially_zero=False)

    return {
        "circuit": lambda: circuit,
        "instruction": circuit.to_instruction,
        "nested": lambda: circuit_of(width, circuit_of(width, circuit.to_instruction())),
        "twice inverted": lambda: circuit_of(width, portable().inverse().to_gate().inverse(True)),
        "measured": lambda: circuit.measure_all(inplace=False),
        "transpiled": lambda: transpiled(basis_gates=["rz", "sx", "x", "ecr"]),
        "routed": routed,
        "QPY file": lambda: as_qpy(circuit),
        "routed QPY file": lambda: as_qpy(routed()),
        "OpenQASM 2 file": lambda: read_back(qasm2.dumps(portable()).encode()),
        "OpenQASM 3 file": lambda: read_back(qasm3.dumps(portable()).encode()),
    }
