"""Boolean formulas, and their value on many assignments at once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qaa_opt.base.errors import InputError
from qaa_opt.files.dimacs import XorClause
from qaa_opt.problems.bits import Bits

MAX_ENUMERATED_VARIABLES = 28  # The truth table takes a byte for each assignment: 256 MiB.

# Assignments are tried 2^19 at a time, one to a bit, so that a block stays in the cache.
_BLOCK_VARIABLES = 19


@dataclass(frozen=True, slots=True)
class Junction:
    """The AND or the XOR of terms, or its negation. An OR is a negated AND of negations."""

    operator: Literal["and", "xor"]
    terms: tuple["Term", ...]
    negated: bool = False


# As in DIMACS, the number 3 is the third variable and −3 its negation.
Term: TypeAlias = int | Junction

TRUE = Junction("and", ())
FALSE = Junction("and", (), negated=True)


def negation(term: Term) -> Term:
    """Return NOT `term`."""
    return -term if isinstance(term, int) else replace(term, negated=not term.negated)


def conjunction(terms: Iterable[Term]) -> Term:
    """Return the AND of `terms`, flattened, in which no variable stands twice as a literal."""
    parts = [part for term in terms for part in _parts(term, "and")]
    literals = dict.fromkeys(part for part in parts if isinstance(part, int))
    others = [part for part in parts if not isinstance(part, int)]
    if any(-literal in literals for literal in literals) or FALSE in others:
        return FALSE
    kept: tuple[Term, ...] = (*literals, *others)
    return kept[0] if len(kept) == 1 else Junction("and", kept)


def disjunction(terms: Iterable[Term]) -> Term:
    """Return the OR of `terms`."""
    return negation(conjunction(map(negation, terms)))


def parity(terms: Iterable[Term]) -> Term:
    """Return the XOR of `terms`, flattened."""
    parts = tuple(part for term in terms for part in _parts(term, "xor"))
    return parts[0] if len(parts) == 1 else Junction("xor", parts)


@dataclass(frozen=True)
class Formula:
    """A term over named variables. The first variable is the leftmost bit of an assignment.

    >>> Formula.from_clauses(2, [(1, 2), (-1,)]).truth_table()
    array([False,  True, False, False])
    """

    variables: tuple[str, ...]
    root: Term

    @classmethod
    def from_clauses(cls, variables: int, clauses: Iterable[Sequence[int] | XorClause]) -> Self:
        """Return the AND of clauses, each an OR of literals or their XOR, over x1, x2, …."""
        names = tuple(f"x{index + 1}" for index in range(variables))
        terms = (
            parity(x.literals) if isinstance(x, XorClause) else disjunction(x) for x in clauses
        )
        return cls(names, conjunction(terms))

    def accepts(self, bits: Bits) -> NDArray[np.bool_]:
        """Return for each row of bits whether it satisfies the formula."""
        columns = np.packbits(np.asarray(bits, dtype=np.uint8).T, axis=1)
        return _unpacked(_value(self.root, _literal_values(columns, first=1)), len(bits))

    def truth_table(self) -> NDArray[np.bool_]:
        """Return the value on every assignment, in the order of the basis states."""
        check_enumerable(self.variables)
        width = len(self.variables)
        inner = min(width, _BLOCK_VARIABLES)
        outer = width - inner
        columns = [
            np.packbits(np.tile(np.repeat([False, True], 2 ** (inner - 1 - place)), 2**place))
            for place in range(inner)
        ]
        values = _literal_values(columns, first=outer + 1)
        table = np.empty((2**outer, 2**inner), dtype=np.bool_)
        for block in range(2**outer):
            fixed = [np.uint8(255 * (block >> (outer - 1 - place) & 1)) for place in range(outer)]
            values |= _literal_values(fixed, first=1)
            table[block] = _unpacked(_value(self.root, values), 2**inner)
        return table.ravel()


def check_enumerable(variables: Sequence[str]) -> None:
    """Refuse more variables than a truth table is made for."""
    if len(variables) > MAX_ENUMERATED_VARIABLES:
        raise InputError(
            f"the formula has {len(variables)} variables, but simulating it means trying every "
            f"assignment, and the limit is {MAX_ENUMERATED_VARIABLES}: fix some variables"
        )


def _parts(term: Term, operator: str) -> tuple[Term, ...]:
    if isinstance(term, Junction) and term.operator == operator and not term.negated:
        return term.terms
    return (term,)


def _literal_values(columns: Iterable[Any], first: int) -> dict[int, Any]:
    values = dict(enumerate(columns, start=first))
    return values | {-variable: ~column for variable, column in values.items()}


def _value(term: Term, values: Mapping[int, Any]) -> Any:
    """Evaluate on packed bits. One byte stands for a value that all the assignments share."""
    if isinstance(term, int):
        return values[term]
    value: Any = np.uint8(255 if term.operator == "and" else 0)
    for part in term.terms:
        if term.operator == "xor":
            value = value ^ _value(part, values)
        else:
            value = value & _value(part, values)
            if not isinstance(part, int) and not value.max(initial=0):
                break
    return ~value if term.negated else value


def _unpacked(packed: Any, count: int) -> NDArray[np.bool_]:
    return np.unpackbits(np.broadcast_to(packed, -(-count // 8)), count=count).view(np.bool_)
