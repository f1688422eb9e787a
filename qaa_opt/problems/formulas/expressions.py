"""Boolean expressions such as `(a | ~b) & (b ^ c)`, read by a parser and never executed."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from qaa_opt.base.errors import InputError
from qaa_opt.files.dimacs import MAX_VARIABLES
from qaa_opt.problems.formulas.formula import (
    FALSE,
    TRUE,
    Formula,
    Term,
    conjunction,
    disjunction,
    negation,
    parity,
)

MAX_EXPRESSION_LENGTH = 200_000  # Bounds the parsing; longer formulas belong in CNF files.
MAX_NESTING = 50  # A level takes 6 of the 1,000 frames that Python's stack allows.

_TOKEN = re.compile(r"<->|<=>|->|=>|&&|\|\||\w+|\S")
_NAME = re.compile(r"[^\W\d]\w{0,99}")
_SPELLINGS = {
    "~": "~ ! ¬ not",
    "&": "& && ∧ and",
    "^": "^ ⊕ xor",
    "|": "| || ∨ or",
    "->": "-> => →",
    "<->": "<-> <=> ↔",
    "1": "1 true",
    "0": "0 false",
    "(": "(",
    ")": ")",
}
_KINDS = {spelling: kind for kind, words in _SPELLINGS.items() for spelling in words.split()}
# From the loosest to the tightest, as in Python and C.
_JUNCTIONS = (("|", disjunction), ("^", parity), ("&", conjunction))


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def parse_expression(text: str, variables: Iterable[str] | None = None) -> Formula:
    """Return the formula of an expression, over `variables` or else its names in sorted order.

    >>> parse_expression("x10 & (x2 | ~a)").variables
    ('a', 'x2', 'x10')
    """
    if not isinstance(text, str):
        raise InputError(f"the expression is {text!r:.60}: give text such as 'a & ~b'")
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise InputError(
            f"the expression has {len(text):,} characters, but the limit is "
            f"{MAX_EXPRESSION_LENGTH:,}: shorten it, or give a CNF file"
        )
    tokens = [_Token(_kind(x[0]), x[0], x.start() + 1) for x in _TOKEN.finditer(text)]
    used = {token.text for token in tokens if token.kind == "name"}
    names = tuple(sorted(used, key=_natural)) if variables is None else _ordered(variables, used)
    root = _Parser([*tokens, _Token("end", "", len(text) + 1)], names).parse()
    if not 1 <= len(names) <= MAX_VARIABLES:
        raise InputError(
            f"the expression has {len(names):,} variables, but the limits are 1 to "
            f"{MAX_VARIABLES:,}: give one such as 'a & ~b'"
        )
    return Formula(names, root)


class _Parser:
    """Recursive descent. Only brackets recurse, so their limit bounds the stack."""

    def __init__(self, tokens: list[_Token], names: tuple[str, ...]) -> None:
        self._ahead = tokens[::-1]
        self._numbers = {name: number for number, name in enumerate(names, start=1)}

    def parse(self) -> Term:
        root = self._arrow(depth=0)
        if not self._takes("end"):
            raise self._unexpected("an operator (& | ^ -> <->)")
        return root

    def _arrow(self, depth: int) -> Term:
        term = self._junction(0, depth)
        if self._takes("->"):
            term = disjunction([negation(term), self._junction(0, depth)])
        elif self._takes("<->"):
            term = negation(parity([term, self._junction(0, depth)]))
        if self._ahead[-1].kind in ("->", "<->"):
            raise self._error("a chain of arrows has two readings: add brackets")
        return term

    def _junction(self, level: int, depth: int) -> Term:
        if level == len(_JUNCTIONS):
            return self._operand(depth)
        symbol, join = _JUNCTIONS[level]
        terms = [self._junction(level + 1, depth)]
        while self._takes(symbol):
            terms.append(self._junction(level + 1, depth))
        return terms[0] if len(terms) == 1 else join(terms)

    def _operand(self, depth: int) -> Term:
        negated = False
        while self._takes("~"):
            negated = not negated
        term: Term
        if self._ahead[-1].kind == "name":
            term = self._numbers[self._ahead.pop().text]
        elif self._ahead[-1].kind in ("0", "1"):
            term = TRUE if self._ahead.pop().kind == "1" else FALSE
        elif self._takes("("):
            if depth == MAX_NESTING:
                raise self._error(f"brackets nest past the limit of {MAX_NESTING}: flatten them")
            term = self._arrow(depth + 1)
            if not self._takes(")"):
                raise self._unexpected("an operator (& | ^ -> <->) or a closing bracket")
        else:
            raise self._unexpected("a variable, ~ or an opening bracket")
        return negation(term) if negated else term

    def _takes(self, kind: str) -> bool:
        return self._ahead[-1].kind == kind and bool(self._ahead.pop())

    def _unexpected(self, expected: str) -> InputError:
        token = self._ahead[-1]
        found = "the end" if token.kind == "end" else f"{token.text!r:.30}"
        return self._error(f"found {found} where {expected} belongs: write it like (a | ~b) & c")

    def _error(self, cause: str) -> InputError:
        return InputError(f"the expression, character {self._ahead[-1].place}: {cause}")


def _kind(text: str) -> str:
    return _KINDS.get(text.lower(), "name" if _NAME.fullmatch(text) else "unknown")


def _natural(name: str) -> tuple[list[str | int], str]:
    """Sort x2 before x10."""
    pieces = re.split(r"(\d+)", name.casefold())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], name


def _ordered(variables: Iterable[str], used: set[str]) -> tuple[str, ...]:
    # "ab" is two names, as "a, b" is.
    is_listed = isinstance(variables, str) and re.search(r"[,\s]", variables)
    listed = str(variables).replace(",", " ").split() if is_listed else variables
    names = tuple(listed) if isinstance(listed, Iterable) else (listed,)
    if not all(isinstance(name, str) for name in names) or len(set(names)) != len(names):
        raise InputError(f"the variables are {names!r:.80}: list names, each only once")
    if missing := sorted(used - set(names)):
        raise InputError(f"the expression uses {missing[0]!r}, but `variables` lacks it: add it")
    return names
