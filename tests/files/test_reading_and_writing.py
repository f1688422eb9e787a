import bz2
import csv
import gzip
import lzma
import os

import pytest

from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import read_text
from qaa_opt.files.tables import write_csv
from qaa_opt.files.writing import check_writable, write_atomically


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"x" * 101, "larger than the limit"),
        (gzip.compress(gzip.compress(b"p cnf 1 0")), "compressed twice"),
        (b"PK\x03\x04sheet", "workbook"),
        ("text".encode("utf-16")[:-1], "not valid utf-16"),
    ],
    ids=["large", "gzip", "workbook", "cut"],
)
def test_what_is_not_text(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a", max_bytes=100)


@pytest.mark.parametrize("packing", [gzip, lzma, bz2])
def test_compressed_text_is_limited_by_its_unpacked_size(tmp_path, packing):
    path = tmp_path / "a"
    path.write_bytes(packed := packing.compress(b"x" * 200))
    assert read_text(path, max_bytes=200) == "x" * 200
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_text(path, max_bytes=199)
    for broken in (packed[:-5], packed[:12] + bytes(8) + packed[20:]):
        path.write_bytes(broken)
        with pytest.raises(InputError, match="cannot be unpacked"):
            read_text(path, max_bytes=200)


def test_what_is_not_a_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent", None):
        with pytest.raises(InputError, match="path"):
            read_text(path, max_bytes=100)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "a", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "a", "new")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a": "old"}


def test_links_and_permissions_survive_a_write(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(mode=0o600)
    link.symlink_to(real)
    write_atomically(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


def test_places_that_cannot_be_written(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        check_writable(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        check_writable(tmp_path / "absent" / "a")


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    risky = ["=1+1", "+a", "-a", "@sum", " =a", "\tx", "011", "1/256", "1e5"]
    safe = ["Høyer", 'a "b", c\nd', "fake_fez"]
    write_csv(tmp_path / "a.csv", ["=name"], [[cell] for cell in [*risky, *safe, -0.1, 7]])
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for (cell,) in csv.reader(file)]
    assert cells == ["'=name", *(f"'{cell}" for cell in risky), *safe, "-0.1", "7"]
