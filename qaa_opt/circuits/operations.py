"""G(β, γ) as PennyLane operations, and the projector that measures success."""

from collections.abc import Hashable, Iterable
from typing import Any, ClassVar

import numpy as np
import pennylane as qml
from scipy import sparse

from qaa_opt.base.checks import Floats
from qaa_opt.base.errors import InputError
from qaa_opt.problems.gates import Gates, check_wires
from qaa_opt.problems.problem import Problem, check_problem


class _OfProblem(qml.operation.Operation):
    """Acts on `wires` as the problem's gates do on `problem.all_wires`."""

    def __init__(
        self, *phases: Any, problem: Problem, wires: Iterable[Hashable] | None = None
    ) -> None:
        check_problem(problem)
        labels = problem.all_wires if wires is None else check_wires(wires)
        if len(labels) != len(problem.all_wires):
            raise InputError(
                f"there are {len(labels)} wires, but the problem has {len(problem.all_wires)} "
                "with its work wires: give one label for each"
            )
        self.hyperparameters["problem"] = problem
        super().__init__(*phases, wires=labels)

    @property
    def problem(self) -> Problem:
        """The problem whose oracle and preparation the operation applies."""
        return self.hyperparameters["problem"]

    @property
    def hash(self) -> int:
        """A key for PennyLane's cache that sees every digit of the phases."""
        # PennyLane hashes a rounded, abridged print of the phases, which confuses its cache.
        phases = tuple(np.asarray(x).tobytes() for x in qml.math.unwrap(list(self.data)))
        return hash((self.name, self.wires, id(self.problem), phases))

    @classmethod
    def _unflatten(cls, data: Any, metadata: Any) -> "_OfProblem":
        wires, hyperparameters = metadata
        return cls(*data, wires=wires, **dict(hyperparameters))

    @staticmethod
    def _placed(gates: Gates, wires: qml.wires.Wires, problem: Problem) -> Gates:
        if tuple(wires) != problem.all_wires:
            wire_map = dict(zip(problem.all_wires, wires, strict=True))
            with qml.QueuingManager.stop_recording():
                gates = [gate.map_wires(wire_map) for gate in gates]
        return [qml.apply(gate) for gate in gates] if qml.QueuingManager.recording() else gates


class _PhaseOfProjector(_OfProblem):
    """exp(−iφP) has one frequency, so parameter-shift needs two circuits whatever P's gates."""

    num_params = 1
    ndim_params = (0,)
    grad_method = "A"
    parameter_frequencies: ClassVar = [(1,)]

    def __init__(
        self, phase: Any, problem: Problem, wires: Iterable[Hashable] | None = None
    ) -> None:
        super().__init__(phase, problem=problem, wires=wires)

    def adjoint(self) -> "_PhaseOfProjector":
        """Return the inverse, which is the same operation with the opposite phase."""
        return type(self)(-self.data[0], self.problem, self.wires)

    @property
    def _search_wires(self) -> qml.wires.Wires:
        return self.wires[: len(self.problem.wires)]


class OraclePhase(_PhaseOfProjector):
    """R(γ) = exp(−iγΠ), where Π projects on the problem's good states.

    Args:
        phase: γ in radians: a scalar, or shape (B,) to broadcast.
        problem: What is searched.
        wires: Labels in place of `problem.all_wires`.

    Examples:
        >>> gate = OraclePhase(np.pi, Problem.from_marked("10"))
        >>> qml.matrix(gate, wire_order=[0, 1]).diagonal().real.round().tolist()
        [1.0, 1.0, -1.0, 1.0]
    """

    @staticmethod
    def compute_decomposition(gamma: Any, wires: qml.wires.Wires, problem: Problem) -> Gates:
        """Return the oracle's gates.

        Args:
            gamma: γ in radians.
            wires: Labels in place of `problem.all_wires`.
            problem: What is searched.

        Returns:
            The gates, in order of application.
        """
        return _OfProblem._placed(problem.oracle.phase_gates(gamma), wires, problem)

    def generator(self) -> qml.operation.Operator:
        """Return −Π, as PennyLane writes an operation as exp(iγG)."""
        return -OutcomeProjector(self.problem, good=True, wires=self._search_wires)

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        """Return "R" for circuit drawings, with the arguments of `Operator.label`."""
        return super().label(decimals, base_label or "R", cache)


class DiffusionPhase(_PhaseOfProjector):
    """D(β) = exp(−iβ|s⟩⟨s|), where |s⟩ is the state that the problem prepares.

    Args:
        phase: β in radians: a scalar, or shape (B,) to broadcast.
        problem: What is searched.
        wires: Labels in place of `problem.all_wires`.

    Examples:
        >>> gate = DiffusionPhase(np.pi, Problem.from_marked("10"))
        >>> qml.matrix(gate, wire_order=[0, 1])[0].real.round(9).tolist()
        [0.5, -0.5, -0.5, -0.5]
    """

    @staticmethod
    def compute_decomposition(beta: Any, wires: qml.wires.Wires, problem: Problem) -> Gates:
        """Return the inverse preparation, a phase on |0…0⟩, and the preparation.

        Args:
            beta: β in radians.
            wires: Labels in place of `problem.all_wires`.
            problem: What is searched.

        Returns:
            The gates, in order of application.
        """
        return _OfProblem._placed(problem.diffusion_gates(beta), wires, problem)

    def generator(self) -> qml.operation.Operator:
        """Return −|s⟩⟨s|, as PennyLane writes an operation as exp(iβG)."""
        return -qml.Projector(self.problem.prepared_state, self._search_wires)

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        """Return "D" for circuit drawings, with the arguments of `Operator.label`."""
        return super().label(decimals, base_label or "D", cache)


class Amplify(_OfProblem):
    """G(β_K, γ_K) ⋯ G(β_1, γ_1) with G(β, γ) = D(β) R(γ), global phase included.

    R(γ) = exp(−iγΠ) turns the good states, and D(β) = exp(−iβ|s⟩⟨s|) the prepared state. The start
    state is not prepared here: call `problem.prepare()` first.

    Args:
        betas: The trainable diffusion phases in radians, shape (K,), or (B, K) to broadcast.
        gammas: The trainable oracle phases, likewise.
        problem: What is searched.
        wires: Labels in place of `problem.all_wires`.

    Examples:
        >>> problem = Problem.from_marked(["10"])
        >>> @qml.qnode(qml.device("default.qubit"))
        ... def circuit(betas, gammas):
        ...     problem.prepare()
        ...     Amplify(betas, gammas, problem)
        ...     return qml.probs(problem.wires)
        >>> circuit([np.pi], [np.pi]).round(9)
        array([0., 0., 1., 0.])
    """

    num_params = 2
    ndim_params = (1, 1)
    grad_method = None

    def __init__(
        self, betas: Any, gammas: Any, problem: Problem, wires: Iterable[Hashable] | None = None
    ) -> None:
        betas, gammas = _as_phases(betas), _as_phases(gammas)
        shapes = tuple(qml.math.shape(betas)), tuple(qml.math.shape(gammas))
        if {len(shape) for shape in shapes} - {1, 2} or shapes[0][-1] != shapes[1][-1]:
            raise InputError(
                f"betas have shape {shapes[0]} and gammas {shapes[1]}, but both must be (K,) or "
                "(B, K): give each iteration one of each"
            )
        super().__init__(betas, gammas, problem=problem, wires=wires)

    @staticmethod
    def compute_decomposition(
        betas: Any, gammas: Any, wires: qml.wires.Wires, problem: Problem
    ) -> Gates:
        """Return an `OraclePhase` and then a `DiffusionPhase` for each iteration.

        Args:
            betas: The diffusion phases, shape (K,) or (B, K).
            gammas: The oracle phases, likewise.
            wires: Labels in place of `problem.all_wires`.
            problem: What is searched.

        Returns:
            The 2K operations, in order of application.
        """
        return [
            step
            for k in range(qml.math.shape(betas)[-1])
            for step in (
                OraclePhase(gammas[..., k], problem, wires),
                DiffusionPhase(betas[..., k], problem, wires),
            )
        ]

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        """Return "Amplify(K=…)" for circuit drawings, with the arguments of `Operator.label`."""
        return base_label or f"Amplify(K={qml.math.shape(self.data[0])[-1]})"


Step = Amplify | OraclePhase | DiffusionPhase


class OutcomeProjector(qml.operation.Operator):
    """Π, or 1 − Π: what `qaa.subspace` measures without listing any states.

    Args:
        problem: What is searched.
        good: True for the projector Π on the good states, and False for 1 − Π.
        wires: Labels in place of `problem.wires`.

    Examples:
        >>> OutcomeProjector(Problem.from_marked("10"), good=True).eigvals().tolist()
        [0.0, 0.0, 1.0, 0.0]
    """

    num_params = 0
    is_verified_hermitian = True

    def __init__(
        self, problem: Problem, good: bool, wires: Iterable[Hashable] | None = None
    ) -> None:
        self.hyperparameters.update(problem=problem, good=good)
        super().__init__(wires=problem.wires if wires is None else wires)

    @staticmethod
    def compute_eigvals(problem: Problem, good: bool) -> Floats:
        """Return the diagonal, of shape (2ⁿ,), for the class's `problem` and `good`."""
        return (problem.oracle.mask == good).astype(np.float64)

    @staticmethod
    def compute_matrix(problem: Problem, good: bool) -> Floats:
        """Return the matrix, of shape (2ⁿ, 2ⁿ), for the class's `problem` and `good`."""
        return np.diag(OutcomeProjector.compute_eigvals(problem, good))

    @staticmethod
    def compute_diagonalizing_gates(*_: Any, **__: Any) -> Gates:
        """Return no gates, since the projector is diagonal."""
        return []

    @staticmethod
    def compute_sparse_matrix(problem: Problem, good: bool, format: str = "csr") -> Any:
        """Return the matrix, of shape (2ⁿ, 2ⁿ), in SciPy's sparse `format`."""
        return sparse.diags(OutcomeProjector.compute_eigvals(problem, good), format=format)

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        """Return "Π" or "1−Π" for circuit drawings, with the arguments of `Operator.label`."""
        return base_label or ("Π" if self.hyperparameters["good"] else "1−Π")


def _as_phases(phases: Any) -> Any:
    """Stack a list, which may hold trainable scalars, into one array."""
    if not isinstance(phases, list | tuple):
        return phases
    interface = qml.math.get_interface(*phases) if phases else "numpy"
    if interface == "numpy":
        return np.asarray(phases, dtype=np.float64)
    like = next(phase for phase in phases if qml.math.get_interface(phase) == interface)
    zero = 0 * qml.math.cast(like, "float64")
    return qml.math.stack([zero + phase for phase in phases])
