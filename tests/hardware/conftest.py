import pytest

from tests.hardware.stand_in import StandIn


@pytest.fixture
def ibm(tmp_path_factory, tmp_path, monkeypatch):
    """IBM's service as a stand-in, with an empty working folder."""
    monkeypatch.chdir(tmp_path)
    return StandIn(tmp_path_factory.mktemp("service"), monkeypatch)
