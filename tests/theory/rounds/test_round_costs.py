"""The closed forms, against sums over rounds that are simulated step by step."""

import math

import numpy as np
import pytest

from qaa_opt.theory.rounds import costs
from qaa_opt.theory.rounds.bbht import Bbht
from tests.support import plain_failure

OVERLAPS = np.arange(1, 65) / 64
ANGLES = costs.angles_of(OVERLAPS)
FAILURES = np.array([plain_failure([np.pi] * k, [np.pi] * k, OVERLAPS) for k in range(12)])


def test_expected_calls_sum_the_rounds():
    depths, calls, missed = [0, 2, 5, 1], 0, 1
    for depth in depths * 50:
        calls, missed = calls + missed * (depth + 1), missed * FAILURES[depth]
    assert costs.expected_calls(depths, ANGLES) == pytest.approx(calls)


def test_one_who_knows_the_count_takes_the_best_of_all_depths():
    angles = costs.angles_of(np.concatenate([np.geomspace(1e-5, 1, 2000), OVERLAPS]))
    depths = np.arange(600)[:, None]
    every = (depths + 1) / np.sin((2 * depths + 1) * angles) ** 2
    assert costs.known_count_calls(angles) == pytest.approx(every.min(axis=0))


@pytest.mark.parametrize("limit", [0.5, 1e-2, 1e-6, 1e-30])
def test_giving_up_comes_at_the_first_round_that_is_sure_enough(limit):
    depths = [0, 2, 5, 1]
    worst = np.cumprod(FAILURES[depths * 100], axis=0).max(axis=1)
    first = int(np.argmax(worst <= limit))
    assert costs.rounds_to_give_up(depths, ANGLES, limit) == (
        first + 1,
        pytest.approx(worst[first], rel=1e-9, abs=0),
    )


def test_bbht_averages_over_its_random_depths():
    calls, missed, limit = 0, 1, 1.5
    for _ in range(200):
        choices = math.ceil(limit)
        calls = calls + missed * np.mean(np.arange(choices) + 1)
        missed, limit = missed * FAILURES[:choices].mean(axis=0), min(1.3 * limit, 8)
    assert Bbht(1.5, 1.3, 8).expected_calls(ANGLES) == pytest.approx(calls)
