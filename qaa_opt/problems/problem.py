"""A search problem: the preparation of |s⟩, the oracle, and the state to start from."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
import pennylane as qml

from qaa_opt.base.checks import Complexes, one_or_several
from qaa_opt.base.errors import InputError
from qaa_opt.base.plane import Start
from qaa_opt.files.dimacs import read_cnf
from qaa_opt.files.reading import PathLike
from qaa_opt.problems.bits import bits_to_strings, check_bitstrings, strings_to_bits
from qaa_opt.problems.formulas.expressions import parse_expression
from qaa_opt.problems.formulas.formula import Formula
from qaa_opt.problems.formulas.oracle import FormulaOracle
from qaa_opt.problems.gates import (
    Circuit,
    Gates,
    Wires,
    check_wires,
    gate_content,
    inverse,
    phase_on_state,
    record,
    simulate,
)
from qaa_opt.problems.oracles import MarkedOracle, Oracle
from qaa_opt.problems.own_oracles import OwnBitFlipOracle, own_phase_oracle

WireLabels = int | Iterable[Hashable]

_EMPTY_NORM = 1e-14  # Rounding in the gates leaves a norm of about 1e-16 where there is nothing.


class Problem:
    """What is searched: which basis states are good, and how the state is prepared.

    Build one with `from_marked`, `from_cnf`, `from_expression`, `from_phase_oracle` or
    `from_bit_flip_oracle`. In a bitstring the first wire is leftmost. A circuit, here and in those
    methods, is a function of no arguments that applies PennyLane gates, an operator, a list of
    operators, or a state vector of shape `(2**n,)` for `n` wires.

    Args:
        oracle: What marks the good states. The `from_…` methods make it for you.
        preparation: The circuit `A` of the prepared state `|s⟩ = A|0⟩`, on which the diffusion
            acts. By default it is a Hadamard on each wire.
        start: The circuit that makes the state before the first iteration, if that is not `|s⟩`.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.Problem.from_marked(["110", "011"]).overlap
        0.25
    """

    def __init__(
        self, oracle: Oracle, preparation: Circuit | None = None, start: Circuit | None = None
    ) -> None:
        self.oracle = oracle
        self.is_uniform = preparation is None
        self.has_own_start = start is not None
        if preparation is None:
            with qml.QueuingManager.stop_recording():
                preparation = [qml.H([wire]) for wire in self.wires]
        self.preparation_gates = record(preparation, self.wires, "the preparation")
        self.start_gates = (
            self.preparation_gates if start is None else record(start, self.wires, "the start")
        )

    @classmethod
    def from_marked(
        cls,
        marked: str | Iterable[str],
        *,
        wires: WireLabels | None = None,
        preparation: Circuit | None = None,
        start: Circuit | None = None,
    ) -> Self:
        """Search for bitstrings that you list.

        Args:
            marked: One string of 0s and 1s, or several of the same length.
            wires: A label for each bit, from left to right. By default they are `0, 1, …`.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.

        Returns:
            The problem.

        Examples:
            >>> import qaa_opt as qaa
            >>> problem = qaa.Problem.from_marked("10", wires=["a", "b"])
            >>> problem.wires, problem.overlap
            (('a', 'b'), 0.25)
        """
        strings = check_bitstrings(marked)
        labels = check_wires(len(strings[0]) if wires is None else wires)
        if len(labels) != len(strings[0]):
            raise InputError(
                f"{strings[0]!r} has {len(strings[0])} bits, but there are {len(labels)} wires: "
                "give one wire for each bit"
            )
        return cls(MarkedOracle(strings, labels), preparation, start)

    @classmethod
    def from_cnf(
        cls, path: PathLike, *, preparation: Circuit | None = None, start: Circuit | None = None
    ) -> Self:
        """Search for the assignments that satisfy a formula in conjunctive normal form (CNF).

        The oracle is compiled from the clauses, without knowledge of the solutions. Asking for
        `overlap` or `solutions` tries every assignment, for up to 28 variables.

        Args:
            path: A file in the DIMACS format. Its variable 1 goes on wire 0.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.

        Returns:
            The problem, whose variables are named `x1, x2, …`.

        Examples:
            >>> import qaa_opt as qaa
            >>> import pathlib, tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = pathlib.Path(folder, "small.cnf")
            ...     _ = path.write_text("p cnf 2 2\\n1 2 0\\n-1 0")  # (x1 or x2) and not x1
            ...     qaa.Problem.from_cnf(path).solutions()
            ['01']
        """
        return cls(FormulaOracle(Formula.from_clauses(*read_cnf(path))), preparation, start)

    @classmethod
    def from_expression(
        cls,
        text: str,
        *,
        variables: Iterable[str] | None = None,
        preparation: Circuit | None = None,
        start: Circuit | None = None,
    ) -> Self:
        """Search for the assignments that satisfy a Boolean expression.

        Args:
            text: Names joined by brackets and, from the tightest to the loosest, `~` (not), `&`
                (and), `^` (xor), `|` (or), and `->` (implies) or `<->` (equals).
            variables: The names in the order of the wires `0, 1, …`. By default they are sorted,
                with `x2` before `x10`.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.

        Returns:
            The problem.

        Examples:
            >>> import qaa_opt as qaa
            >>> problem = qaa.Problem.from_expression("(a | ~b) & (b ^ c)")
            >>> problem.variables, problem.solutions()
            (('a', 'b', 'c'), ['001', '101', '110'])
        """
        return cls(FormulaOracle(parse_expression(text, variables)), preparation, start)

    @classmethod
    def from_phase_oracle(
        cls,
        oracle: Any,
        wires: WireLabels,
        *,
        work_wires: Iterable[Hashable] = (),
        preparation: Circuit | None = None,
        start: Circuit | None = None,
    ) -> Self:
        """Search with a circuit of your own that changes the phase of the good states.

        What it marks is found by simulating it, on up to 26 wires in all.

        Args:
            oracle: A function `oracle(gamma)` that multiplies good states by `exp(−iγ)`. Or else an
                operator or a function of no arguments that flips their sign, such as
                `qml.FlipSign`. Other phases are then made from two calls and one more work wire.
            wires: The labels of the wires that are searched, or their number.
            work_wires: Further wires that the oracle uses. It must leave them in `|0⟩`.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.

        Returns:
            The problem.

        Examples:
            >>> import pennylane as qml
            >>> import qaa_opt as qaa
            >>> def oracle(gamma):
            ...     qml.ControlledPhaseShift(-gamma, wires=[0, 1])
            >>> qaa.Problem.from_phase_oracle(oracle, wires=3).solutions()
            ['110', '111']
        """
        labels, work = _split_wires(wires, one_or_several(work_wires))
        return cls(own_phase_oracle(oracle, labels, work), preparation, start)

    @classmethod
    def from_bit_flip_oracle(
        cls,
        oracle: Circuit,
        wires: WireLabels,
        *,
        flag_wire: Hashable,
        work_wires: Iterable[Hashable] = (),
        preparation: Circuit | None = None,
        start: Circuit | None = None,
    ) -> Self:
        """Search with a circuit of your own that flips a flag wire on the good states.

        An iteration runs it, turns the phase of the flag, and runs it backwards. What it marks is
        found by simulating that, on up to 26 wires in all.

        Args:
            oracle: A function of no arguments that applies gates, an operator, or a list of them.
            wires: The labels of the wires that are searched, or their number.
            flag_wire: The wire that the oracle flips.
            work_wires: Further wires, which it finds in `|0⟩` and may leave in any state.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.

        Returns:
            The problem.

        Examples:
            >>> import pennylane as qml
            >>> import qaa_opt as qaa
            >>> oracle = qml.Toffoli([0, 1, "flag"])
            >>> qaa.Problem.from_bit_flip_oracle(oracle, wires=2, flag_wire="flag").solutions()
            ['11']
        """
        labels, work = _split_wires(wires, [flag_wire, *one_or_several(work_wires)])
        return cls(OwnBitFlipOracle(oracle, labels, work), preparation, start)

    @property
    def wires(self) -> Wires:
        """The search register, in the order of a bitstring's characters."""
        return self.oracle.wires

    @property
    def variables(self) -> tuple[str, ...]:
        """A formula's variables, in the order of a bitstring's characters; otherwise empty."""
        return self.oracle.variables

    @property
    def legend(self) -> list[str]:
        """A line that says which bit is which variable, if there are variables."""
        return [f"Variables, left to right: {' '.join(self.variables)}"] if self.variables else []

    @property
    def all_wires(self) -> Wires:
        """The search register, then the oracle's work wires."""
        return self.oracle.wires + self.oracle.work_wires

    @cached_property
    def overlap(self) -> float:
        """The probability `a` that the prepared state `|s⟩` is measured as good.

        It comes from the actual preparation, and is 0 when there is nothing to find.
        """
        if self.is_uniform:
            return self.oracle.count / 2 ** len(self.wires)
        good, bad = (np.linalg.norm(part) ** 2 for part in self.split(self.prepared_state))
        return float(good / (good + bad)) if good > _EMPTY_NORM**2 else 0.0

    @cached_property
    def start(self) -> Start | None:
        """The start state as `failure_probability` and `amplitudes` take it; None for `|s⟩`.

        Its `good` and `bad` are the amplitudes on the good and the bad part of `|s⟩`. Its `floor`
        is the probability of failure that lies outside their plane, which no schedule removes.
        """
        if not self.has_own_start:
            return None
        good_axis, bad_axis = self.plane_axes
        good, bad = (complex(np.vdot(axis, self.start_state)) for axis in (good_axis, bad_axis))
        outside = self.split(self.start_state)[1] - bad * bad_axis
        return Start(good, bad, float(np.linalg.norm(outside) ** 2))

    @cached_property
    def prepared_state(self) -> Complexes:
        """The prepared state `|s⟩` as a vector, with shape `(2**n,)` for `n` wires."""
        return simulate(self.preparation_gates, self.wires, "the preparation")

    @cached_property
    def start_state(self) -> Complexes:
        """The state before the first iteration, with shape `(2**n,)` for `n` wires."""
        if not self.has_own_start:
            return self.prepared_state
        return simulate(self.start_gates, self.wires, "the start")

    @cached_property
    def plane_axes(self) -> tuple[Complexes, Complexes]:
        """The good and the bad part of |s⟩, each normalised unless it is empty."""
        good, bad = self.split(self.prepared_state)
        return _normalised(good), _normalised(bad)

    def split(self, state: Complexes) -> tuple[Complexes, Complexes]:
        """Return the good and the bad part of a state vector."""
        return np.where(self.oracle.mask, state, 0), np.where(self.oracle.mask, 0, state)

    def solutions(self) -> list[str]:
        """List the good states classically, without a search.

        Returns:
            Every good bitstring, in increasing order.

        Examples:
            >>> import qaa_opt as qaa
            >>> qaa.Problem.from_expression("a ^ b").solutions()
            ['01', '10']
        """
        return bits_to_strings(self.oracle.solutions())

    def is_solution(self, bitstring: str) -> bool:
        """Test one bitstring classically, such as the outcome of a measurement.

        Args:
            bitstring: A 0 or a 1 for each wire, with the first wire leftmost.

        Returns:
            Whether that state is good.

        Examples:
            >>> import qaa_opt as qaa
            >>> qaa.Problem.from_expression("a & ~b").is_solution("10")
            True
        """
        if len(check_bitstrings(bitstring)[0]) != len(self.wires):
            raise InputError(
                f"{bitstring!r} has {len(bitstring)} bits, but the problem has "
                f"{len(self.wires)} qubits: give one bit for each"
            )
        return bool(self.oracle.accepts(strings_to_bits([bitstring]))[0])

    def prepare(self) -> None:
        """Apply the gates of the start state, inside a QNode of your own and before `Amplify`.

        Examples:
            >>> import pennylane as qml
            >>> import qaa_opt as qaa
            >>> problem = qaa.Problem.from_marked("10")
            >>> @qml.qnode(qml.device("default.qubit"))
            ... def circuit():
            ...     problem.prepare()
            ...     return qml.probs(problem.wires)
            >>> circuit().round(9)
            array([0.25, 0.25, 0.25, 0.25])
        """
        for gate in self.start_gates:
            qml.apply(gate)

    def diffusion_gates(self, beta: Any) -> Gates:
        """Return the gates of D(β) = A exp(−iβ|0⟩⟨0|) A†, without queueing them."""
        turn = phase_on_state(beta, [0] * len(self.wires), self.wires)
        return [*inverse(self.preparation_gates), *turn, *self.preparation_gates]

    def content(self) -> list[Any]:
        """Return what the problem's circuits do, for its fingerprint."""
        circuits = self.start_gates, self.preparation_gates, self.oracle.phase_gates(1.0)
        return [len(self.wires), *(gate_content(gates, self.all_wires) for gates in circuits)]

    def __deepcopy__(self, memo: Any) -> Self:
        # PennyLane deep-copies operations, and a problem never changes.
        return self

    def __repr__(self) -> str:
        kind = f"over {' '.join(self.variables)}" if self.variables else type(self.oracle).__name__
        return f"<Problem on {len(self.wires)} qubits, {kind}>"


def check_problem(problem: Any) -> None:
    """Refuse anything but a `Problem`."""
    if not isinstance(problem, Problem):
        raise InputError(f"the problem is {problem!r:.60}: build one with Problem.from_marked")


def _split_wires(wires: WireLabels, work_wires: Iterable[Hashable]) -> tuple[Wires, Wires]:
    labels = check_wires(wires)
    return labels, check_wires([*labels, *work_wires])[len(labels) :]


def _normalised(vector: Complexes) -> Complexes:
    norm = np.linalg.norm(vector)
    return vector / norm if norm > _EMPTY_NORM else np.zeros_like(vector)
