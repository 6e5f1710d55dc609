"""A whole result, for the command line and for an image file."""

from pathlib import Path
from typing import Any

from rich.text import Text

from arrowtui.charts.builders.sweep import result_charts
from arrowtui.charts.image import check_image_path, figure_of, panel_figure, save_image
from arrowtui.charts.spec import Chart
from arrowtui.charts.text.terminal import chart_lines
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.errors import InputError, excerpt
from arrowtui.model import measure_of
from arrowtui.results.side_files import check_not_an_input
from arrowtui.sampling.point import has_estimates
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.theory.problem import UNOBSERVED, Observer, Solution
from arrowtui.theory.solve import solution_if_any

from .summary import detail_lines, first_lines, model_words, progress_words
from .theory import fact

_MOST_RUN_CHARTS = 4


def solution_beside(result: Snapshot, observer: Observer = UNOBSERVED) -> Solution | None:
    """The exact answer to show beside a run: if it is quick, or if the sample gives only a bound."""
    e = result.experiment
    if e.vary or not measure_of(e).is_solvable or not has_estimates(result.points[0]):
        return None
    fixed, _, unresolved = result.points[0].outcomes
    gives_only_a_bound = len(fixed) == 2 and (unresolved or not all(fixed))
    return solution_if_any(e, observer, quick=not (e.has_outcomes and gives_only_a_bound))


def report_lines(result: Snapshot, exact: Solution | None, width: int, mode: TextMode) -> list[Text]:
    e, charts = result.experiment, result_charts(result, exact)
    lines = first_lines(result, exact, width, mode, len(e.names)) + detail_lines(result, exact)
    lines.append(fact("Status", f"{result.status} · {progress_words(result)}"))
    return [*lines, Text(), *chart_lines(charts if e.vary else charts[:_MOST_RUN_CHARTS], width, mode)]


def result_figure(result: Snapshot) -> Any:
    e = result.experiment
    return figure_of(result_charts(result, solution_beside(result)), f"{e.name} ({model_words(e)})")


def plot_result(result: Snapshot, path: Path, *, overwrite: bool = False, panel: str | None = None) -> None:
    check_not_an_input(path, result.out)
    check_image_path(path, overwrite=overwrite)
    save_image(result_figure(result) if panel is None else panel_figure(_chosen_chart(result, panel)), path)


def _chosen_chart(result: Snapshot, panel: str) -> Chart:
    """By its letter in the whole figure, or its number."""
    charts = result_charts(result, solution_beside(result))
    names = [chr(ord("A") + place) if len(charts) <= 26 else str(place + 1) for place in range(len(charts))]
    for place, name in enumerate(names):
        if panel.strip().upper() in (name, str(place + 1)):
            return charts[place]
    listed = "".join(f"\n- {name}: {chart.title}" for name, chart in zip(names, charts, strict=True))
    raise InputError(
        f"There is no panel {excerpt(panel)}; {'give one of these.' if charts else 'there are none yet.'}{listed}"
    )
