"""Results go to standard output, and everything else to standard error."""

import json
import sys
from collections.abc import Mapping
from typing import Any

from qaa_opt.base.layout import wrapped

DONE = 0
NOT_REACHED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def show(readable: object, data: Mapping[str, Any], as_json: bool) -> None:
    """Print `readable`, or with --json one object that holds `data`."""
    if as_json:
        print(json.dumps(data, allow_nan=False, default=lambda x: x.tolist()))
    else:
        print(wrapped(readable) if isinstance(readable, str) else readable)


def say(message: str) -> None:
    """Print an error, a warning or progress."""
    print(message, file=sys.stderr)
