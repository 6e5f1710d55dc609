"""The result that the public functions return: a snapshot, with the views of it that a notebook needs."""

import dataclasses
import html
import importlib
import sys
from typing import Any

from rich.text import Text

from arrowtui.charts.text.text_mode import TextMode
from arrowtui.errors import ArrowtuiError, InputError
from arrowtui.results.export import check_table, table_rows
from arrowtui.results.stacks import Stacks
from arrowtui.results.write import attributes_of
from arrowtui.sampling.measures.stationary import Stationary
from arrowtui.sampling.measures.trajectories import Trajectories
from arrowtui.sampling.point import Outcomes, Point
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.sampling.statistics.estimates import Estimate
from arrowtui.sentences.summary import detail_lines, first_lines, progress_bar, progress_words

_BAR_WIDTH, _PAGE_WIDTH, _MOST_POINTS, _MOST_TYPES = 20, 88, 12, 8


def _optional(package: str) -> Any:
    try:
        return importlib.import_module(package)
    except ImportError:
        raise ArrowtuiError(f"This needs {package}; install it, or arrowtui's `analysis` extra.") from None


class Result(Snapshot):
    """A run or a sweep, as `run`, `sweep`, `resume`, `merge` and `open_result` return it.

    Attributes:
        experiment: What was run, with its seed.
        points: A `Point` for each combination of a sweep's values, the last axis running fastest. A run has one.
        axes: The values of each setting that a sweep varies.
        outcomes, fixation, persistence, stationary, trajectories, survival: Those of a run's only point.
        status: "complete", "running" or "interrupted"; or "failed", if a formula gave an invalid rate.
        replicates: Finished, at all points together.
        seed: The one that was given or drawn.
        seconds: Sampling time, without start-up, compiling or pauses.
        out: The results file, if there is one.

    Example:
        >>> result = arrowtui.run("donation", replicates=2000, seed=1)
        >>> result.status, sum(result.outcomes.fixed), result.to_dict()["seed"]
        ('complete', 2000, 1)
    """

    @property
    def outcomes(self) -> Outcomes:
        return self._only_point.outcomes

    @property
    def fixation(self) -> Estimate | None:
        return self._only_point.fixation

    @property
    def persistence(self) -> tuple[Estimate, ...] | None:
        return self._only_point.persistence

    @property
    def stationary(self) -> Stationary | None:
        return self._only_point.stationary

    @property
    def trajectories(self) -> Trajectories | None:
        return self._only_point.trajectories

    @property
    def survival(self) -> Estimate | None:
        return self._only_point.survival

    @property
    def _only_point(self) -> Point:
        if self.experiment.vary:
            raise InputError("A sweep has estimates at each of its `points`, and none of its own.")
        return self.points[0]

    def to_xarray(self) -> Any:
        """The `xarray.Dataset` that the results file holds."""
        xarray, stacks = _optional("xarray"), Stacks()
        stacks.update(self)
        arrays = {name: (axes, values, {"long_name": meaning}) for name, values, axes, meaning in stacks.root(self)}
        data, known = xarray.Dataset(arrays, attrs=attributes_of(self)), stacks.coordinates(self)
        return data.assign_coords({axis: known.get(str(axis), range(size)) for axis, size in data.sizes.items()})

    def to_dataframe(self, table: str = "summary") -> Any:
        """A tidy `pandas.DataFrame` of the `table`, as `export` writes it."""
        pandas = _optional("pandas")
        check_table(self, str(table), "csv")
        return pandas.DataFrame(table_rows(self, str(table)))

    def _answer(self) -> list[Text]:
        return first_lines(self, None, _PAGE_WIDTH, TextMode(), _MOST_TYPES)

    def __repr__(self) -> str:
        words = progress_words(self, going=False, rate=False)
        return f"<Result {self.experiment.name}: {self._answer()[0].plain}; {words} · {self.status}>"

    def _repr_html_(self) -> str:
        first, *lines = self._answer()
        small_print = "\n".join(line.plain for line in (*lines, *detail_lines(self, None, _MOST_POINTS)))
        status = f"{self.status} · {progress_words(self, going=False)}"
        return f"<p><b>{html.escape(first.plain)}</b><br>{html.escape(status)}</p><pre>{html.escape(small_print)}</pre>"


def as_result(snapshot: Snapshot) -> Result:
    return Result(**{each.name: getattr(snapshot, each.name) for each in dataclasses.fields(snapshot)})


class ProgressLine:
    """A carriage return works in a terminal and in a notebook alike; Rich's live display needs widgets there."""

    def __init__(self) -> None:
        self._width = 0

    def __call__(self, result: Result) -> None:
        line = progress_bar(result, _BAR_WIDTH, TextMode(ascii=True)).plain + progress_words(result)
        self._width = max(self._width, len(line))
        print(f"\r{line:{self._width}}", end="" if result.status == "running" else "\n", file=sys.stderr, flush=True)
