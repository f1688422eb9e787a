import numpy as np
import pytest
from scipy.optimize import minimize

from qaa_opt.base.errors import InputError
from qaa_opt.theory.optimum import (
    MAX_DEPTH,
    MAX_OVERLAPS,
    descent,
    max_prior_depth,
    overlap_bound,
    prior_depth,
    prior_optimum,
)
from qaa_opt.theory.optimum.amplitude import wide
from qaa_opt.theory.optimum.residuals import Residuals
from tests.support import plain_failure

COUNTS = np.arange(1, 1001)


def solved(overlaps, depth, weights=None):
    """The bound, and the mean failure of the phases."""
    weights = np.ones(len(overlaps)) if weights is None else np.asarray(weights)
    weights = weights / weights.sum()
    optimum = prior_optimum(overlaps, weights, depth)
    assert optimum.phases().shape == (2, depth)
    assert len(optimum.nodes) == (depth if optimum.bound else 0)
    return optimum.bound, weights @ plain_failure(*optimum.phases(), overlaps)


@pytest.mark.parametrize(
    ("overlaps", "weights", "depth", "failure"),
    [
        (COUNTS[:2] / 64, None, 9, 4.15192e-4),
        (COUNTS[:8] / 256, None, 40, 1.89726e-7),
        (COUNTS / 2**20, 1 / COUNTS, 1000, 2.78762e-2),
    ],
)
def test_known_optima_are_proved_and_reached(overlaps, weights, depth, failure):
    bound, reached = solved(overlaps, depth, weights)
    assert bound == pytest.approx(failure, rel=1e-5)
    assert bound <= reached <= bound * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(90))
def test_random_priors_reach_their_bound(seed):
    rng = np.random.default_rng(seed)
    depth, count = int(120 ** rng.random()), int(2 * 200 ** rng.random())
    low = np.sin(min(rng.uniform(0.2, 10) / (2 * depth + 1), rng.uniform(0.3, 1.5))) ** 2
    cluster = 1 - 10 ** rng.uniform(-7, -1) * rng.random(count)
    clusters = np.outer([low, low**0.8, low**0.5], cluster)
    near_one = np.append(1 - 10 ** rng.uniform(-12, 0, count), [low, 1])
    kinds = low ** rng.random(count), np.linspace(low, low**0.7, count), clusters, near_one
    overlaps = np.unique(kinds[seed % 4])
    weights = 10 ** rng.uniform(-4 * (seed % 3), 0, len(overlaps))
    bound, reached = solved(overlaps, depth, weights)
    assert bound <= reached or reached < 1e-22
    assert reached**0.5 <= bound**0.5 * (1 + 1e-6) + 1e-12


@pytest.mark.parametrize("depth", [1, 3])
def test_a_search_over_the_phases_finds_the_same(depth):
    overlaps, rng = np.linspace(0.1, 0.7, 13), np.random.default_rng(0)

    def mean(phases):
        return plain_failure(*phases.reshape(2, -1), overlaps).mean()

    found = min(minimize(mean, rng.uniform(-3, 3, 2 * depth)).fun for _ in range(8))
    assert found * (1 - 1e-5) <= solved(overlaps, depth)[0] <= found


@pytest.mark.parametrize(
    ("overlaps", "depth"),
    [
        ([1 / 64, 2 / 64], 10),
        ([1 / 64, 2 / 64], 500),
        (COUNTS[:5] / 4096, 135),
        ([3e-4, 2e-3, 6e-3], 139),
        ([0.75, 0.875, 1 - 1e-9], 7),
        ([0.01, np.nextafter(0.01, 1), 0.3], 20),
        ([0.25, 1], 1),
        ([1], 0),
        ([1], 4),
    ],
)
def test_few_overlaps_with_ample_depth_are_exact(overlaps, depth):
    bound, reached = solved(overlaps, depth)
    assert bound == 0
    assert reached < 1e-27


@pytest.mark.parametrize("depth", [0, 1, 12])
def test_one_overlap_gives_grovers_value(depth):
    assert solved([1 / 256], depth) == pytest.approx([overlap_bound(1 / 256, depth)] * 2)


def test_overlaps_of_nearly_zero_and_of_one_only_add_their_weight():
    alone, _ = solved([1 / 64, 2 / 64], 9)
    expected = [(1 + 2 * alone) / 4] * 2
    assert solved([5e-324, 1 / 64, 2 / 64, 1], 9) == pytest.approx(expected, rel=1e-6)


def test_no_direction_proves_too_much():
    overlaps, weights = COUNTS[:8] / 256, np.full(8, 1 / 8)
    optimum, rng = descent.descend(overlaps, weights, 12), np.random.default_rng(0)
    # Roots that are off fail more, so the bound is not merely capped by their own failure.
    residuals = Residuals(overlaps, weights, optimum.roots * 1.003, optimum.nodes)
    best = Residuals(overlaps, weights, optimum.roots, optimum.nodes).values
    bounds = [residuals.proven_failure(best + 0.01 * rng.normal(size=8)) for _ in range(50)]
    assert optimum.bound / 2 < max(bounds) <= solved(overlaps, 12)[1] < residuals.failure


def test_the_rounding_of_the_sums_is_charged(monkeypatch):
    overlaps, weights = COUNTS[:8] / 256, np.full(8, 1 / 8)
    tight, exact = descent.descend(overlaps, weights, 12).bound, wide.pole_sums

    def with_cancellation(*arguments):
        sums, sizes = exact(*arguments)
        return sums, 1e12 * sizes

    monkeypatch.setattr(wide, "pole_sums", with_cancellation)
    assert 0.9 * tight < descent.descend(overlaps, weights, 12).bound < (1 - 1e-3) * tight


@pytest.mark.parametrize(
    ("overlaps", "goal"),
    [(COUNTS[:2] / 64, 1e-12), (COUNTS[:8] / 256, 1e-6), (COUNTS / 1000, 1e-3), ([0.9], 0.2)],
)
def test_the_fewest_iterations_meet_the_goal_and_one_less_cannot(overlaps, goal):
    depth = prior_depth(overlaps, np.full(len(overlaps), 1 / len(overlaps)), goal)
    assert solved(overlaps, depth)[1] <= goal
    assert depth == 0 or solved(overlaps, depth - 1)[0] > goal


def test_the_limits_can_be_asked_and_are_enforced():
    many = np.linspace(1e-9, 1e-8, MAX_OVERLAPS + 1)
    assert max_prior_depth(many) == -1
    assert max_prior_depth(many[1:]) == 5000
    assert max_prior_depth(many[:9]) == MAX_DEPTH
    assert max_prior_depth([0.1, 1]) == 4000
    with pytest.raises(InputError, match="at most 100,000"):
        prior_optimum(many, many / many.sum(), 3)
    with pytest.raises(InputError, match="at most 4,000"):
        prior_optimum([0.1, 1], [0.5, 0.5], 4001)
    with pytest.raises(InputError, match="more than 20,000"):
        prior_depth([1e-300, 1e-3], [0.5, 0.5], 0.1)


@pytest.mark.parametrize(
    ("overlaps", "weights"),
    [
        ([], []),
        ([0.2, 0.1], [0.5, 0.5]),
        ([0, 0.1], [0.5, 0.5]),
        ([0.1, 1.5], [0.5, 0.5]),
        ([0.1, 0.2], [1, 1]),
        ([0.1, 0.2], [1, 0]),
        ([0.1, 0.2], [1]),
        ([0.1, np.nan], [0.5, 0.5]),
    ],
)
def test_a_malformed_prior_is_refused(overlaps, weights):
    with pytest.raises(InputError):
        prior_optimum(overlaps, weights, 3)
