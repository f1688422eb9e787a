"""The one place where a user's file becomes text."""

import codecs
import os
import re
from pathlib import Path

from qaa_opt.base.errors import InputError

PathLike = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {0xDC00 + x: bytes([x]).decode("cp1252", "replace") for x in range(128, 256)}
_SNIFFED_BYTES = 400  # A few lines, so that one stray character cannot decide the encoding.
# Text copied from a README often comes with the fence around it.
_CODE_FENCE = re.compile(r"^ *```\w* *$", re.MULTILINE)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive: save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Office document: save it as CSV or plain text",
    b"\x1f\x8b": "compressed with gzip: unpack it first",
    b"\xfd7zXZ": "compressed with xz: unpack it first",
    b"BZh9": "compressed with bzip2: unpack it first",
}


def read_text(path: PathLike, *, max_bytes: int) -> str:
    """Return a file's text with `\\n` line ends, whatever its encoding."""
    return read_and_decode(path, max_bytes)[0]


def read_and_decode(path: PathLike, max_bytes: int) -> tuple[str, bool]:
    """Return what `read_text` does, and whether a code page had to be guessed for it."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > max_bytes else file.read(size or max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}): check the path") from None
    except (TypeError, ValueError):
        raise InputError(f"{path!r:.60} is not a path: give the name of a file") from None
    if max(size, len(data)) > max_bytes:
        raise InputError(
            f"{path}: is larger than the limit of {max_bytes / 2**20:g} MiB for this kind of "
            "file: check that it is the right one"
        )
    text, guessed = _decode(data, path)
    # Joining files leaves byte-order marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _CODE_FENCE.sub("", text) if "```" in text else text, guessed


def line_error(path: PathLike, line: int, cause: str) -> InputError:
    """Return the error for what is wrong on one line of a file."""
    return InputError(f"{path}, line {line}: {cause}")


def _decode(data: bytes, path: PathLike) -> tuple[str, bool]:
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{path}: is {kind}")
    encoding = _encoding(data)
    try:
        return data.decode(encoding), False
    except UnicodeDecodeError:
        if encoding == "utf-8":
            # Numbers and keywords are ASCII in every legacy code page; only comments differ.
            return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES), True
        raise InputError(f"{path}: is not valid {encoding}: save it again as UTF-8") from None


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Unmarked UTF-16 shows in its zeros: every other byte of ASCII text.
    head = data[:_SNIFFED_BYTES]
    even, odd = (head[start::2].count(0) > len(head) / 4 for start in (0, 1))
    return "utf-8" if even == odd else "utf-16-be" if even else "utf-16-le"
