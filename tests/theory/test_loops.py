import math

import numpy as np
import pytest

from qaa_opt import InputError, theory
from qaa_opt.theory import FixedRestartLoop, RandomRestartLoop, WeakLoop

RAMP = [0, 0.1, 0, 1, 0.3, 0.05, 0.4]
LOOPS = [
    *(WeakLoop(overlap, kappa) for overlap in (0.01, 0.5, 0.8, 1) for kappa in (None, 1, RAMP)),
    *(WeakLoop(0.01, RAMP[-count:]) for count in range(2, 7)),
    *(RandomRestartLoop(overlap, rate) for overlap in (0.01, 0.5, 0.8, 1) for rate in (None, 1)),
    *(FixedRestartLoop(overlap) for overlap in (0.01, 0.25, 0.75, 1)),
]


def test_the_figures_at_one_in_a_million():
    loop = WeakLoop(1e-6)
    assert (round(loop.mean_iterations), loop.quantile(0.5)) == (2061, 1158)
    assert round(WeakLoop(1e-6, 5.66e-3).mean_iterations) == 707
    assert round(RandomRestartLoop(1e-6).mean_iterations) == 2123


@pytest.mark.parametrize("kappa", [0.1, RAMP])
def test_stopping_follows_the_papers_angles(kappa):
    loop, theta = WeakLoop(0.01, kappa), math.asin(0.1)
    angle, running, angles, stops = theta, 1, [], []
    for strength in np.append(kappa, [loop.kappas[-1]] * 60)[:60]:
        angle += 2 * theta
        angles.append(angle)
        stops.append(running * strength * math.sin(angle) ** 2)
        running -= stops[-1]
        angle = math.atan2(math.sqrt(1 - strength) * math.sin(angle), math.cos(angle))
    np.testing.assert_allclose(loop.probability(np.arange(61)), [0, *stops], atol=1e-14)
    np.testing.assert_allclose(np.sin(loop.angles(60)[1:] - angles), 0, atol=1e-10)


@pytest.mark.parametrize("loop", LOOPS, ids=lambda loop: f"{loop.overlap} {loop.name}")
def test_mean_distribution_quantiles_and_samples_agree(loop):
    counts = np.arange(3000)
    assert loop.probability(counts).sum() == pytest.approx(1)
    assert loop.probability(counts) @ counts == pytest.approx(loop.mean_iterations)
    shares = np.array([0.001, 0.31, 0.77, 0.999])
    np.testing.assert_array_equal(
        loop.quantile(shares), np.searchsorted(1 - loop.survival(counts), shares)
    )
    runs = loop.sample(5000, seed=0)
    assert abs(runs.mean() - loop.mean_iterations) <= 4 * runs.std() / math.sqrt(5000) + 1e-9


@pytest.mark.parametrize("overlap", [1e-6, 1e-16])
@pytest.mark.parametrize("kind", [WeakLoop, RandomRestartLoop])
def test_sampling_at_tiny_overlaps(kind, overlap):
    loop = kind(overlap)
    assert loop.sample(20_000, seed=1).mean() == pytest.approx(loop.mean_iterations, rel=0.03)
    np.testing.assert_array_equal(loop.sample(5, seed=2), loop.sample(5, seed=2))
    assert loop.survival(2**62) == 0


def test_test_restart_matches_its_pseudocode():
    rng, theta, costs = np.random.default_rng(0), math.asin(0.2), []
    for _ in range(20_000):
        iterations, tests, depth = 0, 1, 0
        while rng.random() >= math.sin((2 * depth + 1) * theta) ** 2:
            depth = rng.geometric(0.2)
            iterations, tests = iterations + depth, tests + 1
        costs.append((iterations, iterations + tests))
    loop = RandomRestartLoop(0.04)
    assert np.mean(costs, axis=0) == pytest.approx(
        [loop.mean_iterations, loop.mean_oracle_calls], rel=0.02
    )


def test_weak_and_test_restart_are_alike_but_not_equal():
    counts = np.arange(20_000)
    gap = np.abs(WeakLoop(1e-6).survival(counts) - RandomRestartLoop(1e-6).survival(counts)).max()
    assert 0.03 < gap < 0.15


def test_the_best_fixed_depth_is_the_best():
    depths = np.arange(1, 2000)
    for overlap in [*np.geomspace(1e-6, 0.01, 30), *np.linspace(0.01, 1, 200)]:
        means = depths / np.sin((2 * depths + 1) * math.asin(math.sqrt(overlap))) ** 2
        assert FixedRestartLoop(overlap).mean_iterations == pytest.approx(means.min())


@pytest.mark.parametrize("overlap", [1e-6, 0.01, 0.2])
def test_the_bound_on_kappa_is_tight(overlap):
    bound, theta = theory.kappa_bound(overlap), math.asin(math.sqrt(overlap))
    offsets = [theory.collapse_angle(angle, bound) for angle in np.linspace(0, 2 * np.pi, 4001)]
    assert (min(offsets), max(offsets)) == pytest.approx((-theta, theta), rel=1e-5)
    strides = np.diff(WeakLoop(overlap, bound).angles(3000))
    assert theta * (1 - 1e-9) <= strides.min() <= strides.max() <= 3 * theta * (1 + 1e-9)


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: WeakLoop(0.1, 1.5), "probability"),
        (lambda: WeakLoop(0.1, [0.5, 0]), "never stop"),
        (lambda: WeakLoop(0.1, []), "shape"),
        (lambda: WeakLoop(0.1, math.nan), "finite"),
        (lambda: WeakLoop(1e-30), "the limit is"),
        (lambda: WeakLoop(5e-324, 1), "the limit is"),
        (lambda: RandomRestartLoop(0.1, 0), "probability"),
        (lambda: RandomRestartLoop(0.75, 1), "the limit is"),
        (lambda: RandomRestartLoop(5e-324), "the limit is"),
        (lambda: FixedRestartLoop(5e-324), "the limit is"),
        (lambda: FixedRestartLoop(0.75, 1), "the limit is"),
        (lambda: WeakLoop(0.1).quantile(1), "share"),
        (lambda: WeakLoop(0.1).survival(-1), "whole numbers"),
        (lambda: theory.compare_loops(WeakLoop(0.1), WeakLoop(0.2)), "share one"),
    ],
)
def test_refusals(call, phrase):
    with pytest.raises(InputError, match=phrase):
        call()
