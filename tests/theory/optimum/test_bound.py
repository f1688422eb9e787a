import numpy as np
import pytest

from qaa_opt.theory.depths import ylc_failure
from qaa_opt.theory.optimum.bound import band_bound, overlap_bound, prior_bound
from tests.support import plain_failure


@pytest.mark.parametrize(("low", "depth"), [(0.3, 1), (0.05, 6), (1 / 256, 21)])
def test_a_band_up_to_one_gives_chebyshevs_value(low, depth):
    assert 0.999 <= band_bound(low, 1, depth) / ylc_failure(low, depth) <= 1


@pytest.mark.parametrize("depth", [0, 3, 12])
def test_one_overlap_gives_grovers_value(depth):
    grover = np.cos((2 * depth + 1) * np.arcsin(1 / 16)) ** 2
    assert overlap_bound(1 / 256, depth) == pytest.approx(grover)
    assert 0.999 <= prior_bound(np.array([1 / 256]), np.ones(1), depth) / grover <= 1 + 1e-12


def test_one_step_against_a_scan_of_all_phases():
    betas, gammas = np.meshgrid(*[np.linspace(0, 2 * np.pi, 301)] * 2)
    band = np.linspace(0.2, 0.6, 21)
    failures = plain_failure([betas[..., None]], [gammas[..., None]], band)
    assert 0.98 <= band_bound(0.2, 0.6, 1) / failures.max(axis=-1).min() <= 1
    assert 0.98 <= prior_bound(band, np.full(21, 1 / 21), 1) / failures.mean(axis=-1).min() <= 1


def test_an_exact_depth_has_the_bound_zero():
    assert overlap_bound(1 / 256, 13) == overlap_bound(1 / 4, 1) == 0
