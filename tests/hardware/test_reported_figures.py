"""The figures beside a run's success: oracle calls, the classical baseline and the intervals."""

from math import pi

import pytest

import qaa_opt as qaa


@pytest.mark.parametrize(
    ("gammas", "calls"), [([1.0, 2.0], 4), ([pi, 2.0], 3), ([pi, -pi], 2), ([0.0, pi], 1)]
)
def test_a_formula_pays_for_each_call_to_its_bit_flip_oracle(gammas, calls):
    schedule = qaa.Schedule([pi, pi], gammas)
    formula = qaa.run(schedule, qaa.Problem.from_expression("a & b & c & ~d"))
    marked = qaa.run(schedule, qaa.Problem.from_marked("1110"))
    assert (formula.oracle_calls, marked.oracle_calls) == (calls, 2)
    assert (formula.classical, marked.classical) == pytest.approx(((calls + 1) / 16, 3 / 16))
