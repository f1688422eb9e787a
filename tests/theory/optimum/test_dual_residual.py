"""The linear program's bound stays true when its solver is sloppy."""

import sys

import pytest
from scipy.optimize import linprog

import qaa_opt as qaa
from tests.support import plain_failure


@pytest.mark.parametrize("excess", [1e-3, 0.05])
def test_a_dual_solution_that_overshoots_does_not_lift_the_bound(monkeypatch, excess):
    overlaps = [0.02, 0.03]
    grover = qaa.analytic.grover(0.02, 2)
    attained = plain_failure(grover.betas, grover.gammas, overlaps).mean()
    # The bound is tight here, so any lift would make it false.
    assert qaa.Prior(overlaps).lower_bound(2) == pytest.approx(attained, rel=5e-4)

    def sloppy(*arguments, **options):
        solution = linprog(*arguments, **options)
        solution.x = solution.x * (1 + excess)
        return solution

    (solver,) = [
        module
        for name, module in list(sys.modules.items())
        if name.startswith("qaa_opt.") and vars(module).get("linprog") is linprog
    ]
    monkeypatch.setattr(solver, "linprog", sloppy)
    assert 0 < qaa.Prior(overlaps).lower_bound(2) < attained * (1 - excess / 10)
