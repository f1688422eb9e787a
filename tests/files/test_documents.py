import pytest

from qaa_opt.base.errors import InputError
from qaa_opt.files.documents import load_document, save_document

UPGRADES = {1: lambda old: {"n": old["n"] + 1}, 2: lambda old: {"n": 10 * old["n"]}}


@pytest.mark.parametrize(("version", "expected"), [(1, 20), (2, 10), (3, 1)])
def test_an_earlier_format_takes_each_later_step_in_turn(tmp_path, version, expected):
    save_document(tmp_path / "a", version, {"n": 1})
    assert load_document(tmp_path / "a", 3, "test", upgrades=UPGRADES) == {"n": expected}


@pytest.mark.parametrize(
    ("text", "message"), [('{"format": 4}', "format 1 or 2 or 3"), ('{"n": 1}', 'key "format"')]
)
def test_an_unknown_format_is_refused(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=message):
        load_document(tmp_path / "a", 3, "test", upgrades=UPGRADES)
