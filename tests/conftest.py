import os

# Tests run in parallel processes, whose thread pools would otherwise fight for the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from tests.offline import sitecustomize  # noqa: E402

sitecustomize.go_offline()
_paths = [sitecustomize.FOLDER, os.environ.get("PYTHONPATH")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, _paths))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder: `cli("check a.json --json").json["satisfied"]`."""
    from tests.support import run_cli

    monkeypatch.chdir(tmp_path)
    return lambda line: run_cli(line, capsys)


@pytest.fixture
def ibm(tmp_path_factory, tmp_path, monkeypatch):
    """IBM's service as a stand-in, with an empty working folder."""
    from tests.hardware.stand_in import StandIn

    monkeypatch.chdir(tmp_path)
    return StandIn(tmp_path_factory.mktemp("service"), monkeypatch)
