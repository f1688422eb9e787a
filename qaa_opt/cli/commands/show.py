"""`show`: saved schedules, against the targets that they record."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qaa_opt.base.display import Row, Table
from qaa_opt.base.errors import InputError
from qaa_opt.base.notation import parse_number
from qaa_opt.cli import options, output
from qaa_opt.cli.groups import Commands
from qaa_opt.cli.paths import input_argument

if TYPE_CHECKING:
    from qaa_opt.schedule import Schedule
    from qaa_opt.targets.target import Target

commands = Commands()

Files = Annotated[list[Path], input_argument("Schedule files.")]
PlotRange = Annotated[
    str | None, typer.Option(metavar="A..B", help="The overlaps to draw, such as 1e-3..0.1.")
]
Dpi = Annotated[int | None, typer.Option(metavar="N", help="Pixels per inch; 200 if not given.")]


@commands.command()
def show(
    files: Files,
    plot: options.Plot = None,
    plot_range: PlotRange = None,
    dpi: Dpi = None,
    as_json: options.Json = False,
) -> None:
    """Show saved schedules against the targets that they record.

    Each failure is computed again from the phases. Several schedules are also compared, and drawn,
    on the first target that a file records.
    """
    if plot is None and (plot_range, dpi) != (None, None):
        raise InputError("--plot-range and --dpi have no file to draw to: add --plot FILE")
    overlap_range = None if plot_range is None else _parse_range(plot_range)
    saved = [_Saved.load(path) for path in dict.fromkeys(files)]
    common = next((each.target for each in saved if each.target), None)
    rows = [each.summary(common) for each in saved]
    said: list[str] = []
    tables = [each.table(row, said) for each, row in zip(saved, rows, strict=True)]
    if len(saved) == 1:
        tables.append(saved[0].schedule.table())
    elif common:
        tables.append(_side_by_side(rows, common))
    if plot is not None:
        _draw(plot, saved, common, overlap_range, dpi)
    data = {"schedules": rows, "common_target": common and common.record()}
    output.show("\n\n".join(map(str, tables)), data, as_json)


@dataclass
class _Saved:
    """A file's schedule, its target if that can be rebuilt, and what the reader should know."""

    path: Path
    schedule: "Schedule"
    target: "Target | None" = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def load(cls, path: Path) -> "_Saved":
        from qaa_opt.schedule import Schedule

        saved = cls(path, Schedule.load(path))
        saved.target = saved._unless_refused("No target", _recorded_target, saved.schedule)
        return saved

    def summary(self, common: "Target | None") -> dict[str, Any]:
        """Return the figures as JSON data, and note whatever keeps one from being known."""
        schedule, target = self.schedule, self.target
        failure = bound = None
        if target:
            failure = self._unless_refused("No failure", target.failure, schedule)
            bound = self._unless_refused("No bound", target.lower_bound, schedule.iterations)
        on_common = failure
        if common and common is not target:
            on_common = self._unless_refused("Not compared", common.failure, schedule)
        self._check_against_file(failure)
        return {
            "file": str(self.path),
            "name": schedule.name,
            "iterations": schedule.iterations,
            "bit_flip_calls": schedule.bit_flip_calls,
            "target": target and target.record(),
            "failure": failure,
            "lower_bound": bound,
            "failure_on_common_target": on_common,
            "notes": self.notes,
        }

    def table(self, figures: dict[str, Any], said: list[str]) -> Table:
        """Leave out the cautions that were `said` of an earlier file, and add the others there."""
        depth = f"{figures['iterations']:,} ({figures['bit_flip_calls']:,} bit-flip calls)"
        rows: list[Row] = [["name", figures["name"]], ["iterations", depth]]
        rows += [["target", _described(self.target)]] if self.target else []
        known = (key for key in ("failure", "lower_bound") if figures[key] is not None)
        rows += [[key.replace("_", " "), f"{figures[key]:.4e}"] for key in known]
        cautions = self.target.domain.cautions if self.target else []
        if self.target and self.target.error and figures["lower_bound"] is not None:
            cautions.append("The bound ignores the phase error, so it may be out of reach.")
        said += (cautions := [each for each in cautions if each not in said])
        return Table(str(self.path), [], rows, [*cautions, *self.notes])

    def _unless_refused(self, lack: str, compute: Any, argument: Any) -> Any:
        try:
            return compute(argument)
        except InputError as error:
            self.notes.append(f"{lack}: {error}.")
            return None

    def _check_against_file(self, failure: float | None) -> None:
        from qaa_opt.targets.catalogue import differs_from_record

        if failure is not None and differs_from_record(self.schedule.metadata, failure):
            recorded = self.schedule.metadata["failure"]
            self.notes.append(
                f"The file records the failure {recorded:.4e}. Either the phases have changed, or "
                "that was with noise or from a start state, which a file does not hold."
            )


def _recorded_target(schedule: "Schedule") -> "Target":
    from qaa_opt.targets.catalogue import build_target, target_from_record

    metadata = schedule.metadata
    if "target" in metadata:
        return target_from_record(metadata["target"])
    for key, kind in (("min_overlap", "fixed-point"), ("overlap", "max-success")):
        if metadata.get(key) is not None:
            return build_target(kind, {end: metadata.get(end) for end in (key, "max_overlap")})
    raise InputError("the file records none, so the phases stand alone")


def _described(target: "Target") -> str:
    from qaa_opt.report.labels import target_text

    return target_text(target)


def _side_by_side(rows: list[dict[str, Any]], common: "Target") -> Table:
    cells: list[Row] = [
        [row["file"], row["iterations"], row["bit_flip_calls"], failure and f"{failure:.4e}"]
        for row in rows
        for failure in [row["failure_on_common_target"]]
    ]
    columns = ["file", "iterations", "bit-flip calls", "failure"]
    return Table(f"All on one target: {_described(common)}", columns, cells)


def _parse_range(text: str) -> tuple[float, float]:
    low, dots, high = text.partition("..")
    if not dots:
        raise InputError(f"--plot-range is {text!r:.60}: give two overlaps, such as 1e-3..0.1")
    return parse_number(low), parse_number(high)


def _draw(
    path: Path,
    saved: list[_Saved],
    target: "Target | None",
    overlap_range: tuple[float, float] | None,
    dpi: int | None,
) -> None:
    from qaa_opt.report.plot.error_plots import against_target
    from qaa_opt.report.plot.figures import save_plot

    names = [each.schedule.name for each in saved]
    schedules = [
        each.schedule.with_metadata(name=f"{name}, {each.path}" if names.count(name) > 1 else name)
        for name, each in zip(names, saved, strict=True)
    ]
    save_plot(path, lambda ax: against_target(schedules, target, ax, overlap_range), dpi=dpi)
