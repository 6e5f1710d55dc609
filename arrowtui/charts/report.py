"""A whole result, for the command line and for an image file."""

from pathlib import Path
from typing import Any

from rich.text import Text

from arrowtui.model.measures import measure_of
from arrowtui.results.companions import check_spares
from arrowtui.sampling.result import Result
from arrowtui.theory.problem import UNOBSERVED, Observer, Solution
from arrowtui.theory.solve import solution_if_any

from .image import figure_of, save_image
from .measures import point_charts
from .spec import Chart
from .summary import (
    answer_lines,
    check_lines,
    model_words,
    progress_words,
    run_lines,
    sweep_lines,
    sweep_sentence,
    warning_lines,
)
from .sweep_charts import sweep_charts
from .terminal import chart_lines
from .text_mode import TextMode
from .theory_view import fact

_MOST_RUN_CHARTS = 4


def solution_beside(result: Result, observer: Observer = UNOBSERVED) -> Solution | None:
    """The exact answer to show beside a run: if it is quick, or if the sample gives only a bound."""
    e = result.experiment
    if e.vary or not measure_of(e).is_solvable or not result.replicates:
        return None
    fixed, _, unresolved = result.outcomes
    gives_only_a_bound = len(fixed) == 2 and (unresolved or not all(fixed))
    return solution_if_any(e, observer, quick=not (e.has_outcomes and gives_only_a_bound))


def result_charts(result: Result, exact: Solution | None) -> list[Chart]:
    return sweep_charts(result) if result.experiment.vary else point_charts(result.points[0], exact)


def report_lines(result: Result, exact: Solution | None, width: int, mode: TextMode) -> list[Text]:
    e, point, charts = result.experiment, result.points[0], result_charts(result, exact)
    if e.vary:
        lines = [sweep_sentence(result), Text(), *sweep_lines(result)]
    else:
        lines = [*answer_lines(point, exact, width, mode, len(e.names)), *warning_lines(point, exact), Text()]
        lines += check_lines(point, exact)
    lines += [*run_lines(result), fact("Status", f"{result.status} · {progress_words(result)}")]
    return [*lines, Text(), *chart_lines(charts if e.vary else charts[:_MOST_RUN_CHARTS], width, mode)]


def _charts_and_title(result: Result) -> tuple[list[Chart], str]:
    e = result.experiment
    return result_charts(result, solution_beside(result)), f"{e.name} ({model_words(e)})"


def result_figure(result: Result) -> Any:
    return figure_of(*_charts_and_title(result))


def plot_result(result: Result, path: Path, *, overwrite: bool = False) -> None:
    check_spares(path, result.out)
    charts, title = _charts_and_title(result)
    save_image(charts, path, title, overwrite=overwrite)
