"""Which steps of a schedule are QAAOs, in the form of Kwon and Bae's Table II."""

from dataclasses import dataclass

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.display import Row, Table, Tabular, abridged_rows
from qaa_opt.schedule import Schedule
from qaa_opt.theory.qaao.increments import (
    check_threshold,
    is_qaao,
    qaao_coefficients,
    qaao_increment,
)
from qaa_opt.theory.states import overlap_for, trajectory

_MOST_STEPS_NAMED = 12


@dataclass(frozen=True, eq=False, repr=False)
class QaaoCheck(Tabular):
    """What `check_qaao` finds.

    `polar` and `azimuth` (the paper's θ and φ) and `success` describe the state after 0, 1, … K
    steps, with shape (K + 1,). `a`, `b`, `increments` (Δ) and `is_qaao` have shape (K,).
    """

    overlap: float
    threshold: float
    polar: Floats
    azimuth: Floats
    a: Floats
    b: Floats
    increments: Floats
    is_qaao: np.ndarray

    @property
    def success(self) -> Floats:
        return np.sin(self.polar / 2) ** 2

    @property
    def satisfied(self) -> bool:
        """Whether every step is a QAAO."""
        return bool(self.is_qaao.all())

    @property
    def failing_steps(self) -> list[int]:
        """The steps that are no QAAO, counted from 1 as in the table."""
        return (np.flatnonzero(~self.is_qaao) + 1).tolist()

    @property
    def verdict(self) -> str:
        rule = f"Δ > 0 and B > {f'{self.threshold:g} √a' if self.threshold else 0}"
        if self.satisfied:
            return f"Every step is a QAAO ({rule}): success never falls on the way."
        steps = self.failing_steps
        named = ", ".join(map(str, steps[:_MOST_STEPS_NAMED]))
        more = ", …" if len(steps) > _MOST_STEPS_NAMED else ""
        return f"No QAAO ({rule}) at {len(steps):,} of {len(self.a):,} steps: {named}{more}."

    def table(self) -> Table:
        columns = [self.polar, self.azimuth, self.a, self.b, self.increments, self.success[1:]]

        def row(k: int) -> Row:
            return [k + 1, *(column[k] for column in columns), bool(self.is_qaao[k])]

        return Table(
            f"Kwon and Bae's increments at the overlap {self.overlap:g}",
            ["step", "θ before", "φ before", "A", "B", "Δ", "success after", "QAAO"],
            abridged_rows(len(self.a), row),
            [self.verdict],
        )

    def __repr__(self) -> str:
        return f"<QaaoCheck {self.is_qaao.sum()} of {len(self.a)} steps are QAAOs>"


def check_qaao(
    schedule: Schedule, overlap: float | None = None, *, threshold: float = 0.0
) -> QaaoCheck:
    """Judge each step: it is a QAAO if Δ > 0 and B > c √a, where c is `threshold`.

    `overlap` defaults to the schedule's own.

    >>> from qaa_opt.theory import analytic
    >>> check_qaao(analytic.ylc(0.00178, 21), 1 / 256).failing_steps
    [9, 10, 11, 12, 21]
    """
    overlap, threshold = overlap_for(schedule, overlap), check_threshold(threshold)
    good, bad = trajectory(schedule, overlap)
    polar = 2 * np.arctan2(np.abs(good), np.abs(bad))
    # Rounding first keeps a real state at φ = 0, not just below 2π.
    azimuth = np.remainder(np.angle(good * bad.conj()).round(12), 2 * np.pi)
    step = schedule.betas, schedule.gammas, overlap
    state = polar[:-1], azimuth[:-1]
    return QaaoCheck(
        overlap,
        threshold,
        polar,
        azimuth,
        *qaao_coefficients(*step, azimuth[:-1]),
        qaao_increment(*step, *state),
        is_qaao(*step, *state, threshold=threshold),
    )
