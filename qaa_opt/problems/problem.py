"""A search problem: the preparation of |s⟩, the oracle, and the state to start from."""

from collections.abc import Hashable, Iterable
from typing import Any, Self

import pennylane as qml

from qaa_opt.base.errors import InputError
from qaa_opt.files.dimacs import read_cnf
from qaa_opt.files.reading import PathLike
from qaa_opt.problems.amplifier import Amplifier
from qaa_opt.problems.bits import bits_to_strings, check_bitstrings, strings_to_bits
from qaa_opt.problems.formulas.expressions import parse_expression
from qaa_opt.problems.formulas.formula import Formula
from qaa_opt.problems.formulas.oracle import FormulaOracle
from qaa_opt.problems.gates import Wires, as_labels, check_wires
from qaa_opt.problems.lowering.circuit import LoweredCircuit
from qaa_opt.problems.lowering.reading import Circuit, Slot, numbered_qubits, qubit_labels
from qaa_opt.problems.oracles import AncillaOracle, MarkedOracle
from qaa_opt.problems.own_oracles import OwnBitFlipOracle, own_phase_oracle

Labels = Iterable[Hashable]
WireLabels = int | Labels


class Problem(Amplifier):
    """What is searched: which basis states are good, and how the state is prepared.

    Build one with `from_marked`, `from_cnf`, `from_expression`, `from_phase_oracle`,
    `from_bit_flip_oracle` or `from_block_encoding`. In a bitstring the first wire is leftmost.

    A circuit, here and in those methods, is a function that applies PennyLane gates, with no
    argument or with `wires`; a QNode; an operator; a Qiskit circuit or gate, whose qubit i is wire
    i; a list of these; a unitary matrix; or a state vector of shape `(2**n,)` for `n` wires.

    Args:
        oracle: What marks the good states. The `from_…` methods make it for you.
        preparation: The circuit `A` of the prepared state `|s⟩ = A|0⟩`, on which the diffusion
            acts. By default it is a Hadamard on each wire.
        start: The circuit that makes the state before the first iteration, if that is not `|s⟩`.
        work_wires: Further wires that the preparation and the start may use, and need not clear.
            The diffusion reflects on those that they do use.
        reflection_wires: The wires of the projector in the diffusion `A exp(−iβ|0⟩⟨0|) A†`, as in
            `qml.AmplitudeAmplification`. By default they are all the search wires.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.Problem.from_marked(["110", "011"]).overlap
        0.25
    """

    @classmethod
    def from_marked(
        cls,
        marked: str | int | Iterable[Any],
        *,
        wires: WireLabels | None = None,
        preparation: Circuit | None = None,
        start: Circuit | None = None,
        work_wires: Labels = (),
        reflection_wires: Labels | None = None,
    ) -> Self:
        """Search for bitstrings that you list.

        Args:
            marked: One state or several. A state is a string such as "110", a list of bits, or
                with `wires` its index, such as 6. A string may list several, as "110,011".
            wires: A label for each bit, from left to right. By default they are `0, 1, …`.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.
            work_wires: Further wires that those two circuits may use.
            reflection_wires: The wires that the diffusion reflects on, by default all.

        Returns:
            The problem.

        Examples:
            >>> import qaa_opt as qaa
            >>> problem = qaa.Problem.from_marked("10", wires=["a", "b"])
            >>> problem.wires, problem.overlap
            (('a', 'b'), 0.25)
        """
        labels = () if wires is None else check_wires(wires)
        strings = check_bitstrings(marked, len(labels) or None)
        labels = labels or check_wires(len(strings[0]))
        if len(labels) != len(strings[0]):
            raise InputError(
                f"{strings[0]!r} has {len(strings[0])} bits, but there are {len(labels)} wires: "
                "give one wire for each bit"
            )
        marker = MarkedOracle(strings, labels)
        return cls(
            marker, preparation, start, work_wires=work_wires, reflection_wires=reflection_wires
        )

    @classmethod
    def from_cnf(
        cls,
        path: PathLike,
        *,
        preparation: Circuit | None = None,
        start: Circuit | None = None,
        work_wires: Labels = (),
        reflection_wires: Labels | None = None,
    ) -> Self:
        """Search for the assignments that satisfy a formula in conjunctive normal form (CNF).

        The oracle is compiled from the clauses, without knowledge of the solutions. Asking for
        `overlap` or `solutions` tries every assignment, for up to 28 variables.

        Args:
            path: A file in the DIMACS format. Its variable 1 goes on wire 0.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.
            work_wires: Further wires that those two circuits may use.
            reflection_wires: The wires that the diffusion reflects on, by default all.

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
        marker = FormulaOracle(Formula.from_clauses(*read_cnf(path)))
        return cls(
            marker, preparation, start, work_wires=work_wires, reflection_wires=reflection_wires
        )

    @classmethod
    def from_expression(
        cls,
        text: str,
        *,
        variables: Iterable[str] | None = None,
        preparation: Circuit | None = None,
        start: Circuit | None = None,
        work_wires: Labels = (),
        reflection_wires: Labels | None = None,
    ) -> Self:
        """Search for the assignments that satisfy a Boolean expression.

        Args:
            text: Names joined by brackets and, from the tightest to the loosest, `~` (not), `&`
                (and), `^` (xor), `|` (or), and `->` (implies) or `<->` (equals).
            variables: The names in the order of the wires `0, 1, …`. By default they are sorted,
                with `x2` before `x10`.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.
            work_wires: Further wires that those two circuits may use.
            reflection_wires: The wires that the diffusion reflects on, by default all.

        Returns:
            The problem.

        Examples:
            >>> import qaa_opt as qaa
            >>> problem = qaa.Problem.from_expression("(a | ~b) & (b ^ c)")
            >>> problem.variables, problem.solutions()
            (('a', 'b', 'c'), ['001', '101', '110'])
        """
        marker = FormulaOracle(parse_expression(text, variables))
        return cls(
            marker, preparation, start, work_wires=work_wires, reflection_wires=reflection_wires
        )

    @classmethod
    def from_phase_oracle(
        cls,
        oracle: Any,
        wires: WireLabels,
        *,
        good: str | None = None,
        work_wires: Labels = (),
        preparation: Circuit | None = None,
        start: Circuit | None = None,
        reflection_wires: Labels | None = None,
    ) -> Self:
        """Search with a circuit of your own that changes the phase of the good states.

        What it marks is found by simulating it, on up to 26 wires in all.

        Args:
            oracle: A function `oracle(gamma)` that multiplies good states by `exp(−iγ)`. Or else a
                circuit that flips their sign, up to a global phase, such as `qml.FlipSign`. Other
                phases are then made from two calls and one more work wire.
            wires: The labels of the wires that are searched, their number, or Qiskit registers.
            good: Which of a sign flip's two classes of states is sought: "minority", "majority",
                or the bitstring of one good state. By default it is the class with the factor −1,
                or under any other global phase the minority; a doubtful choice gets a warning.
            work_wires: Further wires of the circuits. The oracle must return its own to `|0⟩`. A
                Qiskit oracle's other qubits need not be listed.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.
            reflection_wires: The wires that the diffusion reflects on, by default all.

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
        wires, work_wires = numbered_qubits(oracle, wires, work_wires)
        labels, work = _split_wires(wires, work_wires := as_labels(work_wires))
        marker = own_phase_oracle(oracle, labels, work, good)
        return cls(
            marker, preparation, start, work_wires=work_wires, reflection_wires=reflection_wires
        )

    @classmethod
    def from_bit_flip_oracle(
        cls,
        oracle: Circuit,
        wires: WireLabels,
        *,
        flag_wire: Hashable,
        work_wires: Labels = (),
        preparation: Circuit | None = None,
        start: Circuit | None = None,
        reflection_wires: Labels | None = None,
    ) -> Self:
        """Search with a circuit of your own that flips a flag wire on the good states.

        An iteration runs it, turns the phase of the flag, and runs it backwards. What it marks is
        found by simulating that, on up to 26 wires in all.

        Args:
            oracle: The circuit. A function of `wires` is given the search wires and the flag.
            wires: The labels of the wires that are searched, their number, or Qiskit registers.
            flag_wire: The wire that the oracle flips.
            work_wires: Further wires of the circuits. The oracle finds its own in `|0⟩` and may
                leave them in any state. A Qiskit oracle's other qubits need not be listed.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.
            reflection_wires: The wires that the diffusion reflects on, by default all.

        Returns:
            The problem.

        Examples:
            >>> import pennylane as qml
            >>> import qaa_opt as qaa
            >>> oracle = qml.Toffoli([0, 1, "flag"])
            >>> qaa.Problem.from_bit_flip_oracle(oracle, wires=2, flag_wire="flag").solutions()
            ['11']
        """
        wires, flags, work_wires = numbered_qubits(oracle, wires, [flag_wire], work_wires)
        if len(flags) != 1:
            raise InputError(f"the flag is {len(flags)} qubits: give one, such as register[0]")
        work_wires = as_labels(work_wires)
        labels, work = _split_wires(wires, [*flags, *work_wires])
        marker = OwnBitFlipOracle(oracle, labels, work)
        return cls(
            marker, preparation, start, work_wires=work_wires, reflection_wires=reflection_wires
        )

    @classmethod
    def from_block_encoding(
        cls,
        block: Circuit,
        ancillas: Labels,
        data: Labels,
        data_state: Circuit | None = None,
        *,
        work_wires: Labels = (),
    ) -> Self:
        """Amplify the part of a block encoding's output in which all ancillas are 0.

        The diffusion reflects on the ancillas alone, so `Amplify` acts on any data state `|ψ⟩`
        without knowing it. For the block `M = Σ σ_i |u_i⟩⟨v_i|`, each `|v_i⟩` is amplified with the
        overlap `σ_i²`. Perfect amplification thus gives `Σ |u_i⟩⟨v_i|ψ⟩`, the unitary polar factor
        of `M` applied to `|ψ⟩`, and not `M|ψ⟩` (Gilyén, Su, Low and Wiebe, arXiv:1806.01838).

        Args:
            block: A unitary circuit `U` with `M = ⟨0|U|0⟩` on the ancillas, such as
                `qml.BlockEncode` or `qml.PrepSelPrep`.
            ancillas: The labels of the wires that start in `|0⟩` and should end there.
            data: The labels of the wires that `M` acts on.
            data_state: The circuit or the vector of `|ψ⟩` on the data wires, by default `|0⟩`.
            work_wires: Further wires that the block may use.

        Returns:
            The problem, whose wires are the ancillas and then the data. Its `prepare` applies the
            data state and then the block.

        Examples:
            >>> import numpy as np
            >>> import pennylane as qml
            >>> import qaa_opt as qaa
            >>> block = qml.BlockEncode(np.diag([0.3, 0.5]), wires=["a", "d"])
            >>> problem = qaa.Problem.from_block_encoding(block, ["a"], ["d"], [0.6, 0.8])
            >>> np.round(problem.spectrum, 9).tolist()
            [[0.09, 0.25], [0.36, 0.64]]
        """
        ancillas, data, work_wires = numbered_qubits(block, ancillas, data, work_wires)
        flags = check_wires(as_labels(ancillas), "the ancillas")
        register = check_wires(as_labels(data), "the data wires")
        if both := [wire for wire in flags if wire in register]:
            raise InputError(
                f"the wires {both} are both ancillas and data, but each can be only one: list the "
                "labels of each register, not its size"
            )
        wires, work = _split_wires(flags + register, as_labels(work_wires))
        encoding = LoweredCircuit(block, whole := Slot("the block", wires, work, flags))
        start = None
        if data_state is not None:
            slot = Slot("the data state", register, (), register, qubit_labels(block, whole))
            start = LoweredCircuit(data_state, slot).then(encoding)
        marker = AncillaOracle(flags, register)
        return cls(marker, encoding, start, work_wires=work, reflection_wires=flags)

    def with_marked(self, marked: str) -> Self:
        """Return the problem with the same circuits and wires, in which `marked` is sought."""
        return type(self)(
            MarkedOracle(self._fitting(marked), self.wires),
            None if self.is_uniform else self.preparation,
            self.start_circuit if self.has_own_start else None,
            work_wires=self.state_wires[len(self.wires) :],
            reflection_wires=self.reflection_wires,
        )

    @property
    def variables(self) -> tuple[str, ...]:
        """A formula's variables, in the order of a bitstring's characters; otherwise empty."""
        return self.oracle.variables

    @property
    def legend(self) -> list[str]:
        """A line that says which bit is which variable, if there are variables."""
        return [f"Variables, left to right: {' '.join(self.variables)}"] if self.variables else []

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

    def is_solution(self, bitstring: str | Iterable[int]) -> bool:
        """Test one bitstring classically, such as the outcome of a measurement.

        Args:
            bitstring: A 0 or a 1 for each wire, with the first wire leftmost: as text, or as a
                list such as one row of `qml.sample`.

        Returns:
            Whether that state is good.

        Examples:
            >>> import qaa_opt as qaa
            >>> qaa.Problem.from_expression("a & ~b").is_solution("10")
            True
        """
        if len(strings := self._fitting(bitstring)) > 1:
            raise InputError(f"{bitstring!r:.80} lists {len(strings):,} states: test one at a time")
        return bool(self.oracle.accepts(strings_to_bits(strings))[0])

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

    def _fitting(self, states: Any) -> tuple[str, ...]:
        strings = check_bitstrings(states)
        if len(strings[0]) != len(self.wires):
            raise InputError(
                f"{strings[0]!r} has {len(strings[0])} bits, but the problem has "
                f"{len(self.wires)} qubits: give one bit for each"
            )
        return strings

    def __repr__(self) -> str:
        kind = f"over {' '.join(self.variables)}" if self.variables else type(self.oracle).__name__
        return f"<Problem on {len(self.wires)} qubits, {kind}>"


def check_problem(problem: Any) -> None:
    """Refuse anything but a `Problem` whose oracle is still what it was."""
    if not isinstance(problem, Problem):
        raise InputError(f"the problem is {problem!r:.60}: build one with Problem.from_marked")
    problem.oracle.check_unchanged()


def _split_wires(wires: WireLabels, work_wires: Labels) -> tuple[Wires, Wires]:
    labels = check_wires(wires)
    return labels, check_wires([*labels, *work_wires])[len(labels) :]
