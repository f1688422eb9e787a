"""JSON files that carry a format version: schedules, checkpoints and run records."""

import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.files.reading import ZIP_SIGNATURE, PathLike, decode, line_error, read_bytes, read_text
from qaa_opt.files.writing import write_atomically

MAX_DOCUMENT_BYTES = 512 * 2**20  # The longest schedule has 2 × 10^7 phases of about 20 bytes.
MAX_DOCUMENT_NESTING = 50  # Far more than our files use, far less than Python's stack allows.
_SNIFFED_BYTES = 4096  # Room for a page of comments above the opening brace.

# No JSON string spans lines, so such a line is never part of one.
_COMMENT_LINE = re.compile(r"^[ \t]*(?:#|//).*", re.MULTILINE)

# Turns the content of one format version into that of the next.
Upgrade = Callable[[dict[str, Any]], dict[str, Any]]


class _RepeatedKey(Exception):
    pass


def save_document(path: PathLike, version: int, content: Mapping[str, Any]) -> None:
    """Write `content` under a format version, one top-level key to a line."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in {"format": version, **content}.items()
    )
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def load_document(
    path: PathLike,
    version: int,
    kind: str,
    *,
    upgrades: Mapping[int, Upgrade] | None = None,
    assumed: int | None = None,
    data: bytes | None = None,
) -> dict[str, Any]:
    """Return the content of a file that `save_document` wrote, less its format version.

    Args:
        path: The file.
        version: The format that this release writes, and that the content is returned in.
        kind: What messages call the file.
        upgrades: For each earlier format that is still read, the step to the next format.
        assumed: The format of a file that states none. By default such a file is refused.
        data: The file's content, if the caller has read it. A pipe can be read only once.
    """
    text, guessed = decode(read_bytes(path, MAX_DOCUMENT_BYTES) if data is None else data, path)
    remedy = f"restore the {kind} file or write it again"
    try:
        document = json.loads(_COMMENT_LINE.sub("", text), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise line_error(path, error.lineno, f"not JSON ({_cause(error)}): {remedy}") from None
    except _RepeatedKey as key:
        raise key_error(path, str(key), f'the key "{key!s:.40}" stands twice: keep one') from None
    except (RecursionError, ValueError):
        raise oversize_error(path) from None
    check_nesting(path, document)
    if not isinstance(document, dict):
        raise InputError(f"{path}: a {kind} file is a JSON object, in braces: {remedy}")
    written = find_key(document, "format")
    if written is None and assumed is None:
        raise InputError(f'{path}: a {kind} file is a JSON object with a key "format": {remedy}')
    upgrades = upgrades or {}
    stated = assumed if written is None else document.pop(written)
    for earlier in range(check_format(path, stated, [*upgrades, version], kind), version):
        document = upgrades[earlier](document)
    if guessed:
        cause = "is not UTF-8, so its text is read as Windows-1252; numbers are not affected"
        warnings.warn(f"{path}: {cause}", InputWarning, stacklevel=2)
    return document


def looks_like_json(data: bytes) -> bool:
    """Whether a file that may be a document or a table opens a JSON object near its start."""
    return b"{" in data[:_SNIFFED_BYTES] and not data.startswith(ZIP_SIGNATURE)


def check_format(path: PathLike, found: Any, versions: int | Collection[int], kind: str) -> int:
    """Return the format version that a file states, if it is among those that are read."""
    readable = [versions] if isinstance(versions, int) else sorted(versions)
    for version in readable:
        if found in (version, str(version)) and not isinstance(found, bool):
            return version
    raise InputError(
        f"{path}: has format {found!r:.20}, but this release reads {kind} files of format "
        f"{' or '.join(map(str, readable))}: upgrade qaa-opt if a later release wrote it"
    )


def check_nesting(path: PathLike, document: Any) -> None:
    """Refuse lists and tables so deep that copying or printing them could exhaust the stack."""
    level = [document]
    for _ in range(MAX_DOCUMENT_NESTING + 1):
        level = [x.values() if type(x) is dict else x for x in level if type(x) in (dict, list)]
        if not level:
            return
        level = list(chain.from_iterable(level))
    raise oversize_error(path)


def oversize_error(path: PathLike) -> InputError:
    """Return the error for what the parsers of JSON and TOML give up on without naming a line."""
    return InputError(
        f"{path}: nests past the limit of {MAX_DOCUMENT_NESTING} levels, or has a number of "
        "thousands of digits: check that it is the right file"
    )


def find_key(document: Mapping[str, Any], key: str) -> str | None:
    """Return `key` as the document spells it, whatever its case and padding."""
    return key if key in document else next((x for x in document if x.strip().lower() == key), None)


def key_error(path: PathLike, key: str, cause: str) -> InputError:
    """Return the error for what is wrong under a key, with its line, which json does not keep."""
    text = read_text(path, max_bytes=MAX_DOCUMENT_BYTES) if Path(path).is_file() else ""
    if match := re.search(rf'"{re.escape(key)}"\s*:', text):
        return line_error(path, text.count("\n", 0, match.start()) + 1, cause)
    return InputError(f"{path}: {cause}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(content := dict(pairs)) < len(pairs):
        raise _RepeatedKey(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return content


def _cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 20].partition("\n")[0]
    if not error.doc[error.pos :].strip():
        return "it ends too soon" if error.doc.strip() else "it is empty"
    if re.search(r",\s*[\]}]$", error.doc[max(error.pos - 80, 0) : error.pos + 1]):
        return "a comma follows the last entry"
    return f"{error.msg.removesuffix(' at')} at {rest!r}"
