"""Sweeps on real workers, with real kills. Every socket is on 127.0.0.1."""

import shutil
import socket
import subprocess
import sys
import time

import distributed
import psutil
import pytest

from qaa_opt.base.errors import InputError
from qaa_opt.sweeps import cluster as sweep_cluster, running as sweeps
from qaa_opt.sweeps.running import sweep
from tests.sweeps.sweeping import in_this_process

CELLS = 16
GRID = """target = "fixed-point"
min_overlap = "1/32"
iterations = 4
[[grid]]
max_overlap = "1/8"
seed = "1..15"
[[grid]]
max_overlap = "1/64"  # Below the least, so this cell fails.
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "a.toml"
    path.write_text(GRID)
    return path


@pytest.fixture(scope="module")
def undisturbed(path):
    with in_this_process():
        result = sweep(path)
    assert [row["status"] for row in result.rows] == ["converged"] * 15 + ["failed"]
    return (result.folder / "table.csv").read_text()


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def kill_at_first_save(monkeypatch, find_worker):
    """Return a list that will hold the process that was killed."""
    killed, save = [], sweeps._save

    def kill_and_save(*arguments):
        if not killed:
            killed.append(find_worker())
            killed[0].kill()
        return save(*arguments)

    monkeypatch.setattr(sweeps, "_save", kill_and_save)
    return killed


def local_worker(parent):
    (worker,) = (x for x in parent.children() if is_worker(x))
    return worker


def is_worker(process):
    return not has_ended(process) and "qaa_opt.sweeps.processes" in process.cmdline()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_killing_the_sweep_and_then_a_worker_changes_nothing(
    path, undisturbed, tmp_path, monkeypatch
):
    command = "from qaa_opt.cli.main import main; main()"
    options = ["sweep", path, "--out", tmp_path, "--workers", "1"]
    with psutil.Popen([sys.executable, "-c", command, *options]) as first:
        try:
            wait_until(lambda: any(tmp_path.glob("cells/*.json")) or first.poll() is not None)
            orphan = local_worker(first)
        finally:
            first.kill()
    wait_until(lambda: has_ended(orphan))
    saved = len(list(tmp_path.glob("cells/*.json")))
    assert 0 < saved < CELLS - 1

    killed = kill_at_first_save(monkeypatch, lambda: local_worker(psutil.Process()))
    assert sweep(path, tmp_path, workers=1).trained == CELLS - saved
    assert has_ended(killed[0])
    assert (tmp_path / "table.csv").read_text() == undisturbed


def test_a_cell_whose_workers_keep_dying_is_recorded(path, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    rows = sweep(path, tmp_path, workers=2).rows
    assert ["worker died" in row["error"] for row in rows] == [True] * CELLS


@pytest.fixture
def cluster():
    """A scheduler and two workers by their addresses, with no nanny to replace a dead one."""
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options = {"n_workers": 0, "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(**loopback, **options) as local:
        command = [sys.executable, "-m", "dask", "worker", local.scheduler_address, "--nthreads=1"]
        command += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
        command += ["--no-dashboard", "--no-nanny"]
        workers = [subprocess.Popen([*command, f"--name={name}"]) for name in "ab"]
        try:
            wait_until(lambda: len(local.scheduler.workers) == 2)
            yield local, dict(zip("ab", workers, strict=True))
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_killing_a_dask_worker_changes_nothing(path, undisturbed, cluster, tmp_path, monkeypatch):
    local, workers = cluster

    def busy_worker():
        return workers[next(x.name for x in local.scheduler.workers.values() if x.processing)]

    killed = kill_at_first_save(monkeypatch, busy_worker)
    sweep(path, tmp_path, scheduler=local.scheduler_address)
    assert killed[0].wait() < 0
    assert (tmp_path / "table.csv").read_text() == undisturbed


def test_a_scheduler_that_does_not_answer(path, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep_cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            sweep(path, tmp_path, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
