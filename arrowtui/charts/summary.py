"""A result in words and numbers: the lines above the charts, in the app and on the command line."""

from rich.text import Text

from arrowtui.model.axes import describe_point, point_settings
from arrowtui.model.engines import engine_of
from arrowtui.model.experiment import Experiment
from arrowtui.model.sweep import axes_of
from arrowtui.sampling.point import Point
from arrowtui.sampling.result import Result, progress_of
from arrowtui.theory.endless import INSTEAD_OF_SAMPLING
from arrowtui.theory.problem import Solution

from .measures import presenter_of
from .numbers import compact, duration
from .point_lines import endless_warning
from .text_mode import TextMode
from .theory_view import solution_lines

COMPILING = "compiling the kernels (once), or loading them"
_MOST_TYPE_LINES = 4
_SLOW_START_SECONDS = 10


def model_words(e: Experiment) -> str:
    varied = {axis.name for axis in axes_of(e)}
    if varied & {"engine", "litter"}:
        return "several engines" if "engine" in varied else e.engine
    return engine_of(e).words


def progress_words(result: Result, *, going: bool = True) -> str:
    """How much is done and how fast, and what is left of a run that goes on."""
    words = [f"{result.replicates:,} replicates"] * (result.experiment.method == "sample")
    if result.experiment.vary:
        words.insert(0, f"{sum(point.complete for point in result.points):,}/{len(result.points):,} points")
    if result.seconds and result.replicates:
        words.append(f"{compact(result.replicates / result.seconds)}/s")
    if result.status != "running" or not going:
        words.append(duration(result.seconds))
    elif progress_of(result):
        words.append(f"{duration(result.seconds * (1 / progress_of(result) - 1))} left")
    elif result.seconds > _SLOW_START_SECONDS:
        words.append("none has ended yet")
    return " · ".join(words)


def point_lines(
    point: Point, exact: Solution | None, width: int, mode: TextMode, *, every_type: bool = True
) -> list[Text]:
    e = point.experiment
    most = len(e.names) if every_type else _MOST_TYPE_LINES
    if point.solution:
        lines = solution_lines(e, point.solution)
    elif not point.replicates:
        lines = [Text("No replicate has finished yet.", "dim")]
    else:
        lines = presenter_of(e).lines(point, exact, width, mode, most)
    endless = endless_warning(e, exact)
    warnings = [each for each in point.warnings if not (endless and INSTEAD_OF_SAMPLING in each)]
    return lines + [Text(f"! {warning}", "yellow") for warning in filter(None, [endless, *warnings])]


def reading_line(point: Point) -> Text:
    """A sweep's point on one line."""
    if not (point.replicates or point.solution):
        return Text("no solution" if point.complete else "not started", "dim")
    return presenter_of(point.experiment).one_line(point)


def brief_answer(result: Result) -> str:
    if result.experiment.vary:
        return f"sweep of {', '.join(result.axes)}: {len(result.points):,} points"
    point = result.points[0]
    return presenter_of(point.experiment).brief(point) if point.replicates else reading_line(point).plain


def sweep_lines(result: Result, most_points: int = 40) -> list[Text]:
    lines = []
    if len(result.points) <= most_points:
        places = list(map(describe_point, point_settings(axes_of(result.experiment))))
        width = max(map(len, places))
        lines = [
            Text(f"{place:{width}}  ") + reading_line(point) for place, point in zip(places, result.points, strict=True)
        ]
    if warned := [point for point in result.points if point.warnings]:
        lines.append(Text(f"! {len(warned):,} points have warnings. The first: {warned[0].warnings[0]}", "yellow"))
    return lines
