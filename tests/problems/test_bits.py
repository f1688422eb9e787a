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
