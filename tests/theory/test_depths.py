import math

import numpy as np
import pytest

from qaa_opt import InputError, theory


def test_least_exact_depths_of_one_solution():
    depths = [theory.least_exact_depth(2.0**-n) for n in range(13)]
    assert depths == [0, 1, 1, 2, 3, 4, 6, 9, 13, 18, 25, 36, 50]


def test_a_depth_at_which_grover_is_exact_is_not_rounded_up():
    for depth in [*range(1, 300), 10**4, 823_549]:
        overlap = math.sin(math.pi / (4 * depth + 2)) ** 2
        assert theory.least_exact_depth(overlap) == depth
        assert theory.least_exact_depth(overlap * (1 - 1e-10)) == depth + 1


def test_an_overlap_just_below_one_needs_a_step():
    assert theory.least_exact_depth(1 - 1e-16) == 1


def test_best_grover_depth_is_the_first_peak():
    for solutions in range(1, 129):
        theta = math.asin(math.sqrt(solutions / 128))
        success = np.sin((2 * np.arange(20) + 1) * theta) ** 2
        first_peak = np.argmax(np.diff(success) < 1e-12)
        assert theory.best_grover_depth(solutions / 128) == first_peak


@pytest.mark.parametrize("least", [1e-9, 1 / 256, 0.3, 0.95])
@pytest.mark.parametrize("limit", [0.5, 1e-2, 1e-12])
def test_ylc_depth_is_the_least_that_meets_the_limit(least, limit):
    depth = theory.ylc_depth(least, limit)
    assert theory.ylc_failure(least, depth) <= limit
    assert depth == 0 or theory.ylc_failure(least, depth - 1) > limit


def test_ylc_depth_inverts_ylc_failure():
    for depth in range(60):
        assert theory.ylc_depth(1 / 256, theory.ylc_failure(1 / 256, depth)) == depth


def test_ylc_at_the_extremes():
    assert (theory.ylc_failure(1, 0), theory.ylc_depth(1, 1e-9)) == (0, 0)
    assert theory.ylc_failure(0.5, 10**6) == 0


@pytest.mark.parametrize("overlap", [0, -0.1, 1.5, math.nan, "1/4", None])
def test_bad_overlaps_are_refused(overlap):
    with pytest.raises(InputError, match="overlap"):
        theory.least_exact_depth(overlap)


@pytest.mark.parametrize("overlap", [1e-300, 0.5, 1 - 1e-9, 1 - 2**-53])
def test_with_no_iterations_ylc_fails_as_the_prepared_state_does(overlap):
    assert theory.ylc_failure(overlap, 0) == pytest.approx(1 - overlap, rel=1e-13, abs=0)
