"""A result in a notebook: as xarray and pandas objects, as a line of text or HTML, and as a progress bar."""

import html
import importlib
import sys
from typing import Any

from arrowtui.charts.summary import (
    answer_lines,
    check_lines,
    progress_words,
    run_lines,
    sweep_lines,
    sweep_sentence,
    warning_lines,
)
from arrowtui.charts.text_mode import TextMode
from arrowtui.errors import ArrowtuiError
from arrowtui.results.export import check_table, table_rows
from arrowtui.results.stacks import Stacks
from arrowtui.results.write import attributes_of
from arrowtui.sampling.result import Result, progress_of

_BAR_WIDTH, _PAGE_WIDTH, _MOST_POINTS = 20, 88, 12


def _optional(package: str) -> Any:
    try:
        return importlib.import_module(package)
    except ImportError:
        raise ArrowtuiError(f"This needs {package}; install it, or arrowtui's `analysis` extra.") from None


def dataset_of(result: Result) -> Any:
    xarray, stacks = _optional("xarray"), Stacks()
    stacks.update(result)
    arrays = {name: (axes, values, {"long_name": meaning}) for name, values, axes, meaning in stacks.root(result)}
    data, known = xarray.Dataset(arrays, attrs=attributes_of(result)), stacks.coordinates(result)
    return data.assign_coords({axis: known.get(str(axis), range(size)) for axis, size in data.sizes.items()})


def dataframe_of(result: Result, table: str) -> Any:
    pandas = _optional("pandas")
    check_table(result, table, "csv")
    return pandas.DataFrame(table_rows(result, table))


def _answer(result: Result) -> list[Any]:
    e = result.experiment
    return [sweep_sentence(result)] if e.vary else answer_lines(result.points[0], None, _PAGE_WIDTH, TextMode(), 8)


def short_text(result: Result) -> str:
    words = progress_words(result, going=False, rate=False)
    return f"<Result {result.experiment.name}: {_answer(result)[0].plain}; {words} · {result.status}>"


def html_of(result: Result) -> str:
    (first, *lines), point = _answer(result), result.points[0]
    is_sweep = bool(result.experiment.vary)
    lines += sweep_lines(result, _MOST_POINTS) if is_sweep else [*warning_lines(point, None), *check_lines(point, None)]
    small_print = "\n".join(line.plain for line in (*lines, *run_lines(result)))
    status = f"{result.status} · {progress_words(result, going=False)}"
    return f"<p><b>{html.escape(first.plain)}</b><br>{html.escape(status)}</p><pre>{html.escape(small_print)}</pre>"


class ProgressLine:
    """A carriage return works in a terminal and in a notebook alike; Rich's live display needs widgets there."""

    def __init__(self) -> None:
        self._width = 0

    def __call__(self, result: Result) -> None:
        share = progress_of(result)
        line = f"[{'#' * int(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:4.0%} {progress_words(result)}"
        self._width = max(self._width, len(line))
        print(f"\r{line:{self._width}}", end="" if result.status == "running" else "\n", file=sys.stderr, flush=True)
