"""Make a run, new or from a file. Everything is checked, and the first checkpoint written, before any work."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path

from arrowtui.errors import InputError
from arrowtui.model.experiment import Experiment
from arrowtui.results.output import Output
from arrowtui.results.read import holds_replicates, read_checkpoint, read_replicates
from arrowtui.sampling.pools import Pool
from arrowtui.sampling.result import blank_result, extended
from arrowtui.sampling.schedule import Shard

from .checkpoints import Checkpoints
from .run import Run


@contextlib.contextmanager
def _closed_on_failure(held: Pool | Output) -> Iterator[None]:
    try:
        yield
    except BaseException:
        held.close()
        raise


def new_run(
    e: Experiment,
    pool: Pool,
    *,
    out: Path | None = None,
    folder: Path | None = None,
    overwrite: bool = False,
    shard: Shard | None = None,
    keep_replicates: bool = False,
) -> Run:
    """It is saved to `out`, under a free name in `folder`, or nowhere."""
    with _closed_on_failure(pool):
        result = blank_result(e, shard=shard, keep_replicates=keep_replicates)
        if out:
            output = Output.new(out, overwrite=overwrite)
        elif folder:
            output = Output.under_free_name(folder, f"{e.name}-{shard.number}-of-{shard.parts}" if shard else e.name)
        elif keep_replicates:
            raise InputError("Kept replicates go into the results file; give `out`.")
        else:
            return Run(result, pool, None)
        return Run(result, pool, Checkpoints(output, result))


def reopened_run(path: Path, pool: Pool, *, replicates: float | None = None, precision: float | None = None) -> Run:
    """Go on with a saved run. One that has nothing left to do is not written to."""
    with _closed_on_failure(pool):
        stored = read_checkpoint(path)
        result = extended(stored, replicates=replicates, precision=precision)
        if stored.status == "complete" and all(point.complete for point in result.points):
            return Run(stored, pool, None)
        output = Output(path)
        with _closed_on_failure(output):
            stored = read_checkpoint(path)  # again, now that no one else can change it
            result = dataclasses.replace(extended(stored, replicates=replicates, precision=precision), status="running")
            in_place = not holds_replicates(path)
        return Run(result, pool, Checkpoints(output, result, read_replicates(stored), in_place=in_place))
