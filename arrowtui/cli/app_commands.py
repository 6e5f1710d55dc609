"""Commands that open the terminal app."""

import sys

from arrowtui.errors import InputError

from . import options as o


def _need_terminal(instead: str) -> None:
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        raise InputError(f"The app needs a terminal. Use `{instead}` in a script, or `ssh -t` to get one.")


def tui(
    experiment: o.OptionalSource = None,
    settings: o.Set = None,
    vary: o.Vary = None,
    replicates: o.Replicates = None,
    precision: o.Precision = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    keep_replicates: o.Keep = False,
    scheduler: o.Scheduler = None,
    shard: o.ShardText = None,
    json: o.Json = False,
    ascii: o.Ascii = False,
) -> None:
    """Open the app, with an experiment running if one is given."""
    from arrowtui.sampling.schedule import Shard
    from arrowtui.tui.workbench import Workbench

    from .terminal_session import open_app

    if experiment is None and any((settings, vary, replicates, precision, seed, out, shard)):
        raise InputError("These options need an experiment, as in `arrowtui tui donation --seed 1`.")
    e = experiment and o.experiment_from(
        experiment, settings, vary, replicates=replicates, precision=precision, seed=seed
    )
    _need_terminal("arrowtui run")
    workbench = Workbench(workers=workers, scheduler=scheduler, keep_replicates=keep_replicates)
    if e:
        workbench.add_run(e, out=out, overwrite=overwrite, shard=Shard.parse(shard) if shard else None)
    open_app(workbench, ascii=ascii, json=json)


def watch(file: o.File, ascii: o.Ascii = False) -> None:
    """Follow, live, a run that another process is writing."""
    from arrowtui.tui.workbench import Workbench

    from .terminal_session import open_app

    workbench = Workbench()
    workbench.open_file(file)
    _need_terminal("arrowtui show")
    open_app(workbench, ascii=ascii)
