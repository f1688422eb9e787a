"""JSON files that carry a format version: schedules, checkpoints and run records."""

import json
from collections.abc import Mapping
from typing import Any

from qaa_opt.errors import InputError
from qaa_opt.files.reading import PathLike, read_text
from qaa_opt.files.writing import write_atomically

MAX_DOCUMENT_BYTES = 512 * 2**20


def save_document(path: PathLike, version: int, content: Mapping[str, Any]) -> None:
    """Write `content` under a format version, one top-level key to a line."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in {"format": version, **content}.items()
    )
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def load_document(path: PathLike, version: int, kind: str) -> dict[str, Any]:
    """Return the content of a file that `save_document` wrote, less its format version."""
    text = read_text(path, max_bytes=MAX_DOCUMENT_BYTES)
    remedy = f"restore the {kind} file or write it again"
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not JSON ({error.msg}): {remedy}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: nests too deeply or has an endless number: {remedy}") from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError(f'{path}: a {kind} file is a JSON object with a key "format": {remedy}')
    found = document.pop("format")
    if found != version or isinstance(found, bool):
        raise InputError(
            f"{path}: has format {found!r:.20}, but this release reads {kind} files of format "
            f"{version}: upgrade qaa-opt if a later release wrote it"
        )
    return document
