"""One seed gives one problem: circuits as a user would pass them, and what they should do."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from qaa_opt import Problem
from tests.differential import pennylane_circuits, qiskit_circuits, reference
from tests.differential.randomness import pick, state
from tests.differential.reference import Reference

_LEAST_OVERLAP = 1e-4  # Below it the gradients are too small to tell right from wrong.


@dataclass(frozen=True)
class Drawn:
    """A problem. Both functions take the preparation's angles, which are None if it has none."""

    name: str
    build: Callable[[object], Problem]
    # None if the oracle is deliberately no oracle, and must be refused.
    expected: Callable[[object], Reference] | None
    angles: np.ndarray | None = None


@dataclass(frozen=True)
class _Oracle:
    name: str
    build: Callable[..., Problem]
    good: np.ndarray | None


def draw(seed, folder):
    """Return the problem of a seed. Its circuit files are written to `folder`."""
    rng = np.random.default_rng(seed)
    while True:
        drawn = _block_encoding(rng) if rng.random() < 0.06 else _search(rng, folder)
        if drawn.expected is None:
            return drawn
        if _LEAST_OVERLAP < drawn.expected(drawn.angles).success([], []) < 1 - _LEAST_OVERLAP:
            return drawn


def _search(rng, folder):
    n = int(rng.choice([2, 3, 4], p=[0.3, 0.55, 0.15]))
    if rng.random() < 0.45:
        wires = list(range(n))
        oracle = _qiskit_oracle(rng, n, folder)
    else:
        labels = [[*range(7)], [5, 3, 0, 6, 1, 4, 2], list("abcdefg")][rng.integers(3)]
        wires = labels[:n]
        oracle = _pennylane_oracle(rng, wires, labels[n : n + 3])
    name, given, prepared, angles = _preparation(rng, wires, folder)
    start = state(rng, n) if rng.random() < 0.1 else None

    def expected(values):
        vector = prepared(values)
        first = vector if start is None else start
        return Reference(oracle.good, np.outer(vector, vector.conj()), first)

    return Drawn(
        f"{oracle.name}; preparation {name}{'' if start is None else '; own start'}; on {wires}",
        lambda values: oracle.build(preparation=given(values), start=start),
        None if oracle.good is None else expected,
        angles,
    )


def _pennylane_oracle(rng, wires, spare):
    n, kind = len(wires), rng.choice(["sign", "work", "phase", "flag"], p=[0.38, 0.1, 0.14, 0.38])
    if kind == "phase":
        name, turn = pick(rng, pennylane_circuits.phase_oracles(rng, wires))
        turned = reference.factors(reference.pennylane_matrix(partial(turn, 1.0), wires), n)
        build = partial(Problem.from_phase_oracle, turn, wires)
        return _Oracle(f"PennyLane phase oracle {name}", build, np.isclose(turned, np.exp(-1j)))
    if kind == "flag":
        flag, *work = spare
        name, circuit = pick(rng, pennylane_circuits.bit_flips(rng, wires, flag, work))
        form, given = pick(rng, pennylane_circuits.forms(circuit))
        good = reference.flipped_by_flag(reference.pennylane_matrix(circuit, wires + spare), n)

        def build(**rest):
            return Problem.from_bit_flip_oracle(
                given(), wires, flag_wire=flag, work_wires=work, **rest
            )

        return _Oracle(f"PennyLane bit flip {name} as {form}", build, good)
    work = spare[:2] if kind == "work" else []
    name, circuit = pick(
        rng,
        pennylane_circuits.sign_flips_with_work(rng, wires, work)
        if work
        else pennylane_circuits.sign_flips(rng, wires),
    )
    form, given = pick(rng, pennylane_circuits.forms(circuit))
    flipped, is_plain = reference.flipped_by_sign(
        reference.pennylane_matrix(circuit, wires + work), n
    )
    name = f"PennyLane sign flip {name} as {form}"
    return _sign_flip(rng, name, given, flipped, is_plain, wires=wires, work_wires=work)


def _qiskit_oracle(rng, n, folder):
    has_flag = rng.random() < 0.5
    recipes = qiskit_circuits.bit_flips if has_flag else qiskit_circuits.sign_flips
    name, recipe = pick(rng, recipes(rng, n))
    circuit = recipe()
    form, given = pick(rng, qiskit_circuits.forms(circuit, rng, folder))
    matrix = reference.qiskit_matrix(circuit)
    if has_flag:
        return _Oracle(
            f"Qiskit bit flip {name} as {form}",
            lambda **rest: Problem.from_bit_flip_oracle(given(), n, flag_wire=n, **rest),
            reference.flipped_by_flag(matrix, n),
        )
    flipped, is_plain = reference.flipped_by_sign(matrix, n)
    is_plain = is_plain and "OpenQASM" not in form
    return _sign_flip(rng, f"Qiskit sign flip {name} as {form}", given, flipped, is_plain, wires=n)


def _sign_flip(rng, name, given, good, is_plain, **options):
    """Say which class is good where the circuit does not, and sometimes where it does."""
    if good is not None and 0 < good.sum() < len(good) and not (is_plain and rng.random() < 0.7):
        good = good ^ (rng.random() < 0.5)
        width, share = len(good).bit_length() - 1, good.mean()
        options["good"] = format(rng.choice(np.flatnonzero(good)), f"0{width}b")
        if share != 0.5 and rng.random() < 0.5:
            options["good"] = "minority" if share < 0.5 else "majority"
        name += f", good={options['good']}"
    return _Oracle(name, lambda **rest: Problem.from_phase_oracle(given(), **options, **rest), good)


def _preparation(rng, wires, folder):
    """Return a name, the circuit and its state as functions of the angles, and those angles."""
    n, kind = len(wires), rng.choice(["uniform", "fixed", "angles", "Qiskit"], p=[0.1] + [0.3] * 3)
    if kind == "uniform":
        return kind, lambda _: None, lambda _: np.full(2**n, 2 ** (-n / 2)), None
    if kind == "angles":
        name, gates = pick(rng, pennylane_circuits.trainable_preparations(rng, wires))
        return (
            f"PennyLane {name}",
            lambda values: lambda: gates(values),
            lambda values: reference.pennylane_state(lambda: gates(values), wires),
            rng.uniform(0.3, 2, 12),
        )
    if kind == "fixed":
        name, circuit = pick(rng, pennylane_circuits.fixed_preparations(rng, wires))
        form, given = pick(rng, pennylane_circuits.forms(circuit))
        vector = reference.pennylane_state(circuit, wires)
        return f"PennyLane {name} as {form}", lambda _: given(), lambda _: vector, None
    if wires != list(range(n)) and not isinstance(wires[0], str):
        return _preparation(rng, wires, folder)  # Qubit i is the wire i, which this search lacks.
    name, recipe = pick(rng, qiskit_circuits.preparations(rng, n))
    circuit = recipe()
    forms = qiskit_circuits.forms(circuit, rng, folder)
    if name == "initialize":
        del forms["twice inverted"]  # It has resets, which Qiskit cannot invert.
    form, given = pick(rng, forms)
    vector = reference.qiskit_state(circuit)
    return f"Qiskit {name} as {form}", lambda _: given(), lambda _: vector, None


def _block_encoding(rng):
    data = list(range(1, int(rng.integers(2, 4))))
    name, block = pick(rng, pennylane_circuits.block_encodings(rng, 0, data))
    vector = state(rng, len(data))
    corner = reference.pennylane_matrix(block, [0, *data])[:, : len(vector)]
    good = np.arange(len(corner)) < len(vector)
    return Drawn(
        f"PennyLane block encoding {name} of {len(data)} qubits",
        lambda _: Problem.from_block_encoding(block, [0], data, vector),
        lambda _: Reference(good, corner @ corner.conj().T, corner @ vector),
    )
