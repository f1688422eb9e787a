import math

import pytest
from hypothesis import given, strategies as st

from qaa_opt.base.errors import InputError
from qaa_opt.base.notation import parse_angle, parse_number, parse_range, with_decimal_point


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.01", 0.01),
        (".5", 0.5),
        ("1E-3", 0.001),
        (" 1 / 256 ", 1 / 256),
        ("2^-8", 1 / 256),
        ("2**(−8)", 1 / 256),
        ("3/2^4", 3 / 16),
        ("5 %", 0.05),
        ("-2^2", -4),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "turns"), [("pi", 1), ("-PI/3", -1 / 3), ("2π/3", 2 / 3), ("0.2 * pi", 0.2)]
)
def test_angles(text, turns):
    assert parse_angle(text) == pytest.approx(turns * math.pi, rel=1e-15)


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "9^999", "1/0", "1/2/3", "1 2", "1_0", "0,5", "pi", "--1"]
)
def test_what_is_no_number_is_refused_with_examples(text):
    with pytest.raises(InputError, match="1/256"):
        parse_number(text)


def test_ranges():
    assert [parse_range(x) for x in ("4", "2..8", " 2 - 8", "2:8")] == [(4, 4), *[(2, 8)] * 3]
    for text in ("8..2", "2..", "-1", "2.5", ""):
        with pytest.raises(InputError, match="rising range"):
            parse_range(text)


def test_a_comma_that_could_group_thousands_is_no_decimal_mark():
    texts = ["0,125", "1,5", "1,2345", "1,234", "1/1,024"]
    assert list(map(with_decimal_point, texts)) == ["0.125", "1.5", "1.2345", "1,234", "1/1,024"]


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_is_read_back_exactly(value):
    assert parse_number(repr(value)) == parse_angle(repr(value)) == value


@given(st.text() | st.text("0123456789.e+-/^%*()piπ "))
def test_any_text_gives_a_finite_number_or_a_refusal(text):
    try:
        assert math.isfinite(parse_angle(text))
    except InputError as error:
        assert "is not an angle" in str(error)
