"""A search problem: the preparation of |s⟩, the oracle, and the state to start from."""

import copy
import uuid
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Self

import numpy as np
import pennylane as qml
from numpy.typing import ArrayLike

from qaa_opt.base.checks import Complexes, Floats, check_angles
from qaa_opt.base.errors import InputError
from qaa_opt.base.plane import Start
from qaa_opt.blocks import Row, Runnable
from qaa_opt.files.dimacs import read_cnf
from qaa_opt.files.reading import PathLike
from qaa_opt.problems.bits import (
    basis_string,
    bits_to_strings,
    check_bitstrings,
    state_vector,
    strings_to_bits,
)
from qaa_opt.problems.formulas.expressions import parse_expression
from qaa_opt.problems.formulas.formula import Formula
from qaa_opt.problems.formulas.oracle import FormulaOracle
from qaa_opt.problems.gates import Gates, Wires, as_labels, check_wires, diffusion, gate_content
from qaa_opt.problems.lowering.circuit import UserCircuit
from qaa_opt.problems.lowering.reading import Circuit, numbered_qubits, qubit_labels
from qaa_opt.problems.lowering.slot import Slot
from qaa_opt.problems.oracles import AncillaOracle, MarkedOracle, Oracle
from qaa_opt.problems.overlaps import Overlaps
from qaa_opt.problems.own_oracles import OwnBitFlipOracle, own_phase_oracle
from qaa_opt.problems.reflections import ReflectionOracle, about_state
from qaa_opt.problems.spectrum import Decomposition

Labels = Iterable[Hashable]
WireLabels = int | Labels


class Problem:
    """What is searched: which basis states are good, and how the state is prepared.

    Build one with `from_marked`, `from_cnf`, `from_expression`, `from_phase_oracle`,
    `from_bit_flip_oracle`, `from_reflection` or `from_block_encoding`. In a bitstring the first
    wire is leftmost.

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

    def __init__(
        self,
        oracle: Oracle,
        preparation: Circuit | None = None,
        start: Circuit | None = None,
        *,
        work_wires: Any = (),
        reflection_wires: Any = None,
    ) -> None:
        if not isinstance(oracle, Oracle):
            raise InputError(
                f"the oracle is {oracle!r:.40}, which does not say what kind it is: use "
                "Problem.from_phase_oracle(oracle, wires, preparation=…), from_bit_flip_oracle or "
                "from_marked"
            )
        self.oracle = oracle
        offered = check_wires([*self.wires, *as_labels(work_wires)])[len(self.wires) :]
        asked = self._check_reflection(reflection_wires, offered)
        self.is_uniform = (
            preparation is None and set(asked) == set(self.wires) and oracle.marks_bitstrings
        )
        self.has_own_start = start is not None
        qubits = oracle.qubit_labels
        if preparation is None:
            with qml.QueuingManager.stop_recording():
                preparation = [qml.H([wire]) for wire in self.wires]
        self.preparation = _in_slot(
            preparation, Slot("the preparation", self.wires, offered, asked + offered, qubits)
        )
        self.start_circuit = self.preparation
        if start is not None:
            self.start_circuit = _in_slot(
                start, Slot("the start", self.wires, offered, self.wires + offered, qubits)
            )
        used = {*self.preparation.work_wires, *self.start_circuit.work_wires, *asked}
        self._own_work_wires = tuple(wire for wire in offered if wire in used)
        self._reflection_wires = tuple(dict.fromkeys(asked + self._own_work_wires))
        # Copies made by pickle stay equal, which PennyLane asks of an operation's settings.
        self._identity = uuid.uuid4().int
        # May give the same problem in other gates, whose fingerprint then stands for this one.
        self.identified_by: Callable[[], Problem | None] | None = None
        self.known = Overlaps(
            oracle,
            self.preparation,
            self.start_circuit,
            self.state_wires,
            self.reflection_wires,
            self.is_uniform,
        )
        self.known.check_shared_wires()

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
                with `wires` its index, such as 6. A string may list several, as "110,011". It may
                also be a complex vector, or a Qiskit `Statevector`, whose qubit i is wire i. One
                superposition gives the problem of `from_reflection` about it.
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
        if (state := state_vector(marked)) is not None and basis_string(state) is None:
            labels = labels or check_wires(len(state).bit_length() - 1)
            return cls(
                about_state(state, labels),
                preparation,
                start,
                work_wires=work_wires,
                reflection_wires=reflection_wires,
            )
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
        max_wires: int | None = None,
        preparation: Circuit | None = None,
        start: Circuit | None = None,
        work_wires: Labels = (),
        reflection_wires: Labels | None = None,
    ) -> Self:
        """Search for the assignments that satisfy a formula in conjunctive normal form (CNF).

        The oracle is compiled from the clauses, without knowledge of the solutions. Asking for
        `overlap` or `solutions` tries every assignment, for up to 28 variables beside those that
        a clause of one literal fixes.

        Args:
            path: A file in the DIMACS format. Its variable 1 goes on wire 0.
            max_wires: The most wires that the oracle may take, with the variables, to save gates.
                By default it takes few.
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
        marker = FormulaOracle(Formula.from_clauses(*read_cnf(path)), max_wires)
        return cls(
            marker, preparation, start, work_wires=work_wires, reflection_wires=reflection_wires
        )

    @classmethod
    def from_expression(
        cls,
        text: str,
        *,
        variables: Iterable[str] | None = None,
        max_wires: int | None = None,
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
            max_wires: The most wires that the oracle may take, with the variables, to save gates.
                By default it takes few.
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
        marker = FormulaOracle(parse_expression(text, variables), max_wires)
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

        It may have any number of wires. Asking for `overlap` or `solutions` runs it on every
        input, for up to 28 searched bits.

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

        An iteration runs it, turns the phase of the flag, and runs it backwards. It may have any
        number of wires, and `overlap` or `solutions` can be had for up to 28 searched bits.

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
    def from_reflection(
        cls,
        oracle: Circuit,
        wires: WireLabels,
        *,
        good: str | None = None,
        work_wires: Labels = (),
        preparation: Circuit | None = None,
        start: Circuit | None = None,
        reflection_wires: Labels | None = None,
    ) -> Self:
        """Amplify any subspace, such as one entangled state or a window of energies.

        Its good states are no bitstrings, so it has no `solutions`, and counts cannot be judged.

        Args:
            oracle: The circuit of `1 − 2Π` up to a global phase, where `Π` projects on the
                subspace. A γ other than π takes two calls and one more work wire.
            wires: The labels of the wires of `Π`, their number, or Qiskit registers.
            good: "minority" or "majority": which eigenspace is sought, as in `from_phase_oracle`.
            work_wires: Further wires of the circuits. The oracle must return its own to `|0⟩`.
            preparation: The circuit that makes `|s⟩`, by default a Hadamard on each wire.
            start: The circuit that makes the start state, if that is not `|s⟩`.
            reflection_wires: The wires that the diffusion reflects on, by default all.

        Returns:
            The problem.

        Examples:
            >>> import numpy as np
            >>> import qaa_opt as qaa
            >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
            >>> problem = qaa.Problem.from_reflection(np.eye(4) - 2 * np.outer(bell, bell), 2)
            >>> round(problem.overlap, 9)
            0.5
        """
        wires, work_wires = numbered_qubits(oracle, wires, work_wires)
        labels, work = _split_wires(wires, work_wires := as_labels(work_wires))
        marker = ReflectionOracle(oracle, labels, work, good)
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
        encoding = UserCircuit(block, whole := Slot("the block", wires, work, flags))
        start = None
        if data_state is not None:
            slot = Slot("the data state", register, (), register, qubit_labels(block, whole))
            start = UserCircuit(data_state, slot).then(encoding)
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
    def wires(self) -> Wires:
        """The search register, in the order of a bitstring's characters."""
        return self.oracle.wires

    @property
    def all_wires(self) -> Wires:
        """The search register, then the oracle's work wires, then the preparation's."""
        return tuple(dict.fromkeys(self.wires + self.oracle.work_wires + self._own_work_wires))

    @property
    def reflection_wires(self) -> Wires:
        """The wires on whose `|0…0⟩` the diffusion acts, the preparation's work wires included."""
        return self._reflection_wires

    @property
    def state_wires(self) -> Wires:
        """The wires that hold the state: the search register, and the preparation's work wires."""
        return self.wires + self._own_work_wires

    @property
    def clean_wires(self) -> Wires:
        """The other work wires, which are in `|0⟩` before and after each oracle call."""
        return tuple(wire for wire in self.oracle.work_wires if wire not in self._own_work_wires)

    @property
    def preparation_gates(self) -> Gates:
        """The lowered gates of the preparation `A`."""
        return self.preparation.gates

    @property
    def start_gates(self) -> Gates:
        """The lowered gates that make the state before the first iteration."""
        return self.start_circuit.gates

    @property
    def spectrum(self) -> tuple[Floats, Floats]:
        """The overlaps of the planes that the start state reaches, ascending, and their weights.

        An ordinary problem has one plane. For a block encoding, the overlaps are the block's
        squared singular values, and a weight is the data state's probability on their right
        singular vectors. The weights add up to 1, less what an own start has outside the planes.
        """
        return self.known.spectrum

    @property
    def overlap(self) -> float:
        """The probability `a` that the prepared state `|s⟩` is measured as good.

        It comes from the actual preparation, and is 0 when there is nothing to find. A problem
        whose `spectrum` has several overlaps raises `InputError`.
        """
        return self.known.overlap

    @property
    def mean_overlap(self) -> float:
        """The overlaps' weighted mean: the chance of success without amplification."""
        return self.known.mean_overlap

    @property
    def overlap_range(self) -> tuple[float, float]:
        """The least and the largest overlap that any data state can have."""
        return self.known.overlap_range

    @property
    def start(self) -> Start | None:
        """The start state as `failure_probability` and `amplitudes` take it; None for `|s⟩`.

        Its `good` and `bad` are the amplitudes on the good and the bad part of `|s⟩`. Its `floor`
        is the probability of failure that lies outside their plane, which no schedule removes.
        """
        return self.known.start

    @property
    def prepared_state(self) -> Complexes:
        """The prepared state `A|0⟩`, with shape `(2**n,)` for the `n` of `state_wires`."""
        return self.known.prepared_state.copy()

    @property
    def start_state(self) -> Complexes:
        """The state before the first iteration, in the same shape."""
        return self.known.start_state.copy()

    @property
    def decomposition(self) -> Decomposition:
        """The start state, resolved into the planes in which it is amplified."""
        return self.known.decomposition

    @property
    def favours_sign_flips(self) -> bool:
        """Whether γ = π takes fewer calls of the oracle than another phase."""
        return self.oracle_calls(np.pi) < self.oracle_calls(1.0)

    def oracle_calls(self, gammas: ArrayLike | Runnable) -> int:
        """Count the calls of this problem's oracle that iterations take.

        A phase oracle is called once in each. A bit flip or a sign flip is called once at γ = π,
        not at all at γ = 0, and otherwise twice. A bit flip with any gate but a NOT on its flag is
        called twice at π too.

        Args:
            gammas: The oracle phase of one iteration in radians, those of several, or a schedule.

        Returns:
            The calls of all of them together.

        Examples:
            >>> import math
            >>> import qaa_opt as qaa
            >>> qaa.Problem.from_expression("a & b").oracle_calls([math.pi, 1.0])
            3
        """
        if isinstance(gammas, Runnable):
            return self.oracle.calls(gammas.row)
        phases = check_angles(gammas if np.ndim(gammas) else [gammas], "the oracle phases")
        return self.oracle.calls(Row.of_phases(phases, phases))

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
        for op in self.start_circuit.kept:
            qml.apply(op)

    def diffusion_gates(self, beta: Any) -> Gates:
        """Return the gates of D(β) = A exp(−iβ|0⟩⟨0|) A†, without queueing them."""
        return diffusion(beta, self.preparation_gates, self.reflection_wires)

    def content(self) -> list[Any]:
        """Return what the problem's circuits do, for its fingerprint."""
        if self.identified_by and (other := self.identified_by()):
            return other.content()
        wires = self.all_wires
        circuits = self.start_gates, self.preparation_gates, self.oracle.phase_gates(1.0)
        content = [len(self.wires), *(gate_content(gates, wires) for gates in circuits)]
        if set(self.reflection_wires) != set(self.wires):
            content.append(sorted(wires.index(wire) for wire in self.reflection_wires))
        return content

    def _check_reflection(self, wires: Any, work_wires: Wires) -> Wires:
        if wires is None:
            return self.wires
        labels = check_wires(as_labels(wires), "the reflection wires")
        if stray := [wire for wire in labels if wire not in self.wires + work_wires]:
            raise InputError(
                f"the reflection wires {stray} are not among the problem's wires "
                f"{list(self.wires)}: choose some of those"
            )
        return labels

    def _fitting(self, states: Any) -> tuple[str, ...]:
        strings = check_bitstrings(states)
        if len(strings[0]) != len(self.wires):
            raise InputError(
                f"{strings[0]!r} has {len(strings[0])} bits, but the problem has "
                f"{len(self.wires)} qubits: give one bit for each"
            )
        return strings

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        if not (self.preparation.can_move or self.start_circuit.can_move):
            return self
        copied = memo[id(self)] = copy.copy(self)
        memo[id(self.oracle)] = self.oracle  # It has no parameters, and may remember a large table.
        vars(copied).update(copy.deepcopy(vars(self), memo), _identity=uuid.uuid4().int)
        return copied

    def __repr__(self) -> str:
        kind = f"over {' '.join(self.variables)}" if self.variables else type(self.oracle).__name__
        return f"<Problem on {len(self.wires)} qubits, {kind}>"


def check_problem(problem: Any) -> None:
    """Refuse anything but a `Problem` whose oracle is still what it was."""
    if not isinstance(problem, Problem):
        raise InputError(f"the problem is {problem!r:.60}: build one with Problem.from_marked")
    problem.oracle.check_unchanged()


def _in_slot(circuit: Circuit, slot: Slot) -> UserCircuit:
    return circuit if isinstance(circuit, UserCircuit) else UserCircuit(circuit, slot)


def _split_wires(wires: WireLabels, work_wires: Labels) -> tuple[Wires, Wires]:
    labels = check_wires(wires)
    return labels, check_wires([*labels, *work_wires])[len(labels) :]
