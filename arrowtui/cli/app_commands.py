"""Commands that open the terminal app."""

import sys

from arrowtui.errors import InputError

from . import options as o
from .run_options import SharedOptions, with_shared_options


def _need_terminal(instead: str) -> None:
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        raise InputError(f"The app needs a terminal. Use `{instead}` in a script, or `ssh -t` to get one.")


@with_shared_options
def tui(experiment: o.OptionalSource = None, vary: o.Vary = None, *, shared: SharedOptions) -> None:
    """Open the app, with an experiment running if one is given."""
    open_workbench(experiment, vary, shared)


def open_workbench(source: str | None, vary: list[str] | None, shared: SharedOptions) -> None:
    from arrowtui.tui.state.workbench import Workbench

    from .terminal_session import open_app

    for_a_run = (shared.settings, vary, shared.replicates, shared.precision, shared.seed, shared.out, shared.shard)
    if source is None and any(for_a_run):
        raise InputError("These options need an experiment, as in `arrowtui tui donation --seed 1`.")
    e = source and shared.experiment(source, vary)
    _need_terminal("arrowtui run")
    workbench = Workbench(workers=shared.workers, scheduler=shared.scheduler, keep_replicates=shared.keep_replicates)
    if e:
        workbench.add_run(e, **shared.file_options)
    open_app(workbench, ascii=shared.ascii, json=shared.json)


def watch(file: o.File, ascii: o.Ascii = False) -> None:
    """Follow, live, a run that another process is writing."""
    from arrowtui.tui.state.workbench import Workbench

    from .terminal_session import open_app

    workbench = Workbench()
    workbench.open_file(file)
    _need_terminal("arrowtui show")
    open_app(workbench, ascii=ascii)
