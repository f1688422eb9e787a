import numpy as np
import pytest
import torch

from qaa_opt.base.errors import InputError
from qaa_opt.problems.bits import check_bitstrings


@pytest.mark.parametrize(
    "marked",
    [
        "110, 011",
        ["110", "011,110"],
        [6, 3],
        np.array([6, 3]),
        [[1, 1, 0], (False, True, True)],
        torch.tensor([[1, 1, 0], [0, 1, 1]]),
    ],
)
def test_forms_of_two_states(marked):
    assert check_bitstrings(marked, width=3) == ("110", "011")


def test_a_flat_list_is_bits_only_if_it_has_one_for_each_wire():
    assert check_bitstrings([1, 0, 1]) == check_bitstrings([1, 0, 1], width=3) == ("101",)
    assert check_bitstrings([0, 1], width=3) == ("000", "001")
    assert check_bitstrings([0, 1]) == ("01",)


@pytest.mark.parametrize(
    ("marked", "width", "message"),
    [
        (6, None, "give `wires`"),
        (110, 3, "not among the 8 states"),
        ([0, 1], 2, "bits of one state or the indices of two"),
        ([[0, 2]], None, "only 0s and 1s"),
        ("10,,01", None, "'' is not a bitstring"),
    ],
)
def test_what_has_no_one_reading(marked, width, message):
    with pytest.raises(InputError, match=message):
        check_bitstrings(marked, width)


@pytest.mark.parametrize(
    ("marked", "width", "phrase"),
    [
        ([0, 0, 1, 0], 2, "for a truth table"),
        ([1, 1, 0], 4, "3 bits, but 4 wires"),
        ({"00": False, "10": True}, None, "does not list bitstrings"),
        ({0: 1, 1: 1}, None, "does not list bitstrings"),
        ({1, 0}, None, "does not list bitstrings"),
    ],
)
def test_what_would_be_misread_is_refused(marked, width, phrase):
    with pytest.raises(InputError, match=phrase):
        check_bitstrings(marked, width)


def test_bytes_counts_and_the_indices_0_and_1_have_one_reading():
    assert check_bitstrings(b"110011", 6) == ("110011",)
    assert check_bitstrings({"10": 7, "01": 2}) == ("10", "01")
    assert check_bitstrings([1, 0], 3) == ("001", "000")
