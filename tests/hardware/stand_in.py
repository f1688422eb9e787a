"""A stand-in for IBM's service, below the runtime's own client.

Only the HTTP transport and the cloud's sign-in are replaced. Accounts, backends, the Sampler's
validation, serialisation and job states are therefore the installed runtime's, and the routes are
those of its `api/rest` package. Jobs live in a folder, so they outlast a killed process.
"""

import json
import os
import signal
import socket
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import requests
from ibm_cloud_sdk_core import IAMTokenManager
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import RuntimeDecoder, RuntimeEncoder, fake_provider
from qiskit_ibm_runtime.accounts import account, management

TOKEN = "not-a-real-key-4242"
INSTANCE = "crn:v1:bluemix:public:quantum-computing:us-east:a/stand-in:one::"

_SNAPSHOTS = Path(fake_provider.__file__).parent / "backends"
# Qubits and queue length. Each serves the runtime's snapshot of the device of that name.
_DEVICES = {"manila": (5, 3), "guadalupe": (16, 40), "fez": (156, 900)}


class StandIn:
    """Runs jobs without noise. `faults` maps a job's number, from 1, to what befalls its POST:

    "lost request", "lost reply", "refusal", or "kill", which ends the sender with SIGKILL.
    """

    def __init__(self, folder, monkeypatch):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.faults = {}
        self.states = {}
        self.is_offline = False
        self.has_empty_results = False
        self.on_submission = lambda: None
        instances = [{"crn": INSTANCE, "plan": "open", "name": "one"}]
        patch = monkeypatch.setattr
        for owner, name in ((socket.socket, "connect"), (socket, "getaddrinfo")):
            patch(owner, name, _no_network)
        patch(requests.adapters.HTTPAdapter, "send", lambda _, sent, **__: self._reply(sent))
        patch(IAMTokenManager, "get_token", lambda _: "bearer")
        patch(account.CloudAccount, "list_instances", lambda _: instances)
        patch(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", str(self.folder / "accounts"))
        monkeypatch.delenv("QISKIT_IBM_CHANNEL", raising=False)
        monkeypatch.setenv("QISKIT_IBM_URL", "https://stand-in.invalid")
        monkeypatch.setenv("QISKIT_IBM_TOKEN", TOKEN)
        monkeypatch.setenv("QISKIT_IBM_INSTANCE", INSTANCE)
        monkeypatch.setenv("USAGE_DATA_OPT_OUT", "True")

    @property
    def jobs(self):
        """The body of every submission that arrived, by job id."""
        return {p.stem: json.loads(p.read_text()) for p in sorted(self.folder.glob("job*.json"))}

    def pubs(self, job_id):
        text = (self.folder / f"{job_id}.json").read_text()
        return json.loads(text, cls=RuntimeDecoder)["params"]["pubs"]

    def _reply(self, request):
        if self.is_offline:
            raise requests.ConnectionError("Connection aborted")
        url = urlparse(request.url)
        route = url.path.removeprefix("/api/v1/").split("/")
        if request.method == "POST":
            status, body = self._post(route, request.body)
        else:
            status, body = self._get(route, parse_qs(url.query))
        response = requests.Response()
        response.status_code, response.url, response.request = status, request.url, request
        response._content = (body if isinstance(body, str) else json.dumps(body)).encode()
        response.encoding = "utf-8"
        return response

    def _post(self, route, body):
        if route == ["sessions"]:
            return 403, _error("You are not authorized to run a session when using the open plan.")
        job = json.loads(body)
        if route != ["jobs"] or "session_id" in job:
            return 400, _error("Unknown request")
        self.on_submission()
        number = len(self.jobs) + 1
        fault = self.faults.pop(number, None)
        if fault == "refusal":
            return 403, _error(f"The key {TOKEN} may not use {INSTANCE}")
        if fault != "lost request":
            (self.folder / f"job{number}.json").write_text(body)
        if fault == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        if fault:
            raise requests.ConnectionError("Connection reset")
        return 200, {"id": f"job{number}", "backend": job["backend"]}

    def _get(self, route, query):
        match route:
            case ["instances", "usage"]:
                return 200, {"usage_limit_seconds": 600, "usage_consumed_seconds": 45}
            case ["backends"]:
                return 200, {"devices": [_listing(name) for name in _DEVICES]}
            case ["backends", _, "status"]:
                return 200, {"state": True, "status": "active", "length_queue": 3}
            case ["backends", name, "configuration" | "properties" as kind]:
                short, prefix = name.removeprefix("ibm_"), "props" if "prop" in kind else "conf"
                content = json.loads((_SNAPSHOTS / short / f"{prefix}_{short}.json").read_text())
                return 200, content | {"backend_name": name}
            case ["jobs"]:
                found = [self._job(i) for i, j in self.jobs.items() if j["tags"] == query["tags"]]
                return 200, {"jobs": found, "count": len(found)}
            case ["jobs", job_id] if job_id in self.jobs:
                return 200, self._job(job_id)
            case ["jobs", job_id, "results"]:
                return 200, self._results(job_id)
            case ["jobs", _, "metrics"]:
                return 200, {"usage": {"quantum_seconds": 3}}
        return 404, _error("Not found")

    def _job(self, job_id):
        job = self.jobs[job_id]
        return {
            "id": job_id,
            "backend": job["backend"],
            "program": {"id": job["program_id"]},
            "tags": job.get("tags"),
            "state": self.states.get(job_id, {"status": "Completed"}),
        }

    def _results(self, job_id):
        if job_id in self.states or self.has_empty_results:
            return ""
        pubs = [(circuit, None, shots) for circuit, _, shots in self.pubs(job_id)]
        seed = 1000 * int(job_id.removeprefix("job"))
        return json.dumps(SamplerV2(seed=seed).run(pubs).result(), cls=RuntimeEncoder)


def _listing(name):
    qubits, queue = _DEVICES[name]
    online = {"name": "online"}
    return {"name": f"ibm_{name}", "status": online, "qubits": qubits, "queue_length": queue}


def _error(message):
    return {"errors": [{"message": message}]}


def _no_network(*_):
    raise AssertionError("a test tried to use the network")
