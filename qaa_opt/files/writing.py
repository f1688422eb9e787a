"""Atomic output: a reader sees the old file or the whole new one, never a part."""

import os
import secrets
import sys
from pathlib import Path

from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import PathLike

_LONGEST_STEM = 100  # Keeps the temporary name of a long file within the usual limit of 255.


def check_writable(path: PathLike) -> None:
    """Refuse an output path before the work is done that would be lost there."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: is a folder: give the name of a file to write")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist: create it first")
    if not is_stream(target) and not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: the folder {target.parent} is read-only: choose another")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write a temporary file beside `path`, flush it to disk, and move it into place."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if (descriptor := _descriptor(Path(path))) is not None:
            sys.stdout.flush()
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif is_stream(Path(path)):
            Path(path).write_bytes(data)
        else:
            _replace(Path(path).resolve(), data)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}): choose another place"
        ) from None


def is_stream(path: Path) -> bool:
    """A pipe or a device such as /dev/stdout, which must be written to and not replaced."""
    return _descriptor(path) is not None or (path.exists() and not path.is_file())


def _descriptor(path: Path) -> int | None:
    """Return the open stream that `path` names. It may be redirected to an ordinary file."""
    if path.parent.as_posix() in ("/dev/fd", "/proc/self/fd") and path.name.isdecimal():
        return int(path.name)
    return {"/dev/stdout": 1, "/dev/stderr": 2}.get(path.as_posix())


def _replace(target: Path, data: bytes) -> None:
    temporary = target.with_name(f".{target.name[:_LONGEST_STEM]}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
