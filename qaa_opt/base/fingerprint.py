"""The one answer to "is this the same work?", for checkpoints, sweep cells and jobs."""

import hashlib
import json
from typing import Any

import numpy as np


def fingerprint(content: Any) -> str:
    """Return a hash that is equal only for equal content, on any machine and in any release.

    Content is bytes, or JSON data that may also hold complex numbers, arrays, tensors, and objects
    with a method `content()`. Every number counts at full precision. Anything else, such as a
    function, raises `TypeError`: it has to be evaluated again, and is never trusted by its name.

    >>> fingerprint({"a": 0.1}) == fingerprint({"a": 0.1 + 1e-16})
    False
    """
    if not isinstance(content, bytes):
        content = json.dumps(content, sort_keys=True, default=_as_json).encode()
    return hashlib.sha256(content).hexdigest()


def _as_json(value: Any) -> Any:
    if hasattr(value, "content"):
        return value.content()
    array = np.asarray(value.numpy(force=True) if hasattr(value, "detach") else value)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"a {type(value).__name__} has no fingerprint")
    if array.ndim == 0 and array.dtype.kind != "c":
        return array.item()
    return [array.shape, fingerprint(array.astype("<c16").tobytes())]
