"""The one place where a user's file becomes text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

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
ZIP_SIGNATURE = b"PK\x03\x04"
_NOT_TEXT = {
    ZIP_SIGNATURE: "a workbook or a zip archive: save it as text, or unpack it",
    b"\xd0\xcf\x11\xe0": "an old or locked Office document: save it as CSV or plain text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it first",
}
# A compressed file is told by its first bytes, since browsers unpack files and keep their names.
_PACKINGS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ|\x5d\x00\x00[\x01-\xff]\x00": lzma.open,
    rb"BZh[1-9]": bz2.open,
}
_TAR_SIGNATURE = re.compile(rb".{257}ustar[\0 ]", re.DOTALL)
_CHUNK_BYTES = 2**20  # Unpacking stops within this much of the limit.


def read_text(path: PathLike, *, max_bytes: int) -> str:
    """Return a file's text with `\\n` line ends, whatever its encoding and compression."""
    return decode(read_bytes(path, max_bytes), path)[0]


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    """Return a file's content, unpacked if it is gzip, xz or bzip2. The limit holds for both."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > max_bytes else file.read(size or max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}): check the path") from None
    except (TypeError, ValueError):
        raise InputError(f"{path!r:.60} is not a path: give the name of a file") from None
    if max(size, len(data)) > max_bytes:
        raise size_error(path, max_bytes)
    if opener := _opener(data):
        data = _unpacked(opener(io.BytesIO(data)), path, max_bytes)
    if _opener(data) or _TAR_SIGNATURE.match(data):
        raise InputError(f"{path}: is a tar archive, or compressed twice: unpack it first")
    return data


def decode(data: bytes, path: PathLike) -> tuple[str, bool]:
    """Return the text in a file's content, and whether a code page had to be guessed for it."""
    text, guessed = _decode(data, path)
    # Joining files leaves byte-order marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _CODE_FENCE.sub("", text) if "```" in text else text, guessed


def line_error(path: PathLike, line: int, cause: str) -> InputError:
    """Return the error for what is wrong on one line of a file."""
    return InputError(f"{path}, line {line}: {cause}")


def size_error(path: PathLike, max_bytes: int, verb: str = "is larger than") -> InputError:
    """Return the error for a file past the limit of its kind."""
    return InputError(
        f"{path}: {verb} the limit of {max_bytes / 2**20:g} MiB for this kind of file: check that "
        "it is the right one"
    )


def _opener(data: bytes) -> Callable[[io.BytesIO], Any] | None:
    return next((opener for start, opener in _PACKINGS.items() if re.match(start, data)), None)


def _unpacked(stream: Any, path: PathLike, max_bytes: int) -> bytes:
    data = bytearray()
    try:
        with stream:
            while len(data) <= max_bytes and (chunk := stream.read(_CHUNK_BYTES)):
                data += chunk
    except (OSError, EOFError, MemoryError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: cannot be unpacked ({error}): fetch or pack it again") from None
    if len(data) > max_bytes:
        raise size_error(path, max_bytes, "unpacks to more than")
    return bytes(data)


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
