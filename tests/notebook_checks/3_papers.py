import numpy as np

import qaa_opt as qaa


def check_hoyer_and_moore(three_registers, equal_angles, one_step):
    assert min(three_registers.values()) > 1 - 1e-12
    assert all(failure <= bound for failure, bound in equal_angles.values())
    assert max(one_step.values()) < 1e-12


def check_kwon_and_baes_table(difference, table):
    assert difference < 2e-4 and table.failing_steps == [9, 10, 11, 12, 21]


def check_kwon_and_baes_figures(schedules, share, median_success):
    satisfied = [qaa.check_qaao(each, 1 / 256).satisfied for each in schedules]
    assert satisfied == [True, True, True, False]
    assert abs(share - 0.5) < 0.01
    assert median_success[True] > 0.99 and median_success[False] < 0.6


def check_biham(simulated, recursion, depths, best):
    np.testing.assert_allclose(simulated, recursion.success(depths), rtol=0, atol=1e-10)
    assert abs(best - recursion.success_bound) < 1e-9 and max(simulated) < best - 0.01


def check_the_loops(loops):
    assert [round(loop.mean_iterations) for loop in loops] == [2061, 2123, 707, 689]
