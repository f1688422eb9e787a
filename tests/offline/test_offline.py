"""The guard is tried on a resolver that is a mock, so that a broken one reaches nothing either."""

import os
import socket
import subprocess
import sys

import pytest

from tests.offline.sitecustomize import NetworkUse, guarded


def test_only_this_machines_names_reach_the_resolver():
    asked = []
    resolve = guarded(lambda host, port: asked.append(host))
    for host in ("localhost", "127.0.0.1", None):
        resolve(host, 1)
    for host in ("stand-in.invalid", b"stand-in.invalid"):
        with pytest.raises(NetworkUse):
            resolve(host, 1)
    assert asked == ["localhost", "127.0.0.1", None]
    assert not issubclass(NetworkUse, Exception)


def test_the_guard_is_on_here_and_in_a_child_process():
    assert socket.getaddrinfo.is_guarded
    assert "QISKIT_IBM_TOKEN" not in os.environ
    check = "import socket; assert socket.getaddrinfo.is_guarded"
    subprocess.run([sys.executable, "-c", check], check=True)
