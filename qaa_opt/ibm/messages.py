"""How the user hears of real jobs: a line on standard error, or an error."""

import sys

from qaa_opt.base.layout import wrapped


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


def announce(message: str) -> None:
    """Tell the user of a real job, out of the way of results.

    Args:
        message: What to print on standard error.
    """
    print(wrapped(message), file=sys.stderr, flush=True)
