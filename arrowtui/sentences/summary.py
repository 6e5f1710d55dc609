"""A result in words and numbers: the lines above the charts, in the app and on the command line."""

import numpy as np
from rich.text import Text

from arrowtui.charts.builders.sweep import place_words
from arrowtui.charts.numbers import compact, duration
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.model import engine_of
from arrowtui.sampling.point import Point, has_estimates, samples_of
from arrowtui.sampling.snapshot import Snapshot, options_of, progress_of, provenance_warnings
from arrowtui.settings.experiment import Experiment
from arrowtui.settings.notes import reading_notes
from arrowtui.settings.schema.vocabulary import plain_name
from arrowtui.settings.sweep.whole_starts import axes_of
from arrowtui.theory.coexistence import INSTEAD_OF_SAMPLING
from arrowtui.theory.problem import Solution

from .answers import endless_warning
from .disagreement import disagreement_warning
from .measures import presenter_of
from .sweeps import sweep_answer
from .theory import fact, solution_lines

WAITING = "waiting for the cluster's first worker"
COMPILING = "compiling the sampler (the first time only)"
_SLOW_START_SECONDS = 10


def model_words(e: Experiment) -> str:
    varied = {axis.name for axis in axes_of(e)}
    if varied & {"engine", "litter"}:
        return "several models" if "engine" in varied else engine_of(e).label
    return engine_of(e).words


def progress_words(result: Snapshot, *, going: bool = True, rate: bool = True) -> str:
    """How much is done and how fast, and what is left of a run that goes on."""
    words = [f"{result.replicates:,} replicates"] if result.experiment.method == "sample" else []
    if result.experiment.vary:
        words.insert(0, f"{sum(point.complete for point in result.points):,}/{len(result.points):,} points")
    if rate and result.seconds and result.replicates:
        words.append(f"{compact(result.replicates / result.seconds)} a second")
    if result.status != "running" or not going:
        words.append(duration(result.seconds))
    elif progress_of(result):
        words.append(f"{duration(result.seconds * (1 / progress_of(result) - 1))} left")
    elif result.seconds > _SLOW_START_SECONDS:
        words.append("none has ended yet")
    return " · ".join(words)


def answer_lines(point: Point, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
    if samples_of(point).fault:
        return [Text("There is no estimate: a formula gave an invalid rate during the run.", "bold")]
    if not point.replicates:
        return [Text("No replicate has finished yet.", "dim")]
    return presenter_of(point.experiment).answer(point, exact, width, mode, most_types)


def check_lines(point: Point, exact: Solution | None) -> list[Text]:
    if point.solution:
        return solution_lines(point.experiment, point.solution)
    checks = presenter_of(point.experiment).checks(point, exact) if has_estimates(point) else []
    return [*checks, fact("±", "one standard error")] if any("±" in line for line in checks) else checks


def run_lines(result: Snapshot) -> list[Text]:
    shard = f" · shard {part}" if (part := options_of(result).shard).parts > 1 else ""
    about = fact("Run", f"{result.experiment.name} · {model_words(result.experiment)} · seed {result.seed}{shard}")
    counts = [fact("Counts", note) for note in reading_notes(result.experiment)]
    return [about, *counts, *(Text(f"! {warning}", "yellow") for warning in provenance_warnings(result))]


def warning_lines(point: Point, exact: Solution | None) -> list[Text]:
    exact = None if samples_of(point).fault else exact
    endless = endless_warning(point.experiment, exact)
    warnings = [each for each in point.warnings if not (endless and INSTEAD_OF_SAMPLING in each)]
    return [Text(f"! {each}", "yellow") for each in (disagreement_warning(point, exact), endless, *warnings) if each]


def reading_line(point: Point) -> Text:
    """A sweep's point on one line."""
    if samples_of(point).fault:
        return Text("no estimate: an invalid rate")
    if not (point.replicates or point.solution):
        return Text("no solution" if point.complete else "not started", "dim")
    return presenter_of(point.experiment).brief(point)


def brief_answer(result: Snapshot) -> str:
    if result.experiment.vary:
        names = (plain_name(name, result.experiment) for name in result.axes)
        return f"sweep of {', '.join(names)}: {len(result.points):,} points"
    return reading_line(result.points[0]).plain


def _sweep_lines(result: Snapshot, most_points: int) -> list[Text]:
    lines = []
    if len(result.points) <= most_points:
        axes = axes_of(result.experiment)
        places = [place_words(result.experiment, axes, at) for at in np.ndindex(*(len(axis.values) for axis in axes))]
        width = max(map(len, places))
        lines = [
            Text(f"{place:{width}}  ") + reading_line(point) for place, point in zip(places, result.points, strict=True)
        ]
    if warned := [point for point in result.points if point.warnings]:
        which = "One point has a warning" if len(warned) == 1 else f"{len(warned):,} points have warnings. The first"
        lines.append(Text(f"! {which}: {warned[0].warnings[0]}", "yellow"))
    return lines


def detail_lines(result: Snapshot, exact: Solution | None, most_points: int = 40) -> list[Text]:
    """What stands under the answer: a sweep's points, or a run's warnings and checks; then how it was run."""
    if result.experiment.vary:
        return [Text(), *_sweep_lines(result, most_points), *run_lines(result)]
    point = result.points[0]
    return [*warning_lines(point, exact), Text(), *check_lines(point, exact), *run_lines(result)]


def first_lines(result: Snapshot, exact: Solution | None, width: int, mode: TextMode, most_types: int) -> list[Text]:
    if result.experiment.vary:
        return sweep_answer(result)
    return answer_lines(result.points[0], exact, width, mode, most_types)


def progress_bar(result: Snapshot, width: int, mode: TextMode) -> Text:
    share, (full, empty) = progress_of(result), "#." if mode.ascii else "█░"
    done = int(share * width)
    return Text.assemble((full * done, "bright_blue"), (empty * (width - done), "dim"), f" {int(share * 100):3}%  ")
