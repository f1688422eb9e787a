"""One schedule on one device, whatever kind of device it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qaa_opt.checks import check_seed
from qaa_opt.circuits.qnodes import qnode
from qaa_opt.circuits.routing import DEFAULT_DEVICE
from qaa_opt.display import Table, Tabular
from qaa_opt.problems.bits import bits_to_strings, strings_to_bits
from qaa_opt.problems.problem import Problem
from qaa_opt.schedule import Schedule


@dataclass(frozen=True)
class Run(Tabular):
    """What a device gave. `counts` are of the search register, and None without shots."""

    device: str
    success_probability: float
    counts: dict[str, int] | None = None
    two_qubit_gates: int | None = None

    def table(self) -> Table:
        return Table(f"Run on {self.device}", [], [["success", self.success_probability]])


def run(
    schedule: Schedule,
    problem: Problem,
    device: Any = DEFAULT_DEVICE,
    *,
    shots: int | None = None,
    seed: int | None = None,
) -> Run:
    """Run `schedule` on `problem`, exactly or with `shots`."""
    seed = check_seed(seed)
    name = device if isinstance(device, str) else device.name
    if shots is None:
        circuit = qnode(problem, device, diff_method=None, seed=seed)
        return Run(name, min(float(circuit(schedule.betas, schedule.gammas)), 1.0))
    circuit = qnode(problem, device, output="sample", shots=shots, diff_method=None, seed=seed)
    samples = np.reshape(circuit(schedule.betas, schedule.gammas), (shots, -1))
    rows, numbers = np.unique(samples, axis=0, return_counts=True)
    counts = dict(zip(bits_to_strings(rows), numbers.tolist(), strict=True))
    return Run(name, numbers[problem.oracle.accepts(strings_to_bits(counts))].sum() / shots, counts)
