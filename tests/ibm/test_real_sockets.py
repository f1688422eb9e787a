"""The stand-in imitates urllib3, so these try the real one, on a server of the test's own."""

import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import pytest
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from qiskit_ibm_runtime.api.session import RetrySession

from qaa_opt.ibm import transport


@pytest.fixture
def server():
    """A session with a server that fails each POST and answers no GET, and what that receives."""
    received, ended = [], Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            received.append("GET")
            ended.wait(20)

        def do_POST(self):
            received.append("POST")
            self.send_error(502)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        Thread(target=running.serve_forever, args=[0.01]).start()
        yield RetrySession(f"http://127.0.0.1:{running.server_port}"), received
        ended.set()
        running.shutdown()


def test_a_post_that_meets_a_server_error_goes_out_once(server):
    session, received = server
    with transport.watching() as traffic, pytest.raises(RequestsApiError):
        session.post("/jobs", timeout=900)
    assert (received, traffic.last.status) == (["POST"], 502)


def test_a_read_ends_at_the_deadline(server, monkeypatch):
    session, _ = server
    monkeypatch.setattr(transport, "SHORTEST_SILENCE", 0.2)
    with transport.watching(time.monotonic()), pytest.raises(RequestsApiError, match="timed out"):
        session.get("/jobs")
