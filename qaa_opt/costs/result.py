"""The cost of a circuit, and a table of several."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from qaa_opt.base.display import Table, Tabular

T_PER_TOFFOLI = 4  # With a measurement and an ancilla: Jones, arXiv:1212.5069.

_HEADINGS = {
    "iterations": "iterations",
    "oracle_calls": "oracle calls",
    "preparation_calls": "prep. calls",
    "toffoli": "Toffoli",
    "t": "T",
    "rotations": "rotations",
    "wires": "wires",
}


@dataclass(frozen=True)
class Cost(Tabular):
    """What one circuit takes, from its start to its last iteration. The counts are exact integers.

    Attributes:
        name: The schedule's label.
        iterations: K.
        oracle_calls: The runs of the oracle, forwards or backwards. Undoing only its work wires
            belongs to the call that set them.
        preparation_calls: The runs of the preparation, forwards or backwards.
        toffoli: The Toffoli gates. An AND that a measurement undoes counts once.
        t: The T gates, with those that approximate the rotations and without the Toffolis' own.
        rotations: The one-qubit rotations whose angle is no multiple of π/4.
        wires: The problem's wires, and the ancillas that these counts rely on.
        precision: The error of each rotation in operator norm, or None if there is none.
        max_failure: The failure that this precision may cause in an exact search.
        sign_flips_up_to: The depth up to which a schedule with γ = π is cheaper, or None if its
            iterations are not.
        grover_up_to: The same for Grover's search.
        notes: Remarks on the problem's circuits.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.cost(([1.0], [2.0]), qaa.Problem.from_marked("111")).rotations
        2
    """

    name: str
    iterations: int
    oracle_calls: int
    preparation_calls: int
    toffoli: int
    t: int
    rotations: int
    wires: int
    precision: float | None
    max_failure: float
    sign_flips_up_to: int | None
    grover_up_to: int | None
    notes: tuple[str, ...] = ()

    @property
    def t_in_all(self) -> int:
        """The T gates with four for each Toffoli, by which circuits are compared."""
        return self.t + T_PER_TOFFOLI * self.toffoli

    def summary(self) -> dict[str, Any]:
        """Return the attributes as JSON data, as `qaa-opt cost --json` prints them."""
        return asdict(self) | {"t_in_all": self.t_in_all, "notes": list(self.notes)}

    def table(self) -> Table:
        """Return the counts, with the model of the rotations if there are any."""
        rows = [(heading, getattr(self, key)) for key, heading in _HEADINGS.items()]
        return Table(f"The cost of {self.name}", (), rows, _model([self]))


@dataclass(frozen=True)
class Costs(Tabular):
    """The `Cost` of several circuits, which can be iterated, or picked by index or by name.

    Attributes:
        rows: The costs, in the order given.

    Examples:
        >>> import qaa_opt as qaa
        >>> both = {"Grover": qaa.analytic.grover(2**-8), "Long": qaa.analytic.long(2**-8)}
        >>> qaa.cost(both, qaa.Problem.from_marked("1" * 8)).cheapest.name
        'Grover'
    """

    rows: Sequence[Cost]

    @property
    def cheapest(self) -> Cost:
        """The one with the least `t_in_all`, whatever its failure."""
        return min(self.rows, key=lambda row: row.t_in_all)

    def summary(self) -> dict[str, Any]:
        """Return the costs as JSON data, as `qaa-opt cost --json` prints them."""
        return {"schedules": [row.summary() for row in self], "cheapest": self.cheapest.name}

    def table(self) -> Table:
        """Return a row for each circuit, and say when γ = π or Grover's search is cheaper."""
        headings = {"name": "schedule", **_HEADINGS, "t_in_all": "T in all"}
        notes = [
            f"With {T_PER_TOFFOLI} T gates for a Toffoli, {self.cheapest.name} is the cheapest."
        ]
        for rival, key in (("γ = π", "sign_flips_up_to"), ("Plain Grover", "grover_up_to")):
            depths = [(row.name, getattr(row, key)) for row in self]
            if cases := [f"{name} up to {depth:,}" for name, depth in depths if depth]:
                notes.append(f"{rival} is cheaper than {' and than '.join(cases)} iterations.")
        rows = [[getattr(row, key) for key in headings] for row in self]
        return Table("Costs", list(headings.values()), rows, notes + _model(self.rows))

    def __getitem__(self, key: int | str) -> Cost:
        return {row.name: row for row in self}[key] if isinstance(key, str) else self.rows[key]

    def __iter__(self) -> Iterator[Cost]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)


def _model(costs: Sequence[Cost]) -> list[str]:
    if not (precisions := [each.precision for each in costs if each.precision]):
        return []
    span = " to ".join(dict.fromkeys(f"{pick(precisions):.1e}" for pick in (min, max)))
    return [
        f"T includes the rotations, each to within {span}, so that an exact search fails with at "
        f"most {costs[0].max_failure:g}. It leaves out the Toffolis.",
        *costs[0].notes,
    ]
