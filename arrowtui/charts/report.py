"""A whole result, for the command line and for an image file."""

import math
from collections.abc import Sequence
from pathlib import Path

from rich.text import Text

from arrowtui.errors import InputError
from arrowtui.sampling.result import Result, options_of
from arrowtui.theory.problem import Solution

from .image import save_image
from .measures import point_charts
from .spec import Chart
from .summary import model_words, point_lines, progress_words, sweep_lines
from .sweep_charts import sweep_charts
from .terminal import draw_grid
from .text_mode import TextMode

_MOST_RUN_CHARTS = 4


def quick_solution(result: Result) -> Solution | None:
    """The exact answer to show beside a run, where it costs a small part of a second."""
    from arrowtui.theory.solve import solve

    e = result.experiment
    if e.vary or not e.has_outcomes or not result.replicates:
        return None
    try:
        return solve(e, quick=True)
    except InputError:
        return None


def result_charts(result: Result, exact: Solution | None) -> list[Chart]:
    return sweep_charts(result) if result.experiment.vary else point_charts(result.points[0], exact)


def chart_lines(charts: Sequence[Chart], width: int, mode: TextMode) -> list[Text]:
    """Charts for a page that scrolls, so each gets the height that it needs."""
    columns = 2 if len(charts) > 1 and width >= 70 else 1
    tall = 18 if len(charts) == 1 or not all(chart.framed for chart in charts) else 13
    return draw_grid(charts, width, tall * math.ceil(len(charts) / columns), mode, columns)


def report_lines(result: Result, width: int, mode: TextMode, *, solving: bool = True) -> list[Text]:
    e, exact = result.experiment, quick_solution(result) if solving else None
    shard = f" · shard {part}" if (part := options_of(result).shard).parts > 1 else ""
    lines = [
        Text.assemble((e.name, "bold"), f" · {model_words(e)} · seed {result.seed}{shard} · ", (result.status, "bold"))
    ]
    lines += [Text(progress_words(result)), Text()]
    lines += sweep_lines(result) if e.vary else point_lines(result.points[0], exact, width, mode)
    charts = result_charts(result, exact)
    return [*lines, Text(), *chart_lines(charts if e.vary else charts[:_MOST_RUN_CHARTS], width, mode)]


def plot_result(result: Result, path: Path, *, overwrite: bool = False) -> None:
    title = f"{result.experiment.name} ({model_words(result.experiment)})"
    save_image(result_charts(result, quick_solution(result)), path, title, overwrite=overwrite)
