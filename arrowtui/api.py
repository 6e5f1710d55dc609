"""The public functions. `arrowtui` itself exports them."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from arrowtui.errors import InputError
from arrowtui.model.experiment import Experiment, overridden, resolve
from arrowtui.model.files import find_experiment, read_experiment, user_path
from arrowtui.model.toml_text import format_value
from arrowtui.model.unused import unused_by_solver, unused_by_theory
from arrowtui.model.values import canonical
from arrowtui.results.companions import check_spares
from arrowtui.results.export import export_file
from arrowtui.results.merge import merge_files
from arrowtui.results.read import is_hdf5, read_result, read_stored_experiment
from arrowtui.runs.run import Run
from arrowtui.runs.starting import new_run, reopened_run
from arrowtui.sampling.pools import new_pool
from arrowtui.sampling.result import Result
from arrowtui.sampling.schedule import Shard
from arrowtui.theory.problem import Solution
from arrowtui.theory.threshold import Threshold, find_threshold

_Path: TypeAlias = str | os.PathLike[str]
_Source: TypeAlias = Experiment | _Path | Mapping[str, Any]
_Progress: TypeAlias = Callable[[Result], None]

_PROGRESS_SECONDS = 0.25


def load(source: _Source | None = None, /, **settings: Any) -> Experiment:
    """An experiment from a preset's name, a TOML file, a results file or a mapping, with `settings` changed."""
    if isinstance(source, Experiment):
        return source.replace(**settings) if settings else source
    if source is None or isinstance(source, Mapping):
        return resolve(overridden(canonical(source or {}), settings))
    path = find_experiment(source)
    return read_stored_experiment(path).replace(**settings) if is_hdf5(path) else read_experiment(path, settings)


def check_output(out: Path | None, source: _Source) -> None:
    """A run may replace the results file that it repeats, but never its experiment file."""
    if out and isinstance(source, str | os.PathLike):
        check_spares(out, path := find_experiment(source), may_replace=is_hdf5(path))


def run(
    experiment: _Source,
    /,
    *,
    out: _Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    shard: str | None = None,
    keep_replicates: bool = False,
    progress: _Progress | None = None,
    **settings: Any,
) -> Result:
    """Sample an experiment, with `settings` (such as `replicates`, `precision` or `seed`) changed.

    Checkpoints go to `out`, if given. `scheduler` is a Dask address or Client. `progress` receives the result
    so far a few times a second. Ctrl-C saves what is finished, and then raises KeyboardInterrupt.
    """
    e, part = load(experiment, **settings), Shard.parse(shard) if shard is not None else None
    path = user_path(out) if out is not None else None
    check_output(path, experiment)
    pool = new_pool(workers=workers, scheduler=scheduler)
    return _finished(
        new_run(e, pool, out=path, overwrite=overwrite, shard=part, keep_replicates=keep_replicates), progress
    )


def sweep(experiment: _Source, vary: Mapping[str, Iterable[Any] | str], /, **options: Any) -> Result:
    """`run` at every combination of values. Each is a list, or a range such as "1:100:9:log".

    With `method="solve"`, each point is solved in place of being sampled.
    """
    axes = []
    for name, values in vary.items():
        if not isinstance(values, str):
            values = format_value(canonical({name: list(values)}).popitem()[1])[1:-1]
        axes.append(f"{name}={values}")
    if not axes:
        raise InputError("A sweep needs at least one setting to vary.", "vary")
    return run(experiment, vary=axes, **options)


def resume(
    path: _Path,
    /,
    *,
    replicates: float | None = None,
    precision: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: _Progress | None = None,
) -> Result:
    """Finish a saved run or sweep, or extend it to a new total of `replicates` or a finer `precision`."""
    pool = new_pool(workers=workers, scheduler=scheduler)
    return _finished(reopened_run(user_path(path), pool, replicates=replicates, precision=precision), progress)


def open_result(path: _Path, /) -> Result:
    """Read a results file, even one that is still being written."""
    return read_result(user_path(path))


def merge(paths: Sequence[_Path], /, *, out: _Path, overwrite: bool = False) -> Result:
    """Join the shards of one experiment into the file `out`."""
    return merge_files(list(map(user_path, paths)), user_path(out), overwrite=overwrite)


def solve(experiment: _Source, /, **settings: Any) -> Solution:
    """Solve the backward equation of a two-type game."""
    from arrowtui.theory.solve import solve as solve_experiment

    e = load(experiment, **settings)
    solution = solve_experiment(e)
    _warn(unused_by_theory(e) + unused_by_solver(e))
    return solution


def threshold(experiment: _Source, /, *, over: str = "delta2", **settings: Any) -> Threshold:
    """Find the value of the setting `over` at which the first type's fixation probability crosses its frequency."""
    e = load(experiment, **settings)
    found = find_threshold(e, over)
    _warn(unused_by_theory(e, over=found.setting))
    return found


def analyse(experiment: _Source, /, **settings: Any) -> dict[str, Any]:
    """What `arrowtui theory --json` prints: class, direction, equilibria, formulas, forces and densities."""
    from arrowtui.theory.analysis import analysis
    from arrowtui.theory.direction import direction_of
    from arrowtui.theory.solve import solution_if_any

    e = load(experiment, **settings)
    return analysis(e, direction_of(e, solution_if_any(e))) | {"warnings": unused_by_theory(e)}


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)


def plot(result: Result, out: _Path, /, *, overwrite: bool = False) -> None:
    """Draw a result as PNG, SVG or PDF, as the name of `out` ends."""
    from arrowtui.charts.report import plot_result

    plot_result(result, user_path(out), overwrite=overwrite)


def export(result: Result, out: _Path, /, *, table: str = "summary", overwrite: bool = False) -> None:
    """Write a tidy table as CSV or JSON, as the name of `out` ends."""
    export_file(result, user_path(out), table, overwrite=overwrite)


def reproduce(
    figure: str, /, *, out: _Path = "figures", overwrite: bool = False, workers: int | None = None
) -> list[dict[str, Any]]:
    """Remake a figure of the paper, or "all", in the folder `out`. Returns each one's files and claims."""
    from arrowtui.figures.reproduce import plan_figures, reproduce_figure

    plans = plan_figures(figure, user_path(out), "png", overwrite=overwrite)
    return [reproduce_figure(plan, _finished, workers=workers) for plan in plans]


def _finished(run: Run, progress: _Progress | None = None) -> Result:
    try:
        run.start()
        while not run.wait(_PROGRESS_SECONDS):
            if progress:
                progress(run.result)
    finally:
        run.stop()
        run.wait()
    if run.error:
        raise run.error
    return run.result
