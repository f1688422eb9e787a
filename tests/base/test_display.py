import pytest
from IPython.core.formatters import DisplayFormatter

from qaa_opt import Schedule, analytic, check_hoyer, check_qaao, theory
from qaa_opt.base.display import Table, format_cell

LONG = analytic.long(1 / 8)


def test_numbers_align_right_and_words_left():
    table = Table("Title", ["name", "value"], [["a", 1000], ["long", None]], ["A note."])
    assert str(table).splitlines() == [
        "Title",
        "  name  value",
        "  ----  -----",
        "  a     1,000",
        "  long      –",
        "A note.",
    ]


@pytest.mark.parametrize(
    ("cell", "text"), [(0.5, "0.500000"), (-1e-13, "-1.000e-13"), (0.0, "0.000000"), (True, "yes")]
)
def test_small_values_stay_visible(cell, text):
    assert format_cell(cell) == text


@pytest.mark.parametrize(
    "shown", [LONG, LONG.table(), check_hoyer(LONG), check_qaao(LONG), theory.WeakLoop(0.1)]
)
def test_jupyter_shows_a_table(shown):
    formats, _ = DisplayFormatter().format(shown)
    assert formats["text/html"].count("<tr>") in (2, 3)
    assert formats["text/plain"] == str(shown)


def test_a_name_is_text_and_not_markup():
    assert "a &lt;b&gt;" in Schedule([], [], {"name": "a <b>"})._repr_html_()


def test_a_long_schedule_shows_its_ends():
    lines = str(analytic.grover(0.1, 1000)).splitlines()
    assert [line.split()[0] for line in lines[-7:]] == [
        "10",
        "…",
        "996",
        "997",
        "998",
        "999",
        "1,000",
    ]


def test_long_text_wraps_and_loses_no_word():
    words = " ".join(f"word{k}" for k in range(40))
    lines = str(Table(words, [], [["fact", words]], [words])).splitlines()
    assert max(map(len, lines)) <= 80
    assert " ".join(lines).split() == f"{words} fact {words} {words}".split()


@pytest.mark.parametrize(("names", "key"), [(["a", "b"], "name"), (["a", "a"], "row")])
def test_a_wide_table_is_printed_in_parts_that_share_a_key(names, key):
    rows = [[name, *(10 * k + j + 0.5 for k in range(12))] for j, name in enumerate(names)]
    text = str(Table("Title", ["name", *"ABCDEFGHIJKL"], rows))
    assert max(map(len, text.splitlines())) <= 80
    assert text.split().count(key) == 2
    assert all(text.split().count(format_cell(x)) == 1 for row in rows for x in row[1:])
