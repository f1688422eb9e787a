"""Ways to save and to damage a file, which every kind of file is put through."""

import bz2
import gzip
import lzma
import warnings
from pathlib import Path

from hypothesis import strategies as st

from qaa_opt.base.errors import InputError, InputWarning

SAMPLES = Path(__file__).parent / "samples"

SAVINGS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "lzma": lambda text: lzma.compress(text.encode(), lzma.FORMAT_ALONE),
    "bzip2": lambda text: bz2.compress(text.encode(), 1),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "padding": lambda text: ("  " + text.replace("\n", " \t\n  ")).encode(),
    "empty lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "code fence": lambda text: f"```text\n{text}```\n".encode(),
    "legacy comment": lambda text: f"# Größe – café\n{text}".encode("cp1252"),
    "Japanese comment": lambda text: f"# 表の説明\n{text}".encode("cp932"),
}

_PIECES = [*"0123456789-.,;:%/^\"'[]{}=#\t\n\0 ²٣", "nan", "1e999", "9" * 30, "9" * 5000, "null"]


@st.composite
def damaged(draw, sample):
    """Any bytes, any text, or most often `sample` with a few stretches replaced."""
    kind = draw(st.integers(0, 9))
    if kind == 0:
        return draw(st.binary() | st.text().map(str.encode))
    pieces = st.sampled_from(_PIECES + sample.split()) | st.text(max_size=3)
    for _ in range(1 + kind // 4):
        start = draw(st.integers(0, len(sample)))
        sample = sample[:start] + draw(pieces) + sample[start + draw(st.integers(0, 4)) :]
    return sample.encode()


def read_or_refuse(read, path, content):
    """Return what `read` makes of the content, or None after one line that names the file."""
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            return read(path)
        except InputError as error:
            assert str(error).startswith(str(path))
            assert "\n" not in str(error)
            assert len(str(error)) < len(str(path)) + 500
    return None
