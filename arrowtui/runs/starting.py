"""Make a run, new or from a file. Everything is checked, and the first checkpoint written, before any work."""

import dataclasses
import os
from pathlib import Path
from typing import Any

from arrowtui.errors import InputError
from arrowtui.results.output import Output, closed_on_failure
from arrowtui.results.read import holds_replicates, read_checkpoint, read_replicates
from arrowtui.sampling.execution.pools import Pool
from arrowtui.sampling.goal import Shard
from arrowtui.sampling.snapshot import RunOptions, Snapshot, blank_result, extended, options_of
from arrowtui.settings.check.rules import applies
from arrowtui.settings.experiment import Experiment, differences, given_settings
from arrowtui.settings.schema.fields import LABELS
from arrowtui.user_files import file_stem

from .checkpoints import Checkpoints
from .run import Run


def new_run(
    e: Experiment,
    pool: Pool,
    *,
    out: Path | None = None,
    folder: Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    shard: Shard | None = None,
    keep_replicates: bool = False,
    dt_factor: float = 1,
) -> Run:
    """It is saved to `out`, under a free name in `folder`, or nowhere. With `resume`, a file there is continued."""
    stem = f"{e.name}-{shard.number}-of-{shard.parts}" if shard else e.name
    with closed_on_failure(pool):
        result = blank_result(e, shard=shard, keep_replicates=keep_replicates, dt_factor=dt_factor)
        if resume:
            out = out or (folder / f"{file_stem(stem)}.h5" if folder else None)
            if overwrite or not out:
                raise InputError("Give either --resume or --overwrite." if out else "resume needs a file; give `out`.")
            if os.path.exists(out):  # noqa: PTH110 (Path.exists raises on a long name)
                return reopened_run(out, pool, **_new_goal(read_checkpoint(out), e, options_of(result)))
        if out:
            output = Output.new(out, overwrite=overwrite)
        elif folder:
            output = Output.under_free_name(folder, stem)
        elif keep_replicates:
            raise InputError("Kept replicates go into the results file; give `out`.")
        else:
            return Run(result, pool, None)
        return Run(result, pool, Checkpoints(output, result))


def _new_goal(stored: Snapshot, e: Experiment, options: RunOptions) -> dict[str, Any]:
    """Refuses another experiment. A seed or a step that was not asked for is the file's."""
    goal = {"replicates": e.replicates, "precision": e.precision}
    free = {*LABELS, *goal} | ({"seed", "scheme", "dt"} - given_settings(e).keys())
    ours, theirs = (
        each.to_dict() | {"--shard": str(flags.shard), "--keep-replicates": flags.keeps_replicates}
        for each, flags in ((e, options), (stored.experiment, options_of(stored)))
    )
    for name, asked, held in differences(ours, theirs, free):
        if applies(name, e) or e.vary:
            cause = f"its {name} is {held}, not {asked}"
            raise InputError(f"{stored.out} holds another experiment: {cause}. Choose another --out.")
    return {} if all(theirs[name] == value for name, value in goal.items()) else goal


def reopened_run(path: Path, pool: Pool, *, replicates: float | None = None, precision: float | None = None) -> Run:
    """Go on with a saved run. One that has nothing left to do is not written to."""
    with closed_on_failure(pool):
        stored = read_checkpoint(path)
        result = extended(stored, replicates=replicates, precision=precision)
        if stored.status == "complete" and all(point.complete for point in result.points):
            return Run(stored, pool, None)
        output = Output(path)
        with closed_on_failure(output):
            stored = read_checkpoint(path)  # again, now that no one else can change it
            result = dataclasses.replace(extended(stored, replicates=replicates, precision=precision), status="running")
            in_place = not holds_replicates(path)
        return Run(result, pool, Checkpoints(output, result, read_replicates(stored), in_place=in_place))
