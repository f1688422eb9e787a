"""The exact solution for one iteration repeated, from any start state.

E. Biham, O. Biham, D. Biron, M. Grassl, D. A. Lidar and D. Shapira, Analysis of generalized Grover
quantum search algorithms using recursion equations, Phys. Rev. A 63, 012310 (2000).

The paper divides by each η_i and by the gap between two eigenvalues. Projections and a rotation
axis say the same here, and still hold where those are 0.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qaa_opt.base.checks import Complexes, Floats, check_integer, check_real
from qaa_opt.base.display import Table, Tabular
from qaa_opt.base.errors import InputError
from qaa_opt.theory.arrays import check_counts, check_marked, check_state

if TYPE_CHECKING:
    from qaa_opt.problems.problem import Problem

_ROUNDING = 1e-15


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Recursion(Tabular):
    """G(β, γ)^t |start⟩ in closed form, with P(t) = P_av − ΔP cos 2(ωt + φ) (Eq. 57).

    `prepared` is |η⟩ = U|0⟩ with shape (N,), or the unitary U. `marked` holds the indices of the
    good states, or a mask. `start` is any state, by default |η⟩. The phases are this library's:
    the paper's iteration is −G(−β, −γ).

    >>> recursion = Recursion(np.full(64, 1 / 8), marked=[5])
    >>> recursion.best_iterations, round(recursion.max_success, 9)
    (6, 1.0)
    """

    prepared: Complexes
    marked: NDArray[np.bool_]
    start: Complexes
    beta: float
    gamma: float

    def __init__(
        self,
        prepared: ArrayLike,
        marked: ArrayLike,
        start: ArrayLike | None = None,
        *,
        beta: float = math.pi,
        gamma: float = math.pi,
    ) -> None:
        axis = check_state(prepared, "the prepared state")
        first = axis if start is None else check_state(start, "the start state", len(axis))
        object.__setattr__(self, "prepared", axis)
        object.__setattr__(self, "marked", check_marked(marked, len(axis)))
        object.__setattr__(self, "start", first)
        object.__setattr__(self, "beta", check_real(beta, "β"))
        object.__setattr__(self, "gamma", check_real(gamma, "γ"))

    @classmethod
    def from_problem(
        cls, problem: "Problem", *, beta: float = math.pi, gamma: float = math.pi
    ) -> Self:
        """Take the preparation, the good states and the start state from a problem."""
        states = problem.prepared_state, problem.oracle.mask, problem.start_state
        return cls(*states, beta=beta, gamma=gamma)

    def amplitudes(self, iterations: ArrayLike) -> Complexes:
        """Return every amplitude at time t (Eq. 50 and 51): shape (N,), or (T, N) for T times."""
        times = check_counts(iterations)[..., None]
        turned = self._rotation[1] @ self._in_plane
        angles = self.frequency * times
        in_plane = np.cos(angles) * self._in_plane + np.sin(angles) * turned
        drift = np.exp(-1j * self._rotation[2] * times)
        good_rest, bad_rest = self._outside
        return (
            (drift * in_plane) @ self._axes
            + np.exp(-1j * self.gamma * times) * good_rest
            + bad_rest
        )

    def success(self, iterations: ArrayLike) -> Floats:
        """Return P(t) (Eq. 57), in the shape of `iterations`."""
        angles = self.frequency * check_counts(iterations) + self.phase
        return np.clip(self.mean_success - self.swing * np.cos(2 * angles), 0, 1)

    @property
    def overlap(self) -> float:
        """W_k (Eq. 16)."""
        return _weight(self.prepared[self.marked])

    @property
    def frequency(self) -> float:
        """ω (Eq. 34), folded into [0, π/2]: whole steps cannot tell it from π − ω."""
        return self._rotation[0]

    @property
    def phase(self) -> float:
        """φ (Eq. 60)."""
        first, second = self._modes
        return cmath.phase(first * second.conjugate()) / 2

    @property
    def mean_success(self) -> float:
        """P_av (Eq. 59)."""
        return _weight(np.array(self._modes)) + _weight(self._outside[0])

    @property
    def swing(self) -> float:
        """ΔP (Eq. 58)."""
        return 2 * abs(math.prod(self._modes))

    @property
    def max_success(self) -> float:
        """P_max = P_av + ΔP (Eq. 61), which the sinusoid reaches at `best_time`."""
        return min(self.mean_success + self.swing, 1.0)

    @property
    def success_bound(self) -> float:
        """1 − W_l σ_l², which no schedule can exceed. States with η_i = 0 count towards σ_l²."""
        return 1 - _weight(self._outside[1])

    @property
    def best_time(self) -> float:
        """T (Eq. 78), the first peak of the sinusoid. It is 0 where P does not change."""
        angle = math.pi / 2 - self.phase
        peaks_at_once = self.swing <= _ROUNDING or math.pi - angle <= 1e-12
        return 0.0 if peaks_at_once else angle / self.frequency

    @property
    def best_iterations(self) -> int:
        """The best whole number of iterations up to the first one past `best_time`."""
        times = [0, math.floor(self.best_time), math.ceil(self.best_time)]
        return times[int(self.success(times).round(14).argmax())]

    def measurement_times(self, first: int = 0) -> tuple[int, int]:
        """Return two depths π/(2ω) apart, the strategy for an unknown start state (Sec. IV).

        For every start, one of them has P ≥ P_av ≥ P_max/2, less at most ΔP sin(ω/2) because
        depths are whole numbers.
        """
        first = check_integer(first, "the first depth")
        if self.frequency == 0:
            raise InputError("these phases never change the success: choose others, such as π")
        return first, first + round(math.pi / (2 * self.frequency))

    def table(self) -> Table:
        facts = {
            "overlap W_k": self.overlap,
            "frequency ω": self.frequency,
            "mean P_av": self.mean_success,
            "swing ΔP": self.swing,
            "peak time T": self.best_time,
            "peak P_max": self.max_success,
            "best depth": self.best_iterations,
            "success there": float(self.success(self.best_iterations)),
            "bound for any schedule": self.success_bound,
        }
        return Table(f"G({self.beta:g}, {self.gamma:g}) repeated", [], list(facts.items()))

    @cached_property
    def _axes(self) -> Complexes:
        """The good and the bad part of |η⟩ as two rows, each normalised unless it is empty."""
        parts = self._split(self.prepared)
        norms = np.linalg.norm(parts, axis=1, keepdims=True)
        return parts / np.where(norms > 0, norms, 1)

    @cached_property
    def _in_plane(self) -> Complexes:
        """√W_k k̄′(0) and √W_l l̄′(0) (Eq. 18 and 19)."""
        return self._axes.conj() @ self.start

    @cached_property
    def _outside(self) -> Complexes:
        """η_i Δk′_i and η_i Δl′_i (Eq. 46 and 47), the constants of motion."""
        return self._split(self.start) - self._in_plane[:, None] * self._axes

    @cached_property
    def _rotation(self) -> tuple[float, Complexes, float]:
        """ω, J and χ such that in the plane G = exp(−iχ) (cos ω + J sin ω), with J² = −1."""
        axis = np.linalg.norm(self._split(self.prepared), axis=1)
        reflection = 2 * np.outer(axis, axis) - np.eye(2)
        diffusion = math.cos(self.beta / 2) * np.eye(2) - 1j * math.sin(self.beta / 2) * reflection
        step = diffusion * np.exp([-0.5j * self.gamma, 0.5j * self.gamma])
        drift = (self.beta + self.gamma) / 2
        if step[0, 0].real < 0:
            step, drift = -step, drift + math.pi
        skew = (step - step.conj().T) / 2
        sine = float(np.linalg.norm(skew[0]))
        if sine <= _ROUNDING:
            # The eigenvalues meet, so any J will do; this one gives ΔP = 0.
            return 0.0, np.diag([1j, -1j]), drift
        return math.atan2(sine, step[0, 0].real), skew / sine, drift

    @cached_property
    def _modes(self) -> tuple[complex, complex]:
        """√W_k z_1 and √W_k z_2 (Eq. 38)."""
        good, turned = self._in_plane[0], (self._rotation[1] @ self._in_plane)[0]
        return complex(good - 1j * turned) / 2, -complex(good + 1j * turned) / 2

    def _split(self, state: Complexes) -> Complexes:
        return np.where([self.marked, ~self.marked], state, 0)


def _weight(amplitudes: Complexes) -> float:
    return float(np.vdot(amplitudes, amplitudes).real)
