import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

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


@pytest.mark.parametrize(("name", "type_3"), [("a.pdf", b"/Type3"), ("a.eps", b"/FontType 3")])
def test_no_type_3_fonts_even_in_a_figure_of_ones_own(tmp_path, name, type_3):
    figure = Figure()
    figure.add_subplot().set_title(r"β and $\gamma$")
    figure.savefig(tmp_path / name)
    assert type_3 in (tmp_path / name).read_bytes()
    save_plot(tmp_path / name, figure.axes[0])
    assert type_3 not in (tmp_path / name).read_bytes()


def test_the_size_and_the_dpi_give_the_pixels(tmp_path):
    save_plot(tmp_path / "a.png", lambda ax: None, dpi=50, size=(3, 2))
    assert imread(tmp_path / "a.png").shape[:2] == (100, 150)


@pytest.mark.parametrize(
    ("draw", "options", "phrase"),
    [
        (print, {"dpi": 0}, "try 300"),
        (print, {"dpi": 1e5}, "try 300"),
        (print, {"size": (3, 0)}, "give inches"),
        (Figure(), {"size": (3, 2)}, "leave out"),
        ("failure", {}, "function of the axes"),
    ],
)
def test_refusals(tmp_path, draw, options, phrase):
    with pytest.raises(InputError, match=phrase):
        save_plot(tmp_path / "a.png", draw, **options)
