"""G(β, γ) as PennyLane operations, and the projector that measures success."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pennylane as qml
from scipy import sparse

from qaa_opt.base.checks import Floats
from qaa_opt.base.errors import InputError
from qaa_opt.problems.amplifier import diffusion
from qaa_opt.problems.gates import Gates, check_wires
from qaa_opt.problems.lowering.parameters import rebound, traced_parameters
from qaa_opt.problems.problem import Problem, check_problem
from qaa_opt.problems.statevector import as_array

_CONTROL = "qaa control"  # Stands for a control wire until the gates get their real labels.


class _OfProblem(qml.operation.Operation):
    """Acts on `wires` as the problem's gates do on `problem.all_wires`.

    PennyLane differentiates only by what an operation holds as its `data`. So that holds the
    phases, and then any trainable parameters of the preparation as they were when it was made.
    """

    phase_dimensions: ClassVar[tuple[int, ...]]
    _prepares: ClassVar = True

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
        moves = self._prepares and problem.preparation.can_move
        gates = problem.preparation_gates if moves else []
        preparation = tuple(gates) if moves else None
        data = [*phases, *traced_parameters(gates)]
        self._set_up(data, labels, problem=problem, preparation=preparation)

    def _set_up(self, data: Sequence[Any], wires: Any, **hyperparameters: Any) -> None:
        self.hyperparameters.update(hyperparameters)
        self._parameter_count = len(data)
        super().__init__(*data, wires=wires)

    @classmethod
    def _made_of(cls, data: Sequence[Any], wires: Any, **hyperparameters: Any) -> Self:
        op = cls.__new__(cls)
        op._set_up(data, wires, **hyperparameters)
        return op

    @classmethod
    def _unflatten(cls, data: Any, metadata: Any) -> Self:
        wires, hyperparameters = metadata
        return cls._made_of(data, wires, **dict(hyperparameters))

    @property
    def problem(self) -> Problem:
        """The problem whose oracle and preparation the operation applies."""
        return self.hyperparameters["problem"]

    @property
    def circuit_parameters(self) -> tuple[Any, ...]:
        """The preparation's trainable parameters, which follow the phases in `data`."""
        return self.data[len(self.phase_dimensions) :]

    @property
    def num_params(self) -> int:
        """The length of `data`."""
        return self._parameter_count

    @property
    def ndim_params(self) -> tuple[int, ...]:
        """The dimensions of each of `data`, without a batch."""
        return (*self.phase_dimensions, *map(qml.math.ndim, self.circuit_parameters))

    @property
    def hash(self) -> int:
        """A key for PennyLane's cache that sees every digit of the phases."""
        # PennyLane hashes a rounded, abridged print of the phases, which confuses its cache.
        gates = self.hyperparameters["preparation"] or ()
        values = [*self.data, *(value for gate in gates for value in gate.data)]
        return hash((self.name, self.wires, self.problem, *(as_array(x).tobytes() for x in values)))


@qml.ops.functions.bind_new_parameters.register
def _with_new_data(op: _OfProblem, params: Sequence[Any]) -> _OfProblem:
    return op._made_of(params, op.wires, **op.hyperparameters)


class _PhaseOfProjector(_OfProblem):
    """exp(−iφP) has one frequency, so parameter-shift needs two circuits whatever P's gates.

    One wire more than the problem has is a control, and comes last.
    """

    phase_dimensions = (0,)
    parameter_frequencies: ClassVar = [(1,)]

    def __init__(
        self, phase: Any, problem: Problem, wires: Iterable[Hashable] | None = None
    ) -> None:
        super().__init__(phase, problem=problem, wires=wires)

    @property
    def grad_method(self) -> str | None:
        """None makes PennyLane shift the gates one by one, as a trainable preparation needs."""
        return None if self.circuit_parameters else "A"

    @property
    def num_wires(self) -> int:
        """The number of wires, which PennyLane needs for the shifts of a controlled operation."""
        return len(self._wires)

    def adjoint(self) -> Self:
        """Return the inverse, which is the same operation with the opposite phase."""
        return self._made_of([-self.data[0], *self.data[1:]], self.wires, **self.hyperparameters)

    def _controlled(self, wire: Hashable) -> qml.operation.Operator:
        """PennyLane's hook for one control. Only the phase needs it, and not the gates around."""
        if self._control:
            return qml.ctrl(self, wire)
        return self._made_of(self.data, [*self.wires, wire], **self.hyperparameters)

    @property
    def _control(self) -> qml.wires.Wires:
        return self.wires[len(self.problem.all_wires) :]

    def _generator(self, projector: qml.operation.Operator) -> qml.operation.Operator:
        placed = projector.map_wires(dict(zip(self.problem.all_wires, self.wires, strict=False)))
        return -(placed @ qml.Projector([1], self._control) if self._control else placed)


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

    _prepares = False

    @staticmethod
    def compute_decomposition(gamma: Any, wires: Any, problem: Problem, **_: Any) -> Gates:
        """Return the oracle's gates.

        Args:
            gamma: γ in radians.
            wires: Labels in place of `problem.all_wires`.
            problem: What is searched.

        Returns:
            The gates, in order of application.
        """
        if len(wires) > len(problem.all_wires):
            return _placed(problem.oracle.controlled_gates(gamma, _CONTROL), wires, problem)
        return _placed(problem.oracle.phase_gates(gamma), wires, problem)

    def generator(self) -> qml.operation.Operator:
        """Return −Π, as PennyLane writes an operation as exp(iγG)."""
        return self._generator(OutcomeProjector(self.problem, good=True))

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        """Return "R" for circuit drawings, with the arguments of `Operator.label`."""
        return super().label(decimals, base_label or "R", cache)


class DiffusionPhase(_PhaseOfProjector):
    """D(β) = exp(−iβ|s⟩⟨s|), where |s⟩ is the state that the problem prepares.

    With fewer `reflection_wires`, |s⟩⟨s| stands for A(|0⟩⟨0| ⊗ 1)A†, where A is the preparation.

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
    def compute_decomposition(
        beta: Any, *parameters: Any, wires: Any, problem: Problem, preparation: Any = None
    ) -> Gates:
        """Return the inverse preparation, a phase on |0…0⟩, and the preparation.

        Args:
            beta: β in radians.
            *parameters: The trainable parameters of `preparation`.
            wires: Labels in place of `problem.all_wires`.
            problem: What is searched.
            preparation: The preparation's gates, if its parameters can move.

        Returns:
            The gates, in order of application.
        """
        gates = (
            problem.preparation_gates if preparation is None else rebound(preparation, parameters)
        )
        control = (_CONTROL,) if len(wires) > len(problem.all_wires) else ()
        return _placed(diffusion(beta, gates, problem.reflection_wires, control), wires, problem)

    def generator(self) -> qml.operation.Operator:
        """Return −|s⟩⟨s|, as PennyLane writes an operation as exp(iβG)."""
        states, wires = self.problem.turned_states, list(self.problem.state_wires)
        if states.shape[1] == 1:
            return self._generator(qml.Projector(states[:, 0], wires))
        return self._generator(qml.Hermitian(states @ states.conj().T, wires))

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

    phase_dimensions = (1, 1)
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
        betas: Any,
        gammas: Any,
        *parameters: Any,
        wires: Any,
        problem: Problem,
        preparation: Any = None,
    ) -> Gates:
        """Return an `OraclePhase` and then a `DiffusionPhase` for each iteration.

        Args:
            betas: The diffusion phases, shape (K,) or (B, K).
            gammas: The oracle phases, likewise.
            *parameters: The trainable parameters of `preparation`.
            wires: Labels in place of `problem.all_wires`.
            problem: What is searched.
            preparation: The preparation's gates, if its parameters can move.

        Returns:
            The 2K operations, in order of application.
        """
        settings = {"problem": problem, "preparation": preparation}
        return [
            step
            for k in range(qml.math.shape(betas)[-1])
            for step in (
                OraclePhase(gammas[..., k], problem, wires),
                DiffusionPhase._made_of([betas[..., k], *parameters], wires, **settings),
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


def _placed(gates: Gates, wires: Any, problem: Problem) -> Gates:
    if tuple(wires) != problem.all_wires:
        wire_map = dict(zip((*problem.all_wires, _CONTROL), wires, strict=False))
        with qml.QueuingManager.stop_recording():
            gates = [gate.map_wires(wire_map) for gate in gates]
    return [qml.apply(gate) for gate in gates] if qml.QueuingManager.recording() else gates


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
