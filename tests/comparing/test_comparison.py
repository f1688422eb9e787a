import math

import numpy as np
import pytest

import qaa_opt as qaa


def by_name(comparison):
    return {entry.schedule.name: entry for entry in comparison.formulas}


def test_ylc_gets_its_best_w_and_depth_on_a_prior():
    comparison = qaa.compare(qaa.Prior([1 / 64, 2 / 64, 3 / 64]), 12, seed=0)
    scan = min(
        comparison.result.target.failure(qaa.analytic.ylc(w, depth))
        for depth in range(1, 13)
        for w in np.geomspace(1e-3, 0.1, 150)
    )
    assert 0.98 * scan <= by_name(comparison)["YLC"].failure <= scan
    assert "Learning is exact" in comparison.verdict


def test_an_optimal_formula_is_named():
    comparison = qaa.compare(qaa.FixedPoint(0.05), 6, seed=0)
    assert comparison.formula_is_optimal
    assert comparison.verdict.startswith("YLC is already optimal")


def test_the_exact_methods_that_apply():
    wide, narrow = (by_name(qaa.compare(qaa.Exact(a), seed=0)) for a in (0.3, 0.01))
    exact = {name for name, entry in narrow.items() if entry.failure <= 1e-12}
    assert exact == {"Long", "Høyer", "Kwon–Bae", "YLC"}
    assert "Moore" not in narrow
    assert wide["Moore"].failure <= 1e-12


def test_depths_for_a_failure_limit():
    comparison = qaa.compare(qaa.FixedPoint(1 / 256, 4 / 256), max_failure=0.01, seed=0)
    depths = {name: len(schedule) for name, schedule in comparison.schedules.items()}
    assert (depths["learned"], depths["YLC"], depths["π/3"]) == (19, 24, 1093)
    assert not comparison.formula_is_optimal


def test_a_scale_error_is_compared_with_alternating_signs():
    target = qaa.MaxSuccess(1 / 256, qaa.PhaseError(oracle_scale=0.05))
    best = qaa.compare(target, 15, seed=0).formulas[0]
    assert (best.schedule.name, best.failure) == ("Grover ±π", pytest.approx(1.7e-4, rel=0.05))


def test_formulas_that_break_a_constraint_are_left_out():
    comparison = qaa.compare(qaa.Exact(1 / 256), gamma=np.pi, seed=0)
    assert "Long" not in by_name(comparison)
    assert comparison.formulas[0].schedule == qaa.analytic.grover(1 / 256)


def test_a_formula_cannot_keep_a_frozen_phase_by_being_empty():
    comparison = qaa.compare(qaa.FixedPoint(1 / 64, 4 / 64), 4, gamma=math.pi, seed=0)
    assert all(entry.schedule.iterations for entry in comparison.formulas)
