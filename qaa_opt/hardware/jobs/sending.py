"""Sending a record's jobs, each at most once, and gathering their counts."""

import math
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from qiskit.exceptions import QiskitError
from qiskit.primitives import PrimitiveResult

from qaa_opt.base.errors import InputError
from qaa_opt.base.fingerprint import fingerprint
from qaa_opt.hardware.jobs.approval import Cost, Delivery
from qaa_opt.hardware.jobs.planning import circuits_of, new_tag
from qaa_opt.hardware.jobs.records import Counts, Job, Record
from qaa_opt.ibm.backends import JobError, announce, talking_to, without_secrets
from qaa_opt.ibm.sampler import send_job
from qaa_opt.ibm.simulation import simulate_job

_FIRST_PAUSE = 0.5  # Seconds between polls, at first: a short job ends within a few.
_LONGEST_PAUSE = 10.0  # The pause doubles up to this, to spare the service during a long queue.


def simulate_jobs(record: Record, backend: Any) -> None:
    """Run every job here.

    Args:
        record: A planned record, which gets the counts.
        backend: Qiskit's backend object.
    """
    for job in record.jobs:
        seed, shots = (record.seed, job.first), record.shots or 0
        record.store(job, _counts(simulate_job(backend, circuits_of(job), shots, seed)))


@contextmanager
def sole_sender(path: Path) -> Iterator[None]:
    """Keep a second process from sending the same record's jobs at the same time.

    Args:
        path: The record's file, which is locked inside the `with` block.
    """
    # A lock file cannot safely be deleted, so it is kept out of the user's folder.
    name = fingerprint(bytes(Path.home()) + bytes(path.resolve()))[:32]
    try:
        with FileLock(Path(tempfile.gettempdir(), f"qaa-opt-{name}.lock"), timeout=0):
            yield
    except Timeout:
        raise InputError(f"{path}: another process is submitting it: let that one finish") from None


def send_jobs(record: Record, path: Path, backend: Any, delivery: Delivery, is_new: bool) -> None:
    """Send the jobs that IBM does not have. The record is on disk before each, and after it.

    Args:
        record: A planned record, which gets the jobs' ids.
        path: The record's file.
        backend: Qiskit's backend object.
        delivery: Where records go, the user's consent, and whether to retry.
        is_new: Whether the record was just planned, so that IBM cannot have any of its jobs.
    """
    service, approval, retry = backend.service, delivery.approval, delivery.retry
    remedy = f"repeat the command, which finds by {path} any job that did arrive"
    if not is_new:
        with talking_to(service, remedy):
            _recover_ids(record, path, service)
            for job in record.jobs if retry else ():
                _refresh(record, job, path, service)
    unsent = [job for job in record.jobs if job.id is None or (retry and job.has_failed)]
    if not unsent:
        return
    count, shots = sum(job.end - job.first for job in unsent), record.shots or 0
    seconds = sum(job.estimated_seconds for job in unsent)
    approval.obtain(backend, Cost(len(unsent), count, count * shots), seconds, record.notes)
    for job in unsent:
        if job.has_failed:
            record.notes.append(f"Job {job.id} gave no result, and its circuits were sent again.")
            job.tag, job.id, job.status, job.reason = new_tag(), None, "PLANNED", None
        circuits = circuits_of(job)
        record.save(path)
        with talking_to(service, remedy):
            sent = send_job(backend, circuits, shots, environment={"job_tags": [job.tag]})
        job.id, job.status = sent.job_id(), "QUEUED"
        announce(f"Submitted job {job.id}; `qaa-opt collect {path}` fetches its results.")
        record.save(path)


def gather_jobs(record: Record, path: Path, service: Any, timeout: float | None) -> None:
    """Wait for the jobs and save each one's counts as it ends. Nothing is ever sent from here.

    Args:
        record: A record of real jobs, which gets the counts.
        path: The record's file.
        service: The `QiskitRuntimeService` in use.
        timeout: The most seconds to wait, or None for no limit.

    Raises:
        JobError: A job failed, never arrived, or is still to end.
    """
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    pause = _FIRST_PAUSE
    with talking_to(service, f"no job is lost, so run `qaa-opt collect {path}` again"):
        _recover_ids(record, path, service)
        while waiting := [job for job in record.jobs if _refresh(record, job, path, service)]:
            if (left := deadline - time.monotonic()) <= 0:
                raise JobError(
                    f"job {waiting[0].id} is still {waiting[0].status.lower()}: run "
                    f"`qaa-opt collect {path}` later"
                )
            time.sleep(min(pause, left))
            pause = min(2 * pause, _LONGEST_PAUSE)
    for job in record.jobs:
        if job.has_failed:
            raise JobError(
                f"job {job.id} {'failed' if job.status == 'ERROR' else 'was cancelled'} "
                f"({job.reason or 'IBM gives no reason'}): {path} keeps any other job's counts, "
                "and submitting with --retry (retry=True) sends only what failed"
            )
        if job.id is None:
            raise JobError(f"a job of {path} never reached IBM: repeat the submission to send it")


def _recover_ids(record: Record, path: Path, service: Any) -> None:
    """A job can arrive although its sender crashed, or never got the reply."""
    for job in (job for job in record.jobs if job.id is None):
        # Jobs are listed for one instance, and looking up the backend selects the right one.
        service.backends(record.device)
        if found := service.jobs(job_tags=[job.tag], limit=1, descending=False):
            job.id, job.status = found[0].job_id(), "QUEUED"
            record.save(path)


def _refresh(record: Record, job: Job, path: Path, service: Any) -> bool:
    """Bring `job` up to date, and return whether it is still to end."""
    if job.id is None or job.status == "DONE" or job.has_failed:
        return False
    remote = service.job(job.id)
    status = remote.status()
    if status == job.status:
        return True
    if status == "DONE":
        record.store(job, _counts(remote))
        with suppress(QiskitError):
            job.used_seconds = remote.usage()
    else:
        # A cancelled job's reason is kept by the runtime, but no public call returns it.
        reason = getattr(remote, "_reason", None) or remote.error_message()
        job.status, job.reason = status, reason and without_secrets(reason, service)
    record.save(path)
    return status not in remote.JOB_FINAL_STATES


def _counts(job: Any) -> list[Counts]:
    results = job.result()
    # For a reply that is empty or cut short, the runtime returns None or the text.
    if not isinstance(results, PrimitiveResult):
        raise QiskitError(f"the results of job {job.job_id()} came empty or damaged")
    return [result.join_data().get_counts() for result in results]
