"""A whole result, for the command line and for an image file."""

import math
from collections.abc import Sequence
from pathlib import Path

from rich.text import Text

from arrowtui.results.companions import check_spares
from arrowtui.sampling.result import Result, options_of
from arrowtui.theory.problem import UNOBSERVED, Observer, Solution
from arrowtui.theory.solve import solution_if_any

from .image import save_image
from .measures import point_charts
from .spec import Chart
from .summary import model_words, point_lines, progress_words, sweep_lines
from .sweep_charts import sweep_charts
from .terminal import draw_grid
from .text_mode import TextMode

_MOST_RUN_CHARTS = 4


def solution_beside(result: Result, observer: Observer = UNOBSERVED) -> Solution | None:
    """The exact answer to show beside a run: if it is quick, or if the sample gives only a bound."""
    e = result.experiment
    if e.vary or not e.has_outcomes or not result.replicates:
        return None
    fixed, _, unresolved = result.outcomes
    return solution_if_any(e, observer, quick=all(fixed) and not unresolved)


def result_charts(result: Result, exact: Solution | None) -> list[Chart]:
    return sweep_charts(result) if result.experiment.vary else point_charts(result.points[0], exact)


def chart_lines(charts: Sequence[Chart], width: int, mode: TextMode) -> list[Text]:
    """Charts for a page that scrolls, so each gets the height that it needs."""
    columns = 2 if len(charts) > 1 and width >= 70 else 1
    tall = 18 if len(charts) == 1 or not all(chart.framed for chart in charts) else 13
    return draw_grid(charts, width, tall * math.ceil(len(charts) / columns), mode, columns)


def report_lines(result: Result, exact: Solution | None, width: int, mode: TextMode) -> list[Text]:
    e = result.experiment
    shard = f" · shard {part}" if (part := options_of(result).shard).parts > 1 else ""
    lines = [
        Text.assemble((e.name, "bold"), f" · {model_words(e)} · seed {result.seed}{shard} · ", (result.status, "bold"))
    ]
    lines += [Text(progress_words(result)), Text()]
    lines += sweep_lines(result) if e.vary else point_lines(result.points[0], exact, width, mode)
    charts = result_charts(result, exact)
    return [*lines, Text(), *chart_lines(charts if e.vary else charts[:_MOST_RUN_CHARTS], width, mode)]


def plot_result(result: Result, path: Path, *, overwrite: bool = False) -> None:
    check_spares(path, result.out)
    title = f"{result.experiment.name} ({model_words(result.experiment)})"
    save_image(result_charts(result, solution_beside(result)), path, title, overwrite=overwrite)
