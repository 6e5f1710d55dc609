"""Commands that sample: run, sweep, resume and reproduce."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from arrowtui.errors import InputError

from . import options as o

if TYPE_CHECKING:
    from arrowtui.model.experiment import Experiment
    from arrowtui.runs import Run


def _new_run(
    e: "Experiment",
    workers: int | None,
    scheduler: str | None,
    shard: str | None,
    out: Path | None,
    overwrite: bool,
    keep_replicates: bool,
) -> "Run":
    from arrowtui.runs import Run, new_pool
    from arrowtui.sampling.schedule import Shard

    part = Shard.parse(shard) if shard is not None else None
    pool = new_pool(workers=workers, scheduler=scheduler)
    return Run.create(e, pool, out=out, folder=Path(), overwrite=overwrite, shard=part, keep_replicates=keep_replicates)


def run(
    experiment: o.Source,
    settings: o.Set = None,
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
    """Sample an experiment with no app, and save it."""
    from .follow import follow_and_report

    e = o.experiment_from(experiment, settings, replicates=replicates, precision=precision, seed=seed)
    follow_and_report(_new_run(e, workers, scheduler, shard, out, overwrite, keep_replicates), json=json, ascii=ascii)


def sweep(
    experiment: o.Source,
    vary: o.Vary = None,
    solve: Annotated[bool, typer.Option("--solve", help="Solve each point in place of sampling it.")] = False,
    settings: o.Set = None,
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
    """Run an experiment over a grid of settings, into one file."""
    from .follow import follow_and_report

    method = "solve" if solve else None
    e = o.experiment_from(
        experiment, settings, vary, replicates=replicates, precision=precision, seed=seed, method=method
    )
    if not e.vary:
        raise InputError("A sweep needs something to vary, such as --vary delta2=0:400:9.")
    follow_and_report(_new_run(e, workers, scheduler, shard, out, overwrite, keep_replicates), json=json, ascii=ascii)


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
    from arrowtui.runs import Run, new_pool

    from .follow import follow_and_report

    goal = o.typed_settings(None, replicates=replicates, precision=precision)
    follow_and_report(Run.reopen(file, new_pool(workers=workers, scheduler=scheduler), **goal), json=json, ascii=ascii)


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
    import functools

    from arrowtui.figures.reproduce import figure_lines, plan_figures, reproduce_figure

    from .console import Printer, print_json
    from .follow import follow

    printer, reports = Printer(ascii=ascii), []
    for plan in plan_figures(figure, out, format, overwrite=overwrite, **o.typed_settings(None, seed=seed)):
        reports.append(reproduce_figure(plan, functools.partial(follow, ascii=ascii), workers=workers))
        if not json:
            printer.lines(figure_lines(reports[-1]))
    if json:
        print_json({"figures": reports})
