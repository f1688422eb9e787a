"""Differentiable models from parameters to failures: the kernel, a QNode, and matrix powers."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import torch

from qaa_opt.base.checks import Floats
from qaa_opt.learn.optimising.layout import Layout
from qaa_opt.subspace.curvature import second_order
from qaa_opt.subspace.interpolation import Interpolation, nodes_needed
from qaa_opt.targets.cases import Cases

if TYPE_CHECKING:
    from qaa_opt.circuits.training_circuits import FailureCircuit

# Cases whose weight is below this share of the largest do not change a Hessian.
NEGLIGIBLE_WEIGHT = 1e-12

# Interpolation pays from about this many overlap-steps, and this many overlaps for each node.
_LEAST_INTERPOLATED_WORK = 50_000
_LEAST_OVERLAPS_PER_NODE = 3
# Nodes on a narrower range would be rounded onto each other.
_LEAST_INTERPOLATED_WIDTH = 1e-3


class KernelModel:
    """Calls the kernel of `qaa.subspace` directly. Derivatives are at the last parameters."""

    def __init__(self, layout: Layout, cases: Cases) -> None:
        self.layout = layout
        self.cases = cases

    def failures(self, parameters: Floats) -> Floats:
        """Return the failure of each case, with shape (E, M)."""
        self._phases = self.layout.phases(parameters)
        self._evolution = self.cases.evolve(self._phases)
        return self._evolution.failure

    def gradient(self, weights: Floats) -> Floats:
        """Return the gradient of Σ weights · failures, with shape (P,)."""
        return self._gradient(weights * self._evolution.bad_parts)

    def _gradient(self, weighted_bad: Floats) -> Floats:
        by_applied = self._evolution.failure_gradient(weighted_bad)
        return self.layout.pull_back(self.cases.pull_back(by_applied))

    def second_order(self, weights: Floats, *, prune: bool = False) -> tuple[Floats, Floats]:
        """Return each failure's gradient, (P, E, M), and the Hessian of Σ weights · failures.

        With `prune`, the gradients of cases of negligible weight are left at zero.
        """
        needed = np.abs(weights) >= NEGLIGIBLE_WEIGHT * np.abs(weights).max() * prune
        rows, columns = np.flatnonzero(needed.any(axis=1)), np.flatnonzero(needed.any(axis=0))
        cases = self.cases.subset(rows, columns)
        slopes, hessians = second_order(cases.evolve(self._phases), weights[np.ix_(rows, columns)])
        order = self.layout.acting_order
        factors = np.broadcast_to(cases.factors, (len(rows), *self._phases.shape))
        factors = factors.reshape(len(rows), -1, 1)[:, order]
        hessian = (factors * hessians * factors.swapaxes(1, 2)).sum(axis=0)
        to_parameters = self.layout.from_acting_order
        by_phases = (factors * slopes).swapaxes(0, 1).reshape(len(order), -1)
        gradients = np.zeros((self.layout.size, *weights.shape))
        gradients[:, rows[:, None], columns] = (to_parameters @ by_phases).reshape(
            -1, len(rows), len(columns)
        )
        return gradients, to_parameters @ (to_parameters @ hessian).T


class InterpolatedModel(KernelModel):
    """Runs the kernel only at `count` nodes, which determine the failure at every overlap."""

    def __init__(self, layout: Layout, cases: Cases, count: int) -> None:
        super().__init__(layout, cases)
        self._interpolation = Interpolation(cases.overlaps, count)
        self._at_nodes = replace(cases, overlaps=self._interpolation.nodes)

    def failures(self, parameters: Floats) -> Floats:
        self._phases = self.layout.phases(parameters)
        self._evolution = self._at_nodes.evolve(self._phases)
        self._bad = self._interpolation.spread(self._evolution.bad_parts)
        squares = self._bad * self._bad
        return squares[0] + squares[1]

    def gradient(self, weights: Floats) -> Floats:
        return self._gradient(self._interpolation.gather(weights * self._bad))


class QNodeModel(KernelModel):
    """Values and gradients come from a QNode. The kernel's curvature only sizes Newton's steps."""

    def __init__(self, layout: Layout, cases: Cases, circuit: "FailureCircuit") -> None:
        super().__init__(layout, cases)
        self._circuit = circuit

    @torch.enable_grad()
    def failures(self, parameters: Floats) -> Floats:
        self._phases = self.layout.phases(parameters)
        self._applied = torch.tensor(self.cases.applied(self._phases), requires_grad=True)
        self._failures = self._circuit(self._applied, self.cases.overlaps)
        return np.maximum(self._failures.numpy(force=True), 0)

    def gradient(self, weights: Floats) -> Floats:
        (by_applied,) = torch.autograd.grad(self._failures, self._applied, torch.tensor(weights))
        return self.layout.pull_back(self.cases.pull_back(by_applied.numpy().swapaxes(0, 1)))


class PowerModel(KernelModel):
    """For one case whose steps after the first are all alike: G^(K − 1) by repeated squaring."""

    def __init__(self, layout: Layout, cases: Cases) -> None:
        super().__init__(layout, cases)
        first_two = np.array([[0, 1], [layout.iterations, layout.iterations + 1]])
        self._matrix = torch.tensor(layout.matrix[first_two.ravel()].toarray())
        self._base = torch.tensor(layout.phases(np.zeros(layout.size)).ravel()[first_two.ravel()])
        (overlap,) = cases.overlaps
        axis = torch.tensor(np.sqrt([overlap, 1 - overlap]) + 0j)
        start = cases.start
        self._start = torch.tensor(np.array([start.good, start.bad]) + 0j) if start else axis
        self._floor = start.floor if start else 0.0
        self._identity = torch.eye(2, dtype=torch.complex128)
        projectors = torch.stack([torch.outer(axis, axis), torch.diag(self._identity[0])])
        self._reflections = (2 * projectors - self._identity)[:, None, None]

    @staticmethod
    def fits(layout: Layout, cases: Cases) -> bool:
        return len(cases) == 1 and cases.undistorted and layout.repeats_after_first_step

    @torch.enable_grad()
    def failures(self, parameters: Floats) -> Floats:
        # With a copy for each row of the Hessian, one backward pass gives all of them.
        self._copies = torch.tensor(np.tile(parameters, (len(parameters), 1)), requires_grad=True)
        half = (self._base[:, None] + self._matrix @ self._copies.T).reshape(2, 2, -1, 1, 1) / 2
        # Without their global phases, whose derivatives would be K times those that matter.
        diffusions, oracles = half.cos() * self._identity - 1j * half.sin() * self._reflections
        first, rest = diffusions @ oracles
        whole = torch.linalg.matrix_power(rest, self.layout.iterations - 1) @ first
        bad = whole[:, 1] @ self._start
        failures = bad.real**2 + bad.imag**2
        (self._slopes,) = torch.autograd.grad(failures.sum(), self._copies, create_graph=True)
        return np.array([[failures[0].item() + self._floor]])

    def gradient(self, weights: Floats) -> Floats:
        return weights.item() * self._slopes[0].numpy(force=True)

    @torch.enable_grad()
    def second_order(self, weights: Floats, *, prune: bool = False) -> tuple[Floats, Floats]:
        (rows,) = torch.autograd.grad(self._slopes.trace(), self._copies, retain_graph=True)
        return self._slopes[0].numpy(force=True)[:, None, None], weights.item() * rows.numpy()


def kernel_model(layout: Layout, cases: Cases) -> KernelModel:
    """Return the faster of the two models that run the kernel."""
    steps, low, high = layout.iterations, cases.overlaps.min(), cases.overlaps.max()
    worthwhile = len(cases) * steps >= _LEAST_INTERPOLATED_WORK and cases.start is None
    if worthwhile and high - low >= _LEAST_INTERPOLATED_WIDTH * high:
        count = nodes_needed(low, high, steps)
        if count * _LEAST_OVERLAPS_PER_NODE <= len(cases.overlaps):
            return InterpolatedModel(layout, cases, count)
    return KernelModel(layout, cases)
