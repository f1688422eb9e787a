"""The whole circuit of a problem as a QNode, on any device."""

import sys
from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np
import pennylane as qml
from scipy import sparse

from qaa_opt.base.checks import check_choice, check_shots
from qaa_opt.base.errors import InputError
from qaa_opt.circuits import DeviceLike
from qaa_opt.circuits.destinations import resolve
from qaa_opt.circuits.device import SubspaceDevice
from qaa_opt.circuits.operations import Amplify, OutcomeProjector
from qaa_opt.problems.problem import Problem
from qaa_opt.subspace import DEFAULT_DEVICE

Output = Literal["success", "failure", "probs", "state", "sample", "counts"]


class DoublePrecisionQNode(qml.QNode):
    """A `qml.QNode`, with the same arguments, whose torch results are in double precision.

    Lightning and default.mixed round to torch's default type, whatever the phases' type.
    """

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if (torch := sys.modules.get("torch")) is None:
            return super().__call__(*args, **kwargs)
        default = torch.get_default_dtype()
        torch.set_default_dtype(torch.float64)
        try:
            return super().__call__(*args, **kwargs)
        finally:
            torch.set_default_dtype(default)


def qnode(
    problem: Problem,
    device: DeviceLike = DEFAULT_DEVICE,
    *,
    output: Output = "success",
    shots: int | None = None,
    diff_method: str | None = "best",
    seed: int | None = None,
) -> qml.QNode:
    """Return `circuit(betas, gammas)`: the start state, K iterations, and a measurement.

    Args:
        problem: What is searched.
        device: A PennyLane device, a Qiskit backend, or the name of either.
        output: The probability of "success" or of "failure", a scalar; the n search wires' "probs"
            of shape (2ⁿ,), "sample" of shape (shots, n) or "counts"; or the "state" of all wires.
        shots: Shots a circuit. Without them a simulator is exact, and a backend takes 4,096.
        diff_method: How PennyLane differentiates, as in `qml.QNode`.
        seed: Fixes simulated shots. None draws a fresh seed.

    Returns:
        A QNode of phases of shape (K,), or (B, K) to broadcast. On a real backend each call sends a
        job without asking, and keeps no record.

    Examples:
        >>> circuit = qnode(Problem.from_marked(["10"]), "lightning.qubit")
        >>> round(float(circuit([np.pi / 2], [np.pi])), 9)
        0.625
    """
    check_choice(output, "the output", get_args(Output))
    destination = resolve(device)
    shots = destination.default_shots if shots is None else check_shots(shots)
    if output == "state" and shots:
        raise InputError("the output 'state' cannot come from shots: use a simulator without them")
    device = destination.pennylane_device(problem.all_wires, seed, shots)
    if output in ("sample", "counts") and not shots:
        raise InputError(f"the output {output!r} comes from shots: pass shots=1000, say")
    measure, summed = _measurement(problem, device, output, shots)

    def circuit(betas: Any, gammas: Any) -> Any:
        problem.prepare()
        Amplify(betas, gammas, problem)
        return measure()

    node = DoublePrecisionQNode(circuit, device, shots=shots, diff_method=diff_method)
    return node if summed is None else _sum_probabilities(node, summed)


def _measurement(
    problem: Problem, device: qml.devices.Device, output: Output, shots: int | None
) -> tuple[Callable[[], Any], np.ndarray | None]:
    """Return how to measure, and which of the resulting probabilities to add up, if any."""
    if output == "state":
        return qml.state, None
    if output not in ("success", "failure"):
        return lambda: getattr(qml, output)(wires=problem.wires), None
    if isinstance(device, SubspaceDevice | qml.devices.DefaultQubit):
        return lambda: qml.expval(OutcomeProjector(problem, good=output == "success")), None
    counted = OutcomeProjector.compute_eigvals(problem, good=output == "success")
    if device.name.startswith("lightning") and not shots:
        # Lightning's adjoint refuses probs, and takes a sparse matrix only on all of its wires.
        others = [wire for wire in device.wires or problem.all_wires if wire not in problem.wires]
        wires = [*problem.wires, *others]
        order = list(device.wires or wires)
        grid = np.repeat(counted, 2 ** len(others)).reshape((2,) * len(wires))
        matrix = sparse.diags(grid.transpose([wires.index(w) for w in order]).ravel()).tocsr()
        return lambda: qml.expval(qml.SparseHamiltonian(matrix, order)), None
    return lambda: qml.probs(wires=problem.wires), counted


@qml.transform
def _sum_probabilities(tape: qml.tape.QuantumScript, counted: np.ndarray) -> Any:
    def total(results: Any) -> Any:
        probabilities = results[0]
        weights = qml.math.cast_like(qml.math.convert_like(counted, probabilities), probabilities)
        return qml.math.sum(probabilities * weights, axis=-1)

    return [tape], total
