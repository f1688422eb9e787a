"""The one table of targets by name, from which the command line and sweeps build them."""

import math
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from qaa_opt.base.errors import InputError

if TYPE_CHECKING:
    from qaa_opt.targets.target import Target

PHASE_ERRORS = (
    *("oracle_offset", "oracle_scale", "diffusion_offset", "diffusion_scale"),
    *("oracle_jitter", "diffusion_jitter"),
)
_SAME_FAILURE = 0.01  # Rounding moves a failure far less than this share, unless it is exact.


class Kind(NamedTuple):
    """A target's class, as `module:name`, and the names of the arguments that describe one."""

    home: str
    arguments: tuple[str, ...]
    has_goal: bool = False
    instead_under_error: str | None = None  # The nearest kind, if this one takes no phase error.

    @property
    def takes_error(self) -> bool:
        return self.instead_under_error is None


KINDS = {
    "exact": Kind(
        "qaa_opt.targets.known:Exact",
        ("overlap",),
        has_goal=True,
        instead_under_error="max-success",
    ),
    "max-success": Kind("qaa_opt.targets.known:MaxSuccess", ("overlap",)),
    "fixed-point": Kind("qaa_opt.targets.band:FixedPoint", ("min_overlap", "max_overlap")),
    "prior": Kind("qaa_opt.targets.prior:Prior", ("overlaps", "weights")),
    "coherent": Kind(
        "qaa_opt.targets.coherent:Coherent",
        ("min_overlap", "max_overlap"),
        instead_under_error="fixed-point",
    ),
}


def build_target(name: str, values: Mapping[str, Any]) -> "Target":
    """Return the target of this name, from those `values` that describe it or a phase error."""
    from qaa_opt.targets.phase_error import PhaseError

    def given(keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: values[key] for key in keys if values.get(key) is not None}

    error = {"error": PhaseError(**sizes)} if (sizes := given(PHASE_ERRORS)) else {}
    return resolve_name(KINDS[name].home)(**given(KINDS[name].arguments), **error)


def target_from_record(record: Any) -> "Target":
    """Return the target that a schedule's metadata holds under "target"."""
    kind = record.get("kind") if isinstance(record, Mapping) else None
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(
            f"the recorded target is {kind or record!r:.60}, but only these can be rebuilt: "
            f"{', '.join(KINDS)}; judge the schedule with the target itself, in Python"
        )
    if ", deviation " in str(record.get("error")):
        raise InputError(
            "the recorded target has a distribution of errors of which only the mean and the "
            "deviation are stored: judge the schedule with the target itself, in Python"
        )
    try:
        values = {"overlap": record.get("overlaps"), **record, **record.get("error", {})}
        return build_target(kind, values)
    except TypeError:
        raise InputError(f"the recorded {kind} target is incomplete: restore the file") from None


def differs_from_record(metadata: Mapping[str, Any], failure: float) -> bool:
    """Whether a schedule's metadata holds another failure than the one that it has now."""
    from qaa_opt.base.checks import EXACT_FAILURE

    recorded = metadata.get("failure")
    return isinstance(recorded, float) and not math.isclose(
        recorded, failure, rel_tol=_SAME_FAILURE, abs_tol=EXACT_FAILURE
    )
