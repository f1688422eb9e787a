"""A formula is called optimal only where the bound proves it."""

import qaa_opt as qaa


def test_a_formula_a_tenth_above_the_bound_is_not_optimal():
    comparison = qaa.compare(qaa.FixedPoint(0.05, 0.4), 2, seed=0)
    assert 1.05 < comparison.formulas[0].failure / comparison.result.lower_bound < 1.2
    assert not comparison.formula_is_optimal


def test_a_formula_that_cramped_training_cannot_beat_is_not_thereby_the_shortest():
    band = qaa.FixedPoint(1 / 64, 4 / 64)
    cramped = qaa.compare(band, max_failure=0.01, init="analytic", max_steps=1, restarts=0, seed=0)
    formula = cramped.formulas[0].schedule
    shortest = qaa.train(band, max_failure=0.01, seed=0)
    assert shortest.iterations < formula.iterations <= cramped.result.iterations
    assert not cramped.formula_is_optimal
    assert "fewest" not in cramped.verdict


def test_under_a_scale_error_minus_pi_breaks_a_phase_frozen_at_pi():
    target = qaa.MaxSuccess(1 / 256, qaa.PhaseError(oracle_scale=0.1))
    assert "Grover ±π" in qaa.compare(target, 4, beta="pi", restarts=0, seed=0).schedules
    frozen = qaa.compare(target, 4, beta="pi", gamma="pi", seed=0)
    assert all((schedule.gammas > 0).all() for schedule in frozen.schedules.values())


def test_learning_is_not_credited_with_a_limit_that_only_the_optimum_meets():
    band = qaa.FixedPoint(0.1, 0.3)
    limit = qaa.optimal(band, 5).failure * (1 + 1e-7)
    comparison = qaa.compare(band, max_failure=limit, seed=0)
    assert comparison.result.failure <= limit < comparison.learned.failure
    assert comparison.verdict.startswith("The constructed optimum meets")
