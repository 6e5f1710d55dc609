"""Run a figure's preset through the ordinary runner, then draw it and judge its claims."""

import contextlib
import functools
import gc
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

from rich.text import Text

from arrowtui.charts.image import check_image_path, figure_of, save_image
from arrowtui.errors import InputError, excerpt
from arrowtui.results.output import writing_to
from arrowtui.results.read import read_result
from arrowtui.runs.background import in_background
from arrowtui.runs.run import Run
from arrowtui.runs.starting import new_run, reopened_run
from arrowtui.sampling.execution.pools import new_pool
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.settings.experiment import Experiment, differences
from arrowtui.settings.files import read_experiment, read_figure_table
from arrowtui.settings.presets import shipped_presets
from arrowtui.settings.read.axes import describe_point, point_settings
from arrowtui.settings.schema.fields import LABELS
from arrowtui.settings.sweep.whole_starts import axes_of
from arrowtui.words import folded

from . import fixation, games, paths, persistence
from .claims import Figure, Runs

FIGURES: dict[str, Callable[[Runs], Figure]] = {
    "fig1": paths.fig1,
    "fig2": fixation.fig2,
    "fig3": fixation.fig3,
    "fig4": paths.fig4,
    "fig5": games.fig5,
    "figS2": fixation.fig_s2,
    "figS3": paths.fig_s3,
    "figS4": games.fig_s4,
    "figS5": fixation.fig_s5,
    "figS6": fixation.fig_s6,
    "figS7": paths.fig_s7,
    "figS8": persistence.fig_s8,
}
_DEFAULT_SEED = 1
_MAY_AGE = ("scheme", "dt", *LABELS)  # data that an earlier release saved is still this figure's


class FigurePlan(NamedTuple):
    name: str
    runs: dict[str, tuple[Experiment, Path]]
    dt_factors: dict[str, float]
    """For each run, its points' steps over their defaults. The default is made for finer errors than these."""
    image: Path
    overwrite: bool


def plan_figures(
    wanted: str, folder: Path, image_format: str, *, overwrite: bool, seed: Any = _DEFAULT_SEED
) -> list[FigurePlan]:
    """Check every file that would be written, before any work."""
    names = [name for name in FIGURES if folded(wanted).replace(".", "") in ("all", folded(name))]
    if not names:
        raise InputError(f"There is no figure {excerpt(wanted)}; choose all, or one of {', '.join(FIGURES)}.")
    plans = []
    for name in names:
        preset = shipped_presets()[name]
        runs, dt_factors = {}, {}
        for part, changes in read_figure_table(preset).items():
            dt_factors[part] = changes.pop("dt_factor", 1)
            e = read_experiment(preset, changes | {"seed": seed, "name": f"{name}-{part}"})
            runs[part] = e, folder / f"{e.name}.h5"
        plans.append(FigurePlan(name, runs, dt_factors, folder / f"{name}.{image_format}", overwrite))
        saved = [_is_saved(*run) for run in runs.values()] if not overwrite else []
        check_image_path(plans[-1].image, overwrite=all(saved))
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return plans


def _is_saved(e: Experiment, path: Path) -> bool:
    """Whether the file holds this very run, finished."""
    if not path.exists():
        return False
    with contextlib.suppress(InputError):
        result = read_result(path)
        if not differences(e.to_dict(), result.experiment.to_dict(), _MAY_AGE):
            return result.status == "complete"
    raise InputError(f"{path} holds something else; choose another --out, or pass --overwrite to replace it.")


def reproduce_figures(
    plans: list[FigurePlan], follow: Callable[[Run], object], *, workers: int | None = None
) -> Iterator[dict[str, Any]]:
    """`follow` sees a run to its end. Saved data is resumed or reused, and an image made from it is kept.

    An image is drawn while the next figure is sampled.
    """
    drawing: Future[None] | None = None
    try:
        for plan in plans:
            results = {part: _finished(plan, part, follow, workers) for part in plan.runs}
            figure = FIGURES[plan.name](results)
            report = _report(plan, figure, results)
            if drawing:
                drawing.result()
            if plan.overwrite or not plan.image.exists():
                drawing = in_background(functools.partial(_draw, figure, report["title"], plan.image))
            yield report
    finally:
        if drawing:
            drawing.result()


def _finished(plan: FigurePlan, part: str, follow: Callable[[Run], object], workers: int | None) -> Snapshot:
    (e, path), pool = plan.runs[part], new_pool(workers=workers)
    if plan.overwrite or not path.exists():
        run = new_run(e, pool, out=path, overwrite=plan.overwrite, dt_factor=plan.dt_factors[part])
    else:
        run = reopened_run(path, pool)
    follow(run)
    return run.result


def _draw(figure: Figure, title: str, path: Path) -> None:
    save_image(figure_of(figure.charts, title, columns=figure.columns), path)
    gc.collect()  # a matplotlib figure refers to itself, and holds tens of megabytes


def _report(plan: FigurePlan, figure: Figure, results: Runs) -> dict[str, Any]:
    warnings = [
        f"{part}, {describe_point(place) or 'the run'}: {warning}"
        for part, result in results.items()
        for place, point in zip(point_settings(axes_of(result.experiment)), result.points, strict=True)
        for warning in point.warnings
    ]
    return {
        "figure": plan.name,
        "title": f"Fig. {plan.name.removeprefix('fig')}. {figure.title}",
        "image": str(plan.image),
        "data": [str(path) for _, path in plan.runs.values()],
        "claims": [claim._asdict() | {"holds": bool(claim.holds)} for claim in figure.claims],
        "warnings": warnings,
    }


def figure_lines(report: dict[str, Any]) -> list[Text]:
    lines = [Text(report["title"], "bold")]
    for claim in report["claims"]:
        verdict = ("holds", "bold green") if claim["holds"] else ("FAILS", "bold red")
        lines += [Text.assemble("  ", verdict, f"  {claim['paper']}"), Text(f"         Measured: {claim['measured']}.")]
    lines += [Text(f"  ! {warning}", "yellow") for warning in report["warnings"]]
    return [*lines, Text(f"  Image {report['image']}; data {', '.join(report['data'])}"), Text()]
