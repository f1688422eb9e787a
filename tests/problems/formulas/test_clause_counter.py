"""The counter of violated clauses never wraps round to zero."""

from itertools import combinations, product

import numpy as np
import pytest

import qaa_opt as qaa
from tests.support import dense_iterations

CLAUSES = [*combinations(range(5), 2), *combinations(range(5), 3)]


@pytest.mark.parametrize("count", [7, 8, 9, 16])
def test_an_assignment_that_violates_every_clause_is_not_marked(count):
    # No literal is negated, so 00000 violates them all.
    clauses = CLAUSES[:count]
    text = " & ".join(f"({' | '.join(f'x{i}' for i in clause)})" for clause in clauses)
    good = [all(any(bits[i] for i in c) for c in clauses) for bits in product((0, 1), repeat=5)]
    uniform = np.full(32, 32**-0.5)
    expected = np.abs(dense_iterations([2.0], [1.0], uniform, good) @ uniform) ** 2
    circuit = qaa.qnode(qaa.Problem.from_expression(text), "default.qubit", output="probs")
    assert circuit([2.0], [1.0]) == pytest.approx(expected, abs=1e-12)
