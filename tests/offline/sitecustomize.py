"""Keeps a test process off the network.

tests/conftest.py calls `go_offline`, and puts this folder on the path of every child process, where
Python runs it at start-up. It works below all libraries, so no version of IBM's can get round it.
"""

import ipaddress
import os
import socket
from pathlib import Path

FOLDER = str(Path(__file__).parent)
_LOCAL_NAMES = ("", "localhost", socket.gethostname())


class NetworkUse(BaseException):
    """Not an `Exception`, which IBM's runtime would swallow."""


def guarded(resolve):
    """Return `socket.getaddrinfo` for no name but this machine's, which a Dask cluster needs."""

    def resolve_locally(host, *arguments, **options):
        name = host.decode() if isinstance(host, bytes) else host or ""
        if name not in _LOCAL_NAMES and not _is_local_address(name):
            raise NetworkUse(f"a test tried to reach {name}")
        return resolve(host, *arguments, **options)

    resolve_locally.is_guarded = True
    return resolve_locally


def go_offline():
    socket.getaddrinfo = guarded(socket.getaddrinfo)
    for name in list(os.environ):
        # A proxy on this machine would pass a request on.
        if name.startswith("QISKIT_IBM_") or name.lower().endswith("_proxy"):
            del os.environ[name]
    os.environ["no_proxy"] = "*"


def _is_local_address(name):
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return False
    return address.is_private and not address.is_link_local


if __name__ == "sitecustomize":
    go_offline()
