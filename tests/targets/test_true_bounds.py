"""A target's lower bound is true, and as large as it can be where that is known."""

import numpy as np
import pytest

import qaa_opt as qaa
from tests.support import plain_failure, random_state


def test_the_bound_ends_at_the_part_of_a_start_that_no_iteration_touches():
    start = np.full(16, 1 / 4) + 0.5 * random_state(np.random.default_rng(0), 16)
    start /= np.linalg.norm(start)
    bad = np.delete(start, 0b0110)
    untouched = np.sum(np.abs(bad - bad.mean()) ** 2)
    target = qaa.MaxSuccess(qaa.Problem.from_marked("0110", start=start))
    assert untouched > 0.05
    assert target.lower_bound(0) == pytest.approx(np.sum(np.abs(bad) ** 2))
    assert target.lower_bound(10) == pytest.approx(untouched)


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_grovers_schedule_attains_the_bound_for_several_small_overlaps(depth):
    overlaps = [0.01, 0.012, 0.015]
    worst = plain_failure([np.pi] * depth, [np.pi] * depth, overlaps).max()
    assert qaa.Exact(overlaps).lower_bound(depth) == pytest.approx(worst)
