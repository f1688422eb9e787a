"""Checkpoints: a schedule file of the best phases so far, with the state of training added."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from qaa_opt.base.checks import check_integer, check_real, check_vector
from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import PathLike
from qaa_opt.files.writing import check_writable
from qaa_opt.learn.attempt import Attempt, Candidate
from qaa_opt.schedule import Schedule

FORMAT = 1


class Checkpoint:
    """A file to resume from if it exists, and to write as training goes."""

    def __init__(self, path: PathLike) -> None:
        check_writable(path)
        self._path = path
        self._stored = Schedule.load(path).metadata if Path(path).exists() else None
        if self._stored is None:
            return
        state = self._stored.get("checkpoint")
        if not isinstance(state, dict):
            raise InputError(f"{path}: is no checkpoint, and would be lost: choose another name")
        if state.get("format") != FORMAT:
            raise InputError(
                f"{path}: has checkpoint format {state.get('format')!r:.20}, but this release "
                f"reads format {FORMAT}: upgrade qaa-opt if a later release wrote it"
            )

    @property
    def seed(self) -> int | None:
        if self._stored is None:
            return None
        return check_integer(self._stored.get("seed"), f"{self._path}: the seed")

    def restore(self, identity: dict[str, Any]) -> dict[int, Attempt]:
        """Return the attempts by depth, if they are of the training that `identity` describes."""
        if self._stored is None:
            return {}
        for key, value in Schedule([], [], identity).metadata.items():
            if self._stored.get(key) != value:
                raise InputError(
                    f"{self._path}: is of another training, with the {key} "
                    f"{json.dumps(self._stored.get(key)):.200} and not {json.dumps(value):.200}: "
                    "repeat those arguments, or choose another name and give this file as the init"
                )
        try:
            attempts = self._stored["checkpoint"]["attempts"]
            return {int(depth): _attempt(**state) for depth, state in attempts.items()}
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{self._path}: is damaged ({error}): delete it to start anew"
            ) from None

    def save(self, best: Schedule, attempts: dict[int, Attempt]) -> None:
        states = {depth: asdict(attempt) for depth, attempt in attempts.items()}
        best.with_metadata(checkpoint={"format": FORMAT, "attempts": states}).save(self._path)


def _attempt(
    start: Any, stage: Any, parameters: Any, history: Any, best: Any, losses: Any, finished: Any
) -> Attempt:
    return Attempt(
        check_integer(start, "the start"),
        check_integer(stage, "the stage"),
        None if parameters is None else _writable(parameters),
        check_vector(history, "the history").tolist(),
        None if best is None else _candidate(**best),
        check_vector(losses, "the losses").tolist(),
        bool(finished),
    )


def _candidate(
    parameters: Any, failure: Any, loss: Any, allowed: Any, rested: Any, history: Any
) -> Candidate:
    return Candidate(
        _writable(parameters),
        check_real(failure, "the failure"),
        check_real(loss, "the loss"),
        bool(allowed),
        bool(rested),
        check_vector(history, "the history").tolist(),
    )


def _writable(values: Any) -> np.ndarray:
    return check_vector(values, "the parameters").copy()
