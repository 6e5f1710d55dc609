"""The public functions. `arrowtui` itself exports them."""

import inspect
import logging
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from arrowtui.errors import InputError, excerpt
from arrowtui.loading import load_experiment
from arrowtui.result import ProgressLine, Result, as_result
from arrowtui.results.export import export_file
from arrowtui.results.merge import merge_files
from arrowtui.results.read import read_result
from arrowtui.results.side_files import check_not_an_input
from arrowtui.runs.run import Run
from arrowtui.runs.starting import new_run, reopened_run
from arrowtui.sampling.execution.pools import new_pool
from arrowtui.sampling.goal import Shard
from arrowtui.sampling.point import Point
from arrowtui.sampling.snapshot import provenance_warnings
from arrowtui.settings.experiment import Experiment
from arrowtui.settings.notes import notes_for_invasions, notes_for_theory, unused_by_solver
from arrowtui.settings.presets import find_experiment
from arrowtui.theory.invasions import Invasions, find_invasions, rarity_warnings
from arrowtui.theory.problem import Solution
from arrowtui.theory.threshold import Threshold, find_threshold
from arrowtui.user_files import is_hdf5, user_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Path: TypeAlias = str | os.PathLike[str]
_Saved: TypeAlias = Result | _Path
_Source: TypeAlias = Experiment | Point | _Saved | Mapping[str, Any] | None
_Progress: TypeAlias = Callable[[Result], None] | bool | None
_Vary: TypeAlias = Mapping[str, Any] | str | Sequence[str]

_PROGRESS_SECONDS = 0.25

logging.getLogger("arrowtui").addHandler(logging.NullHandler())


def load(source: _Source = None, /, **settings: Any) -> Experiment:
    """Make an experiment, and check it.

    Args:
        source: A preset's name, a TOML file, a results file, a `Result`, a `Point`, an `Experiment` or a mapping.
            With none, `settings` must say everything.
        **settings: Settings to change; `arrowtui settings` lists them. None restores a default.

    Example:
        >>> e = arrowtui.load("donation", capacity=500)
        >>> e.names, e.competition
        (('cooperators', 'defectors'), 0.002)
    """
    return _loaded(source, settings)


def _loaded(source: _Source, settings: Mapping[str, Any], *, for_theory: bool = False) -> Experiment:
    e, notes = load_experiment(source, settings, for_theory=for_theory)
    _warn(notes)
    return e


def _path(written: Any, what: str) -> Path:
    if isinstance(written, Result) and what != "out":
        if written.out is None:
            raise InputError("This result was not saved; run it with out=FILE.")
        return written.out
    if not isinstance(written, str | bytes | os.PathLike) or not (text := os.fsdecode(written)) or "\0" in text:
        raise InputError(f"{what} must be the path of a file, not {excerpt(written)}.")
    return user_path(text)


def _flag(value: Any, what: str) -> bool:
    """The text "no" is true in Python, which must not cost a file."""
    if value is not None and not isinstance(value, int | np.bool_ | np.integer):
        raise InputError(f"{what} must be True or False, not {excerpt(value)}.")
    return bool(value)


def _result(saved: _Saved) -> Result:
    return saved if isinstance(saved, Result) else open_result(saved)


def check_output(out: Path | None, source: _Source) -> None:
    """A run may replace the results file that it repeats, but never its experiment file."""
    if out and isinstance(source, str | os.PathLike):
        check_not_an_input(out, path := find_experiment(source), may_replace=is_hdf5(path))


def run(
    experiment: _Source = None,
    /,
    *,
    out: _Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    shard: str | tuple[int, int] | None = None,
    keep_replicates: bool = False,
    progress: _Progress = None,
    **settings: Any,
) -> Result:
    """Sample an experiment. Ctrl-C saves what is finished, and then raises KeyboardInterrupt.

    Args:
        experiment: Anything that `load` takes.
        out: The results file, which is saved about once a second. With none, nothing is saved.
        overwrite: Replace `out` if it exists.
        resume: Go on with `out` if it holds this experiment.
        workers: How many threads. The default is every core that the job has.
        scheduler: A Dask address, scheduler file or Client, to run on in place of threads.
        shard: "I/N" or (I, N), to run one of N parts that `merge` joins.
        keep_replicates: Store each replicate's outcome, time and final size in `out`.
        progress: True for a bar, or a function that receives the `Result` so far a few times a second.
        **settings: Settings to change, such as `replicates`, `precision` or `seed`.

    Example:
        >>> result = arrowtui.run("donation", replicates=5000, seed=1)
        >>> round(result.fixation.estimate, 2), result.fixation.verdict(0.5)
        (0.52, 'favoured')
    """
    e, part = load(experiment, **settings), Shard.parse(shard) if shard is not None else None
    path, watch = _path(out, "out") if out is not None else None, _watcher(progress)
    check_output(path, experiment)
    flags = {"overwrite": overwrite, "resume": resume, "keep_replicates": keep_replicates}
    overwrite, resume, keep_replicates = (_flag(value, name) for name, value in flags.items())
    pool = new_pool(workers=workers, scheduler=scheduler)
    started = new_run(
        e, pool, out=path, overwrite=overwrite, resume=resume, shard=part, keep_replicates=keep_replicates
    )
    return _finished(started, watch)


def sweep(experiment: _Source = None, vary: _Vary | None = None, /, **options: Any) -> Result:
    """Run an experiment at every combination of some values.

    Args:
        experiment: Anything that `load` takes.
        vary: For each setting, a list of values or a range such as "1:100:9:log". Texts as after `--vary` do too.
        **options: Those of `run`, and settings. With `method="solve"` each point is solved, not sampled.

    Example:
        >>> result = arrowtui.sweep("donation", {"delta2": [0, 400]}, method="solve")
        >>> [point.solution.fixation > 0.5 for point in result.points]
        [False, True]
    """
    if vary is not None and "vary" in options:
        raise InputError("vary is given twice; keep one.", "vary")
    options |= {} if vary is None else {"vary": vary}
    axes = options["vary"] if "vary" in options else load_experiment(experiment, {})[0].vary
    if axes is None or (isinstance(axes, str | list | tuple | Mapping) and not axes):
        raise InputError("A sweep needs at least one setting to vary.", "vary")
    return run(experiment, **options)


def resume(
    path: _Saved,
    /,
    *,
    replicates: float | None = None,
    precision: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: _Progress = None,
) -> Result:
    """Finish a saved run or sweep, or extend a finished one.

    Args:
        path: The results file, or a `Result` that was saved.
        replicates: A new total for each point.
        precision: A new standard error to reach.
        workers, scheduler, progress: As in `run`.

    Example:
        >>> saved = arrowtui.run("donation", replicates=1000, out="short.h5")
        >>> arrowtui.resume("short.h5", replicates=3000).replicates
        3000
    """
    file, watch = _path(path, "path"), _watcher(progress)
    pool = new_pool(workers=workers, scheduler=scheduler)
    return _finished(reopened_run(file, pool, replicates=replicates, precision=precision), watch)


def open_result(path: _Saved, /) -> Result:
    """Read a results file, even one that is still being written.

    Args:
        path: The file, or a `Result` that was saved to it.

    Example:
        >>> saved = arrowtui.run("donation", replicates=1000, out="saved.h5")
        >>> arrowtui.open_result("saved.h5").fixation == saved.fixation
        True
    """
    return as_result(read_result(_path(path, "path")))


def merge(paths: Iterable[_Saved], /, *, out: _Path, overwrite: bool = False) -> Result:
    """Join the shards of one experiment.

    Args:
        paths: Their files, or their saved results.
        out: The joined file.
        overwrite: Replace `out` if it exists.

    Example:
        >>> parts = [arrowtui.run("donation", replicates=1000, seed=1, shard=(i, 2), out=f"{i}.h5") for i in (1, 2)]
        >>> arrowtui.merge(parts, out="whole.h5").replicates
        1000
    """
    is_many = isinstance(paths, Iterable) and not isinstance(paths, str | bytes) and getattr(paths, "ndim", None) != 0
    files = [_path(each, "Each of paths") for each in (paths if is_many else [paths])]
    merged = merge_files(files, _path(out, "out"), overwrite=_flag(overwrite, "overwrite"))
    _warn(provenance_warnings(merged))
    return as_result(merged)


def solve(experiment: _Source = None, /, **settings: Any) -> Solution:
    """Solve for the chances and times of fixation, for survival, or under mutation for the long run, with no sampling.

    Two types are solved under every engine. More need individuals, and few enough to list their states. What cannot
    be solved raises `InputError` with the reason.

    Args:
        experiment: Anything that `load` takes.
        **settings: Settings to change, as in `load`.

    Example:
        >>> solution = arrowtui.solve(engine="moran", initial=[10, 20, 70])
        >>> [round(chance, 6) for chance in solution.fixation_by_type]
        [0.1, 0.2, 0.7]
    """
    from arrowtui.theory.solve import solve as solve_experiment

    e = _loaded(experiment, settings, for_theory=True)
    solution = solve_experiment(e)
    _warn(notes_for_theory(e) + unused_by_solver(e))
    return solution


def threshold(experiment: _Source = None, /, *, over: str = "delta2", **settings: Any) -> Threshold:
    """Find where the first type's fixation probability crosses its starting frequency.

    Args:
        experiment: Anything that `load` takes.
        over: The numeric setting to search along.
        **settings: Settings to change, as in `load`.

    Example:
        >>> round(arrowtui.threshold("donation", engine="reduced", capacity=300).value)
        300
    """
    e = _loaded(experiment, settings, for_theory=True)
    found = find_threshold(e, str(over))
    _warn(notes_for_theory(e, over=found.setting))
    return found


def invasions(experiment: _Source = None, /, **settings: Any) -> Invasions:
    """Solve each type's chance to invade each other, and its share of the time when mutation is rare.

    Args:
        experiment: Anything that `load` takes.
        **settings: Settings to change, as in `load`.

    Example:
        >>> found = arrowtui.invasions(engine="moran", payoff=[[1, 1], [0, 0]], selection=0.01, initial=[50, 50])
        >>> found.share.round(2).tolist()
        [0.73, 0.27]
    """
    e = _loaded(experiment, settings, for_theory=True)
    found = find_invasions(e)
    _warn(notes_for_invasions(e) + rarity_warnings(e, found))
    return found


def analyse(experiment: _Source = None, /, **settings: Any) -> dict[str, Any]:
    """What `arrowtui theory --json` prints: class, direction, equilibria, formulas, forces and densities.

    Args:
        experiment: Anything that `load` takes.
        **settings: Settings to change, as in `load`.

    Example:
        >>> found = arrowtui.analyse("snowdrift")
        >>> found["class"], found["effective_class"]
        ('coexistence (snowdrift)', 'coordination (stag hunt)')
    """
    from arrowtui.theory.analysis import analysis
    from arrowtui.theory.direction import solved_direction

    e = _loaded(experiment, settings, for_theory=True)
    return analysis(e, solved_direction(e)) | {"warnings": notes_for_theory(e)}


def _warn(notes: list[str]) -> None:
    """Each points at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals is globals():
        level, frame = level + 1, frame.f_back
    for note in notes:
        warnings.warn(note, stacklevel=level)


def plot(result: _Saved, /, out: _Path | None = None, *, overwrite: bool = False) -> "Figure | None":
    """Draw a result.

    Args:
        result: A `Result`, or its file.
        out: A file whose name ends in .png, .svg or .pdf. With none, the matplotlib figure is returned.
        overwrite: Replace `out` if it exists.

    Example:
        >>> figure = arrowtui.plot(arrowtui.run("donation", replicates=1000))
        >>> figure.get_suptitle()
        'donation (diffusion)'
    """
    from arrowtui.sentences.report import plot_result, result_figure

    if out is None:
        return result_figure(_result(result))
    plot_result(_result(result), _path(out, "out"), overwrite=_flag(overwrite, "overwrite"))
    return None


def export(result: _Saved, /, out: _Path, *, table: str = "summary", overwrite: bool = False) -> None:
    """Write a tidy table of a result.

    Args:
        result: A `Result`, or its file.
        out: A file whose name ends in .csv or .json.
        table: summary, times, frequency, population, simplex, trajectories, survival, paths, convergence or
            replicates.
        overwrite: Replace `out` if it exists.

    Example:
        >>> from pathlib import Path
        >>> arrowtui.export(arrowtui.run("donation", replicates=1000), "summary.csv")
        >>> Path("summary.csv").read_text().split(",")[:3]
        ['type', 'replicates', 'fixed']
    """
    export_file(_result(result), _path(out, "out"), str(table), overwrite=_flag(overwrite, "overwrite"))


def reproduce(
    figure: str, /, *, out: _Path = "figures", overwrite: bool = False, workers: int | None = None
) -> list[dict[str, Any]]:
    """Remake a figure of the paper, and test its claims. Returns each figure's files and claims.

    Args:
        figure: "fig1" to "fig5", "figS2" to "figS8", or "all".
        out: The folder for the data and the images.
        overwrite: Start afresh. Otherwise saved data is reused.
        workers: As in `run`.

    Example:
        >>> (report,) = arrowtui.reproduce("figS3")
        >>> report["image"], report["claims"][0]["holds"]
        ('figures/figS3.png', True)
    """
    from arrowtui.figures.reproduce import plan_figures, reproduce_figures

    plans = plan_figures(str(figure), _path(out, "out"), "png", overwrite=_flag(overwrite, "overwrite"))
    return list(reproduce_figures(plans, _finished, workers=workers))


def _watcher(progress: _Progress) -> Callable[[Result], None] | None:
    if callable(progress):
        return progress
    return ProgressLine() if _flag(progress, "progress, if it is no function,") else None


def _finished(run: Run, watch: Callable[[Result], None] | None = None) -> Result:
    try:
        run.start()
        while not run.wait(_PROGRESS_SECONDS):
            if watch:
                watch(as_result(run.result))
    finally:
        run.stop()
        run.wait()
        if isinstance(watch, ProgressLine):
            watch(as_result(run.result))
    if run.error:
        raise run.error
    _warn(provenance_warnings(run.result))
    return as_result(run.result)
