"""The notebooks run, and what their text claims is true.

A notebook's claims are asserted in the file of the same name in notebook_checks/, out of the
reader's way. Each function there named `check_…` runs in the notebook's kernel after the last cell,
and its parameters take the notebook's variables of the same names.
"""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
CHECKS = Path(__file__).parent / "notebook_checks"
MAX_BYTES = 500_000

RUN_CHECKS = """
import inspect as _inspect, runpy as _runpy

_checks = [f for name, f in _runpy.run_path({path!r}).items() if name.startswith("check_")]
assert _checks
for _check in _checks:
    _check(*[globals()[name] for name in _inspect.signature(_check).parameters])
"""

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def complaints(notebook):
    return [
        output
        for output in outputs(notebook)
        if output.output_type == "error" or output.get("name") == "stderr"
    ]


def test_the_index_lists_every_notebook():
    index = (NOTEBOOKS[0].parent / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"\((\w+\.ipynb)\)", index) == [path.name for path in NOTEBOOKS]


@each_notebook
def test_it_is_stored_with_small_clean_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert pictures(notebook) and not complaints(notebook)
    assert path.stat().st_size < MAX_BYTES


@each_notebook
def test_its_asserts_are_out_of_the_readers_way(path):
    cells = nbformat.read(path, as_version=4).cells
    assert not [cell for cell in cells if re.search(r"^\s*assert ", cell.source, re.MULTILINE)]
    assert (CHECKS / f"{path.stem}.py").exists()


@pytest.mark.examples
@each_notebook
def test_it_runs(path, tmp_path, monkeypatch):
    # The kernel would inherit the tests' backend, which shows nothing.
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, as_version=4)
    stored = pictures(notebook)
    checks = RUN_CHECKS.format(path=str(CHECKS / f"{path.stem}.py"))
    notebook.cells.append(nbformat.v4.new_code_cell(checks))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert pictures(notebook) == stored
    assert not list(tmp_path.iterdir())
