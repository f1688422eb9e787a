"""What `tailor` found."""

from dataclasses import asdict, astuple, dataclass
from typing import Any

from qaa_opt.base.display import Table, Tabular
from qaa_opt.files.reading import PathLike
from qaa_opt.hardware.tailoring.circuit import TailoredCircuit


@dataclass(frozen=True)
class Score:
    """How one circuit does on a backend, as the mean over the marked states.

    Attributes:
        name: "tailored", or the name of a schedule.
        oracle_calls: Calls in one shot.
        success_probability: The exact success under the calibrated noise, readout included.
        ideal: The success without noise.
        classical: The success of classical guessing with as many oracle calls.
        two_qubit_gates: Of the compiled circuit.
    """

    name: str
    oracle_calls: int
    success_probability: float
    ideal: float
    classical: float
    two_qubit_gates: int


@dataclass(frozen=True)
class Tailoring(Tabular):
    """The `circuit` that `tailor` found, and how it compares with the best schedule.

    Attributes:
        circuit: What `qaa.run`, `evaluate`, `submit` and `export` take. If no cheaper diffuser
            beat the best schedule, it holds that schedule's steps.
        score: Its figures.
        best_schedule: Those of the schedule that does best on the backend, at any depth.
        marked_states: How many the figures are the mean over: all, unless a circuit is very wide.
        cut_short: Whether the time limit ended the search. The seed then does not repeat it.
        seed: The seed that repeats the search.
        idle_noise: Whether the figures count the noise of waiting qubits.
        fractional: Whether they are for fractional gates.

    Examples:
        >>> import qaa_opt as qaa
        >>> result = qaa.hardware.tailor(2, "fake_manila", seed=0, effort=0.02)
        >>> result.score.oracle_calls, result.score.two_qubit_gates, result.cut_short
        (1, 2, False)
    """

    circuit: TailoredCircuit
    score: Score
    best_schedule: Score
    marked_states: int
    cut_short: bool
    seed: int
    idle_noise: bool
    fractional: bool

    @property
    def success_probability(self) -> float:
        """The circuit's exact success under the backend's noise, as the mean over marked states."""
        return self.score.success_probability

    def save(self, path: PathLike) -> None:
        """Write the circuit, for `TailoredCircuit.load` and the command line.

        Args:
            path: The file to write, in a folder that exists.
        """
        self.circuit.save(path)

    def summary(self) -> dict[str, Any]:
        """Return JSON data: the circuit's figures, and the rival's under "best_schedule"."""
        where = {key: value for key, value in self.circuit.content().items() if key != "steps"}
        rest = {key: value for key, value in vars(self).items() if key not in ("circuit", "score")}
        return where | asdict(self.score) | rest | {"best_schedule": asdict(self.best_schedule)}

    def table(self) -> Table:
        """Return the circuit beside the best schedule, as they are printed."""
        circuit, states = self.circuit, 2**self.circuit.qubits
        lead = self.success_probability - self.best_schedule.success_probability
        tried = "all" if self.marked_states == states else f"{self.marked_states} of the"
        notes = [
            f"The tailored circuit beats the best schedule by {lead:.3g}."
            if lead > 0
            else "No cheaper diffuser beat the best schedule, so the circuit holds its steps.",
            f"Exact means over {tried} {states} marked states, "
            f"{'with' if self.idle_noise else 'without'} idle noise. No job was sent.",
            f"Physical qubits: {','.join(map(str, circuit.layout or ()))}. Seed: {self.seed}.",
        ]
        if self.fractional:
            notes.append("The figures are for fractional gates: ask for those when you run it.")
        if self.cut_short:
            notes.append("The time limit cut the search short, so the seed does not repeat it.")
        columns = ["circuit", "oracle calls", "success", "ideal", "classical", "2-qubit gates"]
        rows = [astuple(self.score), astuple(self.best_schedule)]
        return Table(f"{circuit.qubits} qubits on {circuit.device}", columns, rows, notes)
