"""What is known of the number of solutions, checked and put into words."""

from typing import Any

from qaa_opt.base.checks import check_integer, one_or_several, overlap_of
from qaa_opt.base.errors import InputError

# A number of solutions, the least and the most, or None for any.
Known = int | tuple[int, int] | None


def check_counts(solutions: Any, qubits: int) -> tuple[int, int]:
    """Return the least and the most solutions among 2^`qubits` states that `solutions` allows."""
    if solutions is None:
        return 1, 2**qubits
    if isinstance(solutions, range) and solutions.step == 1 and solutions:
        solutions = solutions[0], solutions[-1]
    ends = one_or_several(solutions)
    if len(ends) not in (1, 2) or isinstance(solutions, range | set | dict):
        raise InputError(
            f"the solutions are {solutions!r:.60}: give their number, or a pair (least, most)"
        )
    least, most = (check_integer(ends[k], "the number of solutions", least=1) for k in (0, -1))
    if overlap_of(qubits, least) > overlap_of(qubits, most) or least > most:
        raise InputError(f"the solutions range from {least:,} down to {most:,}: swap the two")
    return least, most


def described(counts: tuple[int, int]) -> str:
    """Return a range of counts in words, such as "1 to 4 solutions"."""
    least, most = counts
    return f"{'exactly' if least == most else f'{least:,} to'} {counted(most, 'solution')}"


def counted(count: int, noun: str) -> str:
    """Return a number with its noun, in the singular or the plural."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
