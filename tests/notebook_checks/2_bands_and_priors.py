import numpy as np

import qaa_opt as qaa


def check_ylc_is_optimal_for_a_least_overlap(open_ended):
    assert open_ended.formula_is_optimal and open_ended.result.gap < 0.005


def check_a_band_gains_five_times_whether_learned_or_constructed(narrow, band, constructed):
    assert narrow.formulas[0].failure > 4.9 * narrow.result.failure
    assert narrow.result.gap < 0.005 and narrow.result.init == "random"
    assert np.isclose(band.failure(constructed.schedule), narrow.result.failure, rtol=0.005)


def check_the_price_beyond_the_band(beyond):
    assert qaa.failure_probability(beyond["optimal"], 9 / 256) > 0.9
    assert qaa.failure_probability(beyond["YLC"], np.linspace(4 / 256, 1, 2000)).max() < 0.02


def check_a_narrower_band_saves_more_iterations(depths):
    ratios = [ours / ylc for ours, ylc in depths]
    assert ratios == sorted(ratios, reverse=True) and ratios[0] < 1


def check_a_prior_gains_sixty_times(prior):
    assert prior.formulas[0].failure > 55 * prior.result.failure and prior.result.gap < 0.005


def check_one_schedule_is_exact_for_three_counts(failures):
    assert len(failures) == 3 and max(failures.values()) < 1e-12
