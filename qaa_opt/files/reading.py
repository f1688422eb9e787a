"""The one place where a user's file becomes text."""

import codecs
import os
from pathlib import Path

from qaa_opt.errors import InputError

PathLike = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, *, max_bytes: int) -> str:
    """Return a file's text with `\\n` line ends, whatever its encoding."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > max_bytes else file.read(size or max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}): check the path") from None
    if max(size, len(data)) > max_bytes:
        raise InputError(
            f"{path}: is larger than the limit of {max_bytes / 2**20:g} MiB for this kind of "
            "file: check that it is the right one"
        )
    return _decode(data, path).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: PathLike) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding == "utf-8":
            # Numbers and keywords are ASCII in every legacy code page; only comments differ.
            return data.decode("cp1252", errors="replace")
        raise InputError(f"{path}: is not valid {encoding}: save it again as UTF-8") from None
