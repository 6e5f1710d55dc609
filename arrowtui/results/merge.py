"""Join the shards of one experiment."""

import dataclasses
import itertools
from collections.abc import Sequence
from pathlib import Path

from arrowtui.errors import InputError
from arrowtui.sampling.goal import Shard, has_met_goal
from arrowtui.sampling.point import samples_of, with_goal, with_samples
from arrowtui.sampling.provenance import joined
from arrowtui.sampling.snapshot import Snapshot, final_status, options_of, with_options
from arrowtui.sampling.statistics.samples import Samples
from arrowtui.settings.check.rules import applies
from arrowtui.settings.experiment import differences
from arrowtui.settings.schema.fields import LABELS

from .output import Output
from .read import read_replicates, read_result
from .side_files import check_not_an_input, side_file

_MAY_DIFFER = (*LABELS, "replicates", "precision")


def merge_files(sources: Sequence[Path], out: Path, *, overwrite: bool = False) -> Snapshot:
    """A file whose replicates are all in another is passed over. Missing ones are left for `resume`."""
    if not sources:
        raise InputError("Give at least one file to merge.")
    for source in sources:
        check_not_an_input(out, source, may_replace=True)
    # `out` may be one of the sources. So it is locked before they are read, and stays whole until the rename.
    output = Output.new(out, overwrite=overwrite)
    try:
        merged, used = _merged(sorted(map(read_result, sources), key=lambda result: -result.replicates), out)
        if options_of(merged).keeps_replicates:
            output.keep_replicates(itertools.chain.from_iterable(map(read_replicates, used)), kind="merging")
        output.save(merged)
        side_file(out, "replicates").unlink(missing_ok=True)
    finally:
        output.close()
        side_file(out, "merging").unlink(missing_ok=True)
    return merged


def _merged(results: list[Snapshot], out: Path) -> tuple[Snapshot, list[Snapshot]]:
    """From results with the largest first. Also returns those that added to it."""
    for other in results[1:]:
        _check_same_experiment(results[0], other)
    if results[0].experiment.method == "solve":
        raise InputError(f"{results[0].out} is solved, not sampled, so it has no replicates to merge.")
    e = max((result.experiment for result in results), key=lambda each: each.replicates or 0)
    if e.precision is None and any(result.experiment.precision for result in results):
        reached = max(samples_of(point).reach for result in results for point in result.points)
        e = e.replace(replicates=max(reached, e.replicates or 0))

    used, points = [results[0]], list(results[0].points)
    for result in results[1:]:
        pairs = [(whole, samples_of(part)) for whole, part in zip(points, result.points, strict=True)]
        shared = sum(samples_of(whole).shared_with(part) for whole, part in pairs)
        if 0 < shared < result.replicates:
            raise InputError(
                f"{result.out} shares {shared:,} of its replicates with the other files, and they cannot be counted "
                "twice; merge shards that were made with the same --replicates and the same N."
            )
        if not shared:
            used.append(result)
        # A file that is passed over may still have met a faulty rate.
        points = [
            with_samples(whole, samples_of(whole).joined(Samples({}, fault=part.fault) if shared else part))
            for whole, part in pairs
        ]
    reopened = (with_goal(point, e) for point in points)
    points = [dataclasses.replace(point, complete=has_met_goal(point, Shard())) for point in reopened]
    seconds = sum(result.seconds for result in used)
    merged = Snapshot(experiment=e, points=tuple(points), status=final_status(points), seconds=seconds, out=out)
    origins = joined(origin for result in used for origin in options_of(result).origins)
    return with_options(merged, options_of(results[0])._replace(shard=Shard(), origins=origins)), used


def _check_same_experiment(first: Snapshot, second: Snapshot) -> None:
    """A sweep's points are compared too: each has its own step, which a later release may choose differently."""
    ours, theirs = ({"--keep-replicates": options_of(result).keeps_replicates} for result in (first, second))
    experiments = ([result.experiment, *(point.experiment for point in result.points)] for result in (first, second))
    for a, b in zip(*experiments, strict=False):
        for name, one, other in differences(a.to_dict() | ours, b.to_dict() | theirs, _MAY_DIFFER):
            if applies(name, a):
                cause = f"are different experiments: {name} is {one} in one and {other} in the other"
                raise InputError(f"{first.out} and {second.out} {cause}. Merge shards of one run.")
