import json
import shutil
from pathlib import Path

import pytest

FILES = Path(__file__).parent / "files"


@pytest.fixture
def unpack(tmp_path, monkeypatch):
    """Work among copies of the release's files, with those of one folder brought to the top."""
    monkeypatch.chdir(tmp_path)

    def copy(folder="."):
        shutil.copy(FILES / "schedule.json", tmp_path)
        shutil.copytree(FILES / folder, tmp_path, dirs_exist_ok=True)

    return copy


@pytest.fixture
def printed():
    """What the release printed with `--json` as it wrote each file."""
    return json.loads((FILES / "printed.json").read_text(encoding="utf-8"))
