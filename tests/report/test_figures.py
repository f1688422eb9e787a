import pytest

from qaa_opt import InputError
from qaa_opt.report.plot.figures import save_plot


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml"), ("a.jpg", b"\xff\xd8")],
)
def test_the_ending_chooses_the_format(tmp_path, name, start):
    save_plot(tmp_path / name, lambda ax: ax.plot([1, 2]))
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "phrase"), [("a.gif", r"\.png, \.pdf"), ("a", r"\.png"), ("b/a.png", "not exist")]
)
def test_a_bad_name_is_refused_before_drawing(tmp_path, name, phrase):
    with pytest.raises(InputError, match=phrase):
        save_plot(tmp_path / name, pytest.fail)


def test_a_drawing_that_fails_keeps_the_old_file(tmp_path):
    path = tmp_path / "a.png"
    path.write_text("old")
    with pytest.raises(ValueError, match="Unknown symbol"):
        save_plot(path, lambda ax: ax.set_title(r"$\nosuchsymbol$"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
