import mpmath
import numpy as np
import pytest

from qaa_opt.theory.optimum.amplitude import ripples, wide
from qaa_opt.theory.optimum.amplitude.crossing import roots_from_values
from qaa_opt.theory.optimum.amplitude.phases import phases_from_roots
from tests.support import plain_failure

GRID = np.linspace(0, 1, 501)


def precise(values):
    return [mpmath.mpc(a, c) + mpmath.mpc(b, d) for a, b, c, d in values.T]


def test_grovers_roots_give_a_cosine_at_any_depth():
    depth = 3000
    roots = np.sin((np.arange(depth) + 0.5) * np.pi / (2 * depth + 1)) ** 2
    cosine = np.cos((2 * depth + 1) * np.arcsin(np.sqrt(GRID)))
    assert ripples.amplitude(GRID, roots) == pytest.approx(cosine, abs=1e-9)
    assert ripples.peaks_of(roots) == pytest.approx(ripples.grover_peaks(depth), rel=1e-13)


def test_the_wide_transform_has_thirty_digits():
    values = wide.widened(np.random.default_rng(0).normal(size=(16, 2)) @ [1, 1j])
    with mpmath.workdps(50):
        found = precise(wide.fourier(values, wide.unit_roots(4096)))
        for j, result in enumerate(found):
            terms = (x * mpmath.expjpi(-j * k / 8) for k, x in enumerate(precise(values)))
            assert abs(result - sum(terms)) < 1e-29


@pytest.mark.parametrize("depth", [1, 2, 7, 8, 60])
def test_phases_have_the_amplitude_of_their_roots(depth):
    nodes = ripples.grover_peaks(depth)
    heights = np.random.default_rng(depth).uniform(0.05, 0.4, depth)
    roots = roots_from_values(nodes, heights * ripples.shares(nodes))
    assert np.abs(ripples.amplitude(nodes, roots)) == pytest.approx(heights)
    expected = (1 - GRID) * np.prod(1 - GRID[:, None] / roots, axis=1) ** 2
    assert plain_failure(*phases_from_roots(roots), GRID) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_values_of_any_sign_give_real_roots_that_fail_no_more(seed):
    nodes = ripples.grover_peaks(9)
    parts = np.random.default_rng(seed).uniform(-0.5, 1, 9) * ripples.shares(nodes)
    roots = roots_from_values(nodes, parts)
    overlaps = np.linspace(0.001, 0.999, 333)
    sums = 1 + overlaps * (parts / (overlaps[:, None] - nodes)).sum(axis=1)
    given = ripples.amplitude(overlaps, nodes) * sums
    assert (np.diff(roots, prepend=0, append=1) > 0).all()
    assert (np.abs(ripples.amplitude(overlaps, roots)) <= np.abs(given) + 1e-12).all()
