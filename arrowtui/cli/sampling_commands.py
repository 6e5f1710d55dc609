"""Commands that sample: run, sweep, resume and reproduce."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from arrowtui.errors import InputError

from . import options as o
from .run_options import SharedOptions, with_shared_options

if TYPE_CHECKING:
    from arrowtui.settings.experiment import Experiment


def _run_and_report(e: "Experiment", shared: SharedOptions) -> None:
    from arrowtui.runs.starting import new_run
    from arrowtui.sampling.execution.pools import new_pool

    from .follow import follow_and_report

    options, pool = shared.file_options, new_pool(workers=shared.workers, scheduler=shared.scheduler)
    started = new_run(e, pool, folder=Path(), keep_replicates=shared.keep_replicates, **options)
    follow_and_report(started, json=shared.json, ascii=shared.ascii)


@with_shared_options
def run(experiment: o.Source, *, shared: SharedOptions) -> None:
    """Sample an experiment with no app, and save it."""
    _run_and_report(shared.experiment(experiment), shared)


@with_shared_options
def sweep(
    experiment: o.Source,
    vary: o.Vary = None,
    solve: Annotated[bool, typer.Option("--solve", help="Solve each point in place of sampling it.")] = False,
    *,
    shared: SharedOptions,
) -> None:
    """Run an experiment over a grid of settings, into one file."""
    e = shared.experiment(experiment, vary, method="solve" if solve else None)
    if not e.vary:
        raise InputError("A sweep needs something to vary, such as --vary delta2=0:400:9.")
    _run_and_report(e, shared)


def resume(
    file: o.File,
    replicates: Annotated[str | None, typer.Option(metavar="N", help="Go on to this many in all.")] = None,
    precision: o.Precision = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    ascii: o.Ascii = False,
) -> None:
    """Finish a saved run or sweep, or extend a finished one."""
    from arrowtui.runs.starting import reopened_run
    from arrowtui.sampling.execution.pools import new_pool

    from .follow import follow_and_report

    goal = o.typed_settings(None, replicates=replicates, precision=precision)
    started = reopened_run(file, new_pool(workers=workers, scheduler=scheduler), **goal)
    follow_and_report(started, json=json, ascii=ascii)


def reproduce(
    figure: Annotated[str, typer.Argument(help="fig1 to fig5, figS2 to figS8, or all.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the data and images go.")] = Path("figures"),
    format: Annotated[str, typer.Option(help="png, svg or pdf.")] = "png",
    seed: o.Seed = None,
    workers: o.Workers = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Start afresh; otherwise saved data is reused.")
    ] = False,
    json: o.Json = False,
    ascii: o.Ascii = False,
) -> None:
    """Remake a figure of the paper, and test its claims."""

    from arrowtui.figures.reproduce import figure_lines, plan_figures, reproduce_figures

    from .console import Printer, print_json
    from .follow import follow

    printer, reports = Printer(ascii=ascii), []
    plans = plan_figures(figure, out, format, overwrite=overwrite, **o.typed_settings(None, seed=seed))
    for report in reproduce_figures(plans, functools.partial(follow, ascii=ascii), workers=workers):
        reports.append(report)
        if not json:
            printer.lines(figure_lines(report))
    if json:
        print_json({"figures": reports})
