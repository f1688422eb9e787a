import pickle

import mpmath
import numpy as np
import pytest

from qaa_opt.base.errors import InputError
from qaa_opt.theory.depths import least_exact_depth, ylc_depth, ylc_failure
from qaa_opt.theory.fixed_point import ylc
from qaa_opt.theory.optimum import (
    MAX_DEPTH,
    band,
    band_depth,
    band_optimum,
    exchange,
    overlap_bound,
)
from qaa_opt.theory.optimum.amplitude import ripples
from tests.support import plain_failure


def worst(low, high, depth):
    optimum = band_optimum(low, high, depth)
    assert optimum.phases().shape == (2, depth)
    grid = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 400)) ** 2
    return plain_failure(*optimum.phases(), grid.clip(low, high)).max()


def precise_bound(nodes, high):
    with mpmath.workdps(60):
        nodes = [mpmath.mpf(each) for each in nodes]
        shares = {
            x: abs(mpmath.fprod(y / (y - x) for y in nodes if y != x)) / mpmath.sqrt(1 - x)
            for x in nodes
        }
        inside = sum(share for x, share in shares.items() if x <= high)
        return ((1 - sum(share for x, share in shares.items() if x > high)) / inside) ** 2


@pytest.mark.parametrize(
    ("low", "high", "depth", "failure"),
    [
        (1 / 256, 4 / 256, 21, 3.64043e-3),
        (1e-4, 0.1, 300, 1.96173e-5),
        (1e-4, 4e-4, 500, 2.17256e-12),
        (1e-4, 4e-4, 600, 7.63657e-15),
        (0.01, 0.04, 80, 8.4472e-20),
    ],
)
def test_known_optima_are_proved_and_reached(low, high, depth, failure):
    bound = band_optimum(low, high, depth).bound
    assert bound == pytest.approx(failure, rel=1e-4, abs=0)
    assert bound <= worst(low, high, depth) <= bound * (1 + 1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_random_bands_reach_their_bound(seed):
    rng = np.random.default_rng(seed)
    depth = int(400 ** rng.random())
    low = np.sin(min(rng.uniform(0.2, 15) / (2 * depth + 1), rng.uniform(0.3, 1.57))) ** 2
    high = min([low * (1 + 10 ** rng.uniform(-9, 2)), low ** rng.random()][seed % 2], 1 - 1e-9)
    bound, reached = band_optimum(low, high, depth).bound, worst(low, high, depth)
    assert bound <= reached or reached < 1e-22
    assert reached**0.5 <= bound**0.5 * (1 + 1e-6) + 1e-13


def test_one_step_against_a_scan_of_all_phases():
    betas, gammas = np.meshgrid(*[np.linspace(0, 2 * np.pi, 301)] * 2)
    failures = plain_failure([betas[..., None]], [gammas[..., None]], np.linspace(0.2, 0.6, 21))
    assert 0.98 <= band_optimum(0.2, 0.6, 1).bound / failures.max(axis=-1).min() <= 1


@pytest.mark.parametrize(
    ("low", "high", "depth"),
    [
        (0.01, 0.04, 80),
        (0.25, 0.25 + 1e-9, 1),
        (1e-3, 2e-3, 9),
        (0.05, 1, 6),
        (1e-20, 0.5, 5),
        (0.99, 0.999, 2),
    ],
)
def test_the_witness_proves_the_bound_in_high_precision(low, high, depth):
    optimum = band_optimum(low, high, depth)
    assert len(optimum.nodes) == depth + 1
    assert optimum.nodes[0] == low
    assert 1 - 1e-4 < optimum.bound / precise_bound(optimum.nodes, high) <= 1


@pytest.mark.parametrize(("low", "high", "depth"), [(0.01, 0.04, 30), (1e-3, 1.1e-3, 26)])
def test_shares_that_are_rounded_down_do_not_lift_the_bound(monkeypatch, low, high, depth):
    exact = ripples.shares
    error = 2 * depth * ripples.ROUNDING
    monkeypatch.setattr(ripples, "shares", lambda nodes: exact(nodes) * (1 - error))
    bound, nodes, _ = exchange.exchange(low, high, depth)
    assert 1 - 1e-9 < bound / precise_bound(nodes, high) <= 1


@pytest.mark.parametrize(("low", "depth"), [(0.3, 0), (0.3, 1), (1 / 256, 21), (0.5, 900), (1, 3)])
def test_a_band_up_to_one_is_ylc(low, depth):
    optimum = band_optimum(low, 1, depth)
    assert optimum.bound == pytest.approx(ylc_failure(low, depth), rel=1e-9, abs=0)
    assert np.array_equal(optimum.phases(), ylc(low, depth).phases)


@pytest.mark.parametrize("low", [1e-300, 0.3, 1 - 1e-9, 1 - 2**-53])
@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_no_iterations_leave_the_start(low, share):
    bound = band_optimum(low, low + share * (1 - low), 0).bound
    assert (1 - low) * (1 - 1e-6) <= bound <= 1 - low


@pytest.mark.parametrize("depth", [0, 3, 12])
def test_one_overlap_gives_grovers_value(depth):
    grover = np.cos((2 * depth + 1) * np.arcsin(1 / 16)) ** 2
    assert overlap_bound(1 / 256, depth) == pytest.approx(grover)
    assert band_optimum(1 / 256, 1 / 256, depth).bound == pytest.approx(grover)
    assert worst(1 / 256, 1 / 256, depth) == pytest.approx(grover)


@pytest.mark.parametrize("overlap", [1 / 256, 0.25, 0.9, 1])
@pytest.mark.parametrize("spare", [0, 50])
def test_one_overlap_is_exact_from_its_least_depth(overlap, spare):
    depth = least_exact_depth(overlap) + spare
    assert overlap_bound(overlap, depth) == band_optimum(overlap, overlap, depth).bound == 0
    assert len(band_optimum(overlap, overlap, depth).nodes) == 0
    assert worst(overlap, overlap, depth) < 1e-28


@pytest.mark.parametrize("depth", [1, 5, 200])
@pytest.mark.parametrize("width", [3e-16, 1e-13, 1e-10, 1e-6])
@pytest.mark.parametrize("below", [0, 0.45, 0.9])
def test_narrow_bands_where_grover_is_just_exact(depth, width, below):
    exact = np.sin(np.pi / (4 * depth + 2)) ** 2
    low, high = exact * (1 - below * width), exact * (1 + (1 - below) * width)
    assert worst(low, high, depth) ** 0.5 <= band_optimum(low, high, depth).bound ** 0.5 + 3e-12


@pytest.mark.parametrize(
    ("low", "high", "depth"), [(0.01, 0.04, 150), (0.01, 0.04, 3000), (1e-3, 1.00001e-3, 150)]
)
def test_an_optimum_beyond_float64_is_met_to_rounding(low, high, depth):
    assert band_optimum(low, high, depth).bound < 1e-33
    assert worst(low, high, depth) < 1e-27


def test_a_band_that_nothing_can_amplify_is_no_worse_than_ylc():
    assert band_optimum(1e-300, 0.5, 40).bound == pytest.approx(1)
    assert np.array_equal(band_optimum(1e-300, 0.5, 40).phases(), ylc(1e-300, 40).phases)


@pytest.mark.parametrize(
    ("low", "high", "goal", "depth"),
    [
        (1e-4, 4e-4, 1e-6, 275),
        (0.01, 0.04, 1e-9, 40),
        (0.1, 0.2, 1e-12, 14),
        (1e-4, 1.2e-4, 1e-10, 263),
        (2**-20, 2**-16, 1e-3, 1862),
        (1e-4, 1, 1e-3, ylc_depth(1e-4, 1e-3)),
        (0.5, 0.6, 0.9, 0),
        (1, 1, 0.1, 0),
    ],
)
def test_the_fewest_iterations_take_few_solves(low, high, goal, depth):
    band._optimum.cache_clear()
    assert band_depth(low, high, goal) == depth
    assert band._optimum.cache_info().misses <= 6


def test_the_value_is_frozen_cached_and_can_be_pickled():
    optimum = band_optimum(0.02, 0.05, 11)
    copy = pickle.loads(pickle.dumps(optimum))
    assert optimum is band_optimum(0.02, 0.05, 11.0)
    assert optimum.phases() is optimum.phases()
    assert not optimum.phases().flags.writeable
    assert not optimum.nodes.flags.writeable
    assert np.array_equal(copy.phases(), optimum.phases())


@pytest.mark.parametrize(
    ("function", "arguments", "phrase"),
    [
        (band_optimum, (1e-9, 1e-8, MAX_DEPTH + 1), "at most 20,000"),
        (band_optimum, (0.2, 0.1, 3), "swap"),
        (band_optimum, (0, 0.1, 3), "least overlap"),
        (band_optimum, (0.1, 0.2, -1), "at least 0"),
        (band_depth, (1e-300, 1e-3, 0.5), "more than 20,000"),
        (band_depth, (1e-8, 1e-3, 1e-9), "more than 20,000"),
        (band_depth, (1e-8, 1, 1e-9), "more than 20,000"),
        (band_depth, (0.1, 0.2, 0), "failure limit"),
    ],
)
def test_refusals_come_before_any_solve(monkeypatch, function, arguments, phrase):
    monkeypatch.setattr(band, "_optimum", None)
    with pytest.raises(InputError, match=phrase):
        function(*arguments)
