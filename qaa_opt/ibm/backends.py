"""From the name of an IBM backend, real or fake, to the backend. Qiskit loads on first use."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from qaa_opt.base.errors import InputError

LEAST_BUSY = "ibm_least_busy"

# IBM's limit on circuits × shots in one Sampler job.
MAX_EXECUTIONS = 10_000_000

_ACCOUNT_REMEDY = (
    "save one with QiskitRuntimeService.save_account, set QISKIT_IBM_TOKEN and "
    "QISKIT_IBM_INSTANCE, or use fake_fez"
)


class JobError(RuntimeError):
    """IBM's service could not be reached, or a job gave no result. The message is one line.

    It says what to do next. No job is lost: the run record still finds each one that was sent.

    Examples:
        >>> try:
        ...     raise JobError("job d1 is still queued: run `qaa-opt collect run.json` later")
        ... except JobError as error:
        ...     print(error)
        job d1 is still queued: run `qaa-opt collect run.json` later
    """


def split_into_jobs(circuits: int, shots: int) -> list[range]:
    """Return the circuits of each job, in as few jobs as IBM's limit allows.

    Args:
        circuits: How many circuits there are.
        shots: Shots a circuit.

    Returns:
        For each job, the indices of its circuits.

    Examples:
        >>> split_into_jobs(3, 4_000_000)
        [range(0, 2), range(2, 3)]
    """
    most = max(MAX_EXECUTIONS // shots, 1)
    return [range(first, min(first + most, circuits)) for first in range(0, circuits, most)]


def announce(message: str) -> None:
    """Tell the user of a real job, out of the way of results.

    Args:
        message: What to print on standard error.
    """
    print(message, file=sys.stderr, flush=True)


def connect() -> Any:
    """Return IBM's service, signed in with the environment's account or Qiskit's saved one.

    Returns:
        A `QiskitRuntimeService`.

    Raises:
        InputError: There is no account, or it is refused.
        JobError: The service cannot be reached.
    """
    from qiskit_ibm_runtime import IBMInputValueError, QiskitRuntimeService
    from qiskit_ibm_runtime.accounts.exceptions import AccountNotFoundError, AccountsError

    # The runtime's own messages about an account can quote its token, so none is passed on.
    try:
        return QiskitRuntimeService()
    except AccountNotFoundError:
        raise InputError(f"there is no IBM Quantum account here: {_ACCOUNT_REMEDY}") from None
    except (AccountsError, IBMInputValueError, ValueError, KeyError) as error:
        raise InputError(
            f"signing in to IBM Quantum failed ({type(error).__name__}): check the connection, "
            f"and the account's key, channel and instance; for a new account, {_ACCOUNT_REMEDY}"
        ) from None
    except Exception as error:
        raise JobError(
            f"IBM Quantum cannot be reached ({type(error).__name__}): check the connection"
        ) from None


@contextmanager
def talking_to(service: Any, remedy: str) -> Iterator[None]:
    """Turn a refusal or a lost connection into a `JobError` that holds no credentials.

    Args:
        service: The `QiskitRuntimeService` in use.
        remedy: What the user should do, which ends the error's message.
    """
    from qiskit.exceptions import QiskitError

    try:
        yield
    except (QiskitError, OSError) as error:
        reason = without_secrets(getattr(error, "message", str(error)), service)
        raise JobError(f"IBM's service did not complete a request ({reason}): {remedy}") from None


def without_secrets(text: str, service: Any) -> str:
    """Return `text` on one line, less the account's token and instance.

    Args:
        text: A message from the service or the runtime.
        service: The `QiskitRuntimeService` in use.

    Returns:
        The text, safe to print and to store.
    """
    account = service.active_account()
    for secret in filter(None, (account.get("token"), account.get("instance"))):
        text = text.replace(secret, "…")
    return " ".join(text.split())


def real_backend(name: str, width: int = 1) -> Any:
    """Sign in, and return one of the account's backends with today's calibration.

    Args:
        name: Its name, or "ibm_least_busy".
        width: The fewest qubits that the least busy one may have.

    Returns:
        An `IBMBackend`.
    """
    from qiskit.providers.exceptions import QiskitBackendNotFoundError

    service = connect()
    with talking_to(service, "try again"):
        try:
            if name == LEAST_BUSY:
                backend = service.least_busy(min_num_qubits=width, operational=True)
            else:
                backend = service.backend(name)
        except QiskitBackendNotFoundError:
            wanted = f"working backend of {width:,} qubits" if name == LEAST_BUSY else repr(name)
            known = ", ".join(f"{b.name} ({b.num_qubits} qubits)" for b in service.backends())
            raise InputError(
                f"this IBM account has no {wanted}: choose among {known or 'none, as it stands'}"
            ) from None
        # Calibrations are fetched lazily, which should not fail in the middle of other work.
        backend.properties()
    return backend


@cache
def fake_backend(name: str) -> Any:
    """Return the runtime's snapshot of an IBM device, which is simulated here.

    Args:
        name: Its name, such as "fake_fez".

    Returns:
        The same `FakeBackendV2` on every call.

    Examples:
        >>> fake_backend("fake_manila").num_qubits
        5
    """
    from qiskit_ibm_runtime import fake_provider

    for kind in vars(fake_provider).values():
        if getattr(kind, "backend_name", None) == name:
            return kind()
    raise InputError(
        f"there is no backend {name!r}: choose one of qiskit_ibm_runtime.fake_provider, such as "
        "fake_fez, fake_marrakesh or fake_manila"
    )
