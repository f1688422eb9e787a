"""The weakly measured while loop as a circuit (Andrés-Martínez and Heunen, Fig. 1)."""

import math
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import ArrayLike

from qaa_opt.base.checks import check_choice, check_integer
from qaa_opt.circuits import DeviceLike
from qaa_opt.circuits.extra_wires import device_and_shots, unused_labels
from qaa_opt.circuits.operations import DiffusionPhase, OraclePhase
from qaa_opt.problems.problem import Problem, check_problem
from qaa_opt.theory.loops.weak import check_kappas, kappas_for

# The exact simulation takes time that grows as the cube of this.
MAX_UNROLLED_ITERATIONS = 200
_DEVICES = ("default.qubit", "lightning.qubit")


def weak_loop_qnode(
    problem: Problem,
    max_iterations: int,
    device: DeviceLike = "default.qubit",
    *,
    shots: int | None = None,
    seed: int | None = None,
) -> qml.QNode:
    """Return `circuit(kappa)`: the loop unrolled, with a mid-circuit measurement of a "probe" wire.

    An iteration runs only while the probe has read 0. `kappa` is a number or a list, as for
    `WeakLoop`. The circuit returns `(stopped, register)`. Without shots, `stopped[n − 1]` is the
    probability of having stopped by iteration n and `register` holds the search register's
    probabilities. With shots they hold each shot's readings of the probe and of the register.

    Args:
        problem: What is searched.
        max_iterations: N, the number of iterations to unroll, up to 200.
        device: default.qubit or lightning.qubit, or its name.
        shots: Shots to sample, or None for exact probabilities.
        seed: Fixes simulated shots. None draws a fresh seed.

    Returns:
        A QNode of `kappa`. Its results have the shapes (N,) and (2ⁿ,), or with shots (N, shots) and
        (shots, n).

    Examples:
        >>> stopped, register = weak_loop_qnode(Problem.from_marked(["10"]), 2)(0.5)
        >>> np.round(stopped, 9)
        array([0.5   , 0.5625])
    """
    check_problem(problem)
    max_iterations = check_integer(
        max_iterations, "the number of iterations", least=1, most=MAX_UNROLLED_ITERATIONS
    )
    (probe,) = unused_labels(problem, ["probe"])
    built, shots = device_and_shots(device, (*problem.all_wires, probe), shots, seed)
    check_choice(built.name, "the device for mid-circuit measurements", _DEVICES)

    def iterate(kappa: float) -> None:
        OraclePhase(np.pi, problem)
        DiffusionPhase(np.pi, problem)
        # E_κ (Eq. 18): on good states this is R_κ = √(1 − κ) Z + √κ X, and on bad ones nothing.
        tilt = math.asin(math.sqrt(kappa))
        qml.RY(-tilt, probe)
        qml.ctrl(OraclePhase(np.pi, problem), probe)
        qml.RY(tilt, probe)

    def circuit(kappa: ArrayLike) -> Any:
        first, *later = kappas_for(check_kappas(kappa), max_iterations)
        problem.prepare()
        iterate(first)
        readings = [qml.measure(probe)]
        for strength in later:
            qml.cond(readings[-1] == 0, iterate)(strength)
            readings.append(qml.measure(probe))
        if shots:
            return [qml.sample(reading) for reading in readings], qml.sample(wires=problem.wires)
        # The last reading comes from the wire: with only one final measurement of wires,
        # PennyLane's tree traversal returns the first entry of `probs` in place of the array.
        stopped = [*map(qml.expval, readings[:-1]), qml.expval(qml.Projector([1], probe))]
        return stopped, qml.probs(problem.wires)

    # Deferring the measurements would take a wire for each. The tree has one branch for each stop.
    method = "one-shot" if shots else "tree-traversal"
    return qml.QNode(circuit, built, shots=shots, diff_method=None, mcm_method=method)
