import math
from fractions import Fraction

import numpy as np
import pytest
import torch

from qaa_opt.base import checks
from qaa_opt.base.errors import InputError


@pytest.mark.parametrize("value", [0, -0.1, 1.0000001, math.nan, math.inf, "0.5", True, None, 1j])
def test_bad_overlaps(value):
    with pytest.raises(InputError, match="the overlap is"):
        checks.check_overlap(value)


def test_the_ends_of_each_range():
    assert checks.check_overlap(1) == 1.0
    assert checks.check_overlap(np.float32(0.25)) == 0.25
    assert checks.check_iterations(np.int64(checks.MAX_ITERATIONS)) == checks.MAX_ITERATIONS
    for value in (0, 1):
        with pytest.raises(InputError, match=r"\(0, 1\)"):
            checks.check_failure(value)


@pytest.mark.parametrize(
    ("value", "phrase"),
    [(-1, "at least 0"), (2.5, "whole"), (True, "whole"), (10**7 + 1, "limit is 10,000,000")],
)
def test_bad_depths(value, phrase):
    with pytest.raises(InputError, match=phrase):
        checks.check_iterations(value)


def test_a_missing_seed_is_drawn_afresh():
    assert checks.check_seed(0) == 0
    assert len({checks.check_seed(None) for _ in range(5)}) > 1


def test_a_refused_choice_lists_the_others():
    with pytest.raises(InputError, match="init is 'best', but it must be one of: a, b"):
        checks.check_choice("best", "init", ("a", "b"))


def test_a_vector_is_a_frozen_copy():
    source = np.array([1.0, 2.0])
    vector = checks.check_vector(source, "betas")
    source[0] = 9
    assert vector.tolist() == [1, 2]
    assert not vector.flags.writeable


@pytest.mark.parametrize("values", [1.0, [[1.0]], [1, [2]], ["1"], [1j], [True], [0, math.nan]])
def test_bad_vectors(values):
    with pytest.raises(InputError, match="betas"):
        checks.check_vector(values, "betas")


def test_overlap_of_a_uniform_search():
    assert [checks.overlap_of(8), checks.overlap_of(2, 4)] == [1 / 256, 1]
    assert checks.overlap_of(checks.MAX_QUBITS) > 0
    with pytest.raises(InputError, match="5 solutions do not fit in 2 qubits"):
        checks.overlap_of(2, 5)


@pytest.mark.parametrize(
    "value", [3.0, np.float32(3), np.array(3), Fraction(6, 2), torch.tensor(3), torch.tensor(3.0)]
)
def test_whole_numbers_of_any_type(value):
    whole = checks.check_iterations(value)
    assert (whole, type(whole)) == (3, int)


@pytest.mark.parametrize("value", [Fraction(5, 2), torch.tensor(True), np.True_, 1e18, math.inf])
def test_what_only_looks_whole(value):
    with pytest.raises(InputError, match="whole number"):
        checks.check_seed(value)


def test_an_imaginary_part_is_never_dropped():
    with pytest.raises(InputError, match="real number"):
        checks.check_overlap(np.complex128(0.5 + 0.1j))


def test_fractions_tensors_and_pi():
    learned = torch.tensor(0.5, requires_grad=True)
    assert checks.check_vector([Fraction(1, 4), learned], "x").tolist() == [0.25, 0.5]
    assert checks.check_angles(["-pi/2", 1], "x").tolist() == [-math.pi / 2, 1]
    with pytest.raises(InputError, match=r"x\[1\]: 'tau' is not an angle"):
        checks.check_angles([1, "tau"], "x")
