"""How quickly users' own operators run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pennylane as qml

import qaa_opt as qaa
from benchmarks.measuring import median_seconds, show

PHASES = np.full(8, 1.1), np.full(8, 2.2)


def _problems() -> dict[str, qaa.Problem]:
    rng = np.random.default_rng(0)
    weights, table = rng.normal(size=(2, 5, 3)), rng.integers(0, 2, (8, 3))
    add = [qml.ctrl(qml.Adder(number, [4, 5, 6]), wire) for wire, number in enumerate([3, 7, 6, 1])]
    look_up = [qml.QROM(table, range(3), range(3, 6), [6, 7], clean=False), qml.Toffoli([3, 4, 8])]
    flag, marked = qaa.Problem.from_bit_flip_oracle, partial(qaa.Problem.from_marked, "10110")
    return {
        "QFT(5) preparation": marked(preparation=lambda: qml.QFT(range(5))),
        "layered preparation": marked(
            preparation=lambda: qml.StronglyEntanglingLayers(weights, range(5))
        ),
        "adder oracle": flag(
            [*add, qml.MultiControlledX([4, 5, 6, 7])], 4, flag_wire=7, work_wires=[4, 5, 6]
        ),
        "table oracle": flag(look_up, 3, flag_wire=8, work_wires=range(3, 8)),
        "comparator oracle": flag(qml.IntegerComparator(21, wires=range(6)), 5, flag_wire=5),
    }


def _own_qnode(problem: qaa.Problem, device: str, /, **told: str) -> Callable[..., Any]:
    @qml.qnode(qml.device(device, wires=problem.all_wires))
    def circuit(betas: Any, gammas: Any) -> Any:
        problem.prepare()
        qaa.Amplify(betas, gammas, problem, **told)
        return qml.probs(problem.wires)

    return circuit


def main() -> None:
    devices, rows = ("default.qubit", "lightning.qubit"), []
    for name, problem in _problems().items():
        ours = [qaa.qnode(problem, device, output="probs") for device in devices]
        nodes = [*ours, *(_own_qnode(problem, device) for device in devices)]
        nodes += [_own_qnode(problem, device, device=device) for device in devices]
        seconds = median_seconds(*(partial(node, *PHASES) for node in nodes), rounds=5)
        rows.append([name, *(round(1e3 * each) for each in seconds)])
    kinds = "qaa.qnode", "own QNode", "with device="
    columns = [f"{kind}, {device}" for kind in kinds for device in devices]
    show("Milliseconds for 8 iterations", ["circuit", *columns], rows)
