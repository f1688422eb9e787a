import numpy as np


def check_frozen_betas_lead_to_hoyers_equation(frozen):
    for beta, schedule in frozen.items():
        expected = 2 * np.arctan((1 - 2 / 16) * np.tan(beta / 2))
        np.testing.assert_allclose(schedule.gammas[1:], expected, atol=1e-4)


def check_all_are_exact_and_only_the_gentlest_keeps_the_condition(schedules, failures, residuals):
    assert all(len(schedule) == 13 for schedule in schedules.values())
    assert max(failures.values()) < 1e-12
    assert residuals["gentlest"] < 1e-4
    assert all(residual > 0.1 for name, residual in residuals.items() if name != "gentlest")


def check_leaving_the_condition_takes_larger_diffusion_phases(gentlest, free):
    assert np.abs(gentlest.betas).mean() < np.abs(free[0].betas).mean()
