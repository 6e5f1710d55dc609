"""Join the shards of one experiment."""

import dataclasses
import itertools
from collections.abc import Sequence
from pathlib import Path

from arrowtui.errors import InputError, excerpt
from arrowtui.sampling.point import Point, Ranges, joined
from arrowtui.sampling.result import Result, point_experiments
from arrowtui.sampling.schedule import Schedule, Shard
from arrowtui.sampling.tally import added

from .output import Output
from .read import read_replicates, read_result

_MAY_DIFFER = ("name", "description", "replicates", "precision")


def merge_files(sources: Sequence[Path], out: Path, *, overwrite: bool = False) -> Result:
    """A file whose replicates are all in another is passed over. Missing ones are left for `resume`."""
    if not sources:
        raise InputError("Give at least one file to merge.")
    results = sorted(map(read_result, sources), key=lambda result: -result.replicates)
    for other in results[1:]:
        _check_same_experiment(results[0], other)
    if results[0].experiment.method == "solve":
        raise InputError(f"{results[0].out} is solved, not sampled, so it has no replicates to merge.")
    e = max((result.experiment for result in results), key=lambda each: each.replicates or 0)
    if e.precision is None and any(result.experiment.precision for result in results):
        reached = max(point._ranges[-1][1] for result in results for point in result.points if point._ranges)
        e = e.replace(replicates=max(reached, e.replicates or 0))

    used, points = [results[0]], list(results[0].points)
    for result in results[1:]:
        shared = sum(_overlap(whole._ranges, part._ranges) for whole, part in zip(points, result.points, strict=True))
        if 0 < shared < result.replicates:
            raise InputError(
                f"{result.out} shares {shared:,} of its replicates with the other files, and they cannot be counted "
                "twice; merge shards that were made with the same --replicates and the same N."
            )
        if not shared:
            used.append(result)
            points = list(map(_joined_point, points, result.points))
    points = [
        Schedule(dataclasses.replace(point, experiment=each, complete=False), Shard(), keeps_history=False).point
        for point, each in zip(points, point_experiments(e), strict=True)
    ]
    merged = Result(
        experiment=e,
        points=tuple(points),
        status="complete" if all(point.complete for point in points) else "interrupted",
        seconds=sum(result.seconds for result in used),
        out=out,
        _keeps_replicates=results[0]._keeps_replicates,
    )
    output = Output.new(out, overwrite=overwrite)
    try:
        if merged._keeps_replicates:
            output.keep_replicates(itertools.chain.from_iterable(map(read_replicates, used)))
        output.save(merged)
    finally:
        output.close()
    return merged


def _check_same_experiment(first: Result, second: Result) -> None:
    ours, theirs = (
        result.experiment.to_dict() | {"--keep-replicates": result._keeps_replicates} for result in (first, second)
    )
    differing = [name for name in ours if ours[name] != theirs[name] and name not in _MAY_DIFFER]
    if differing:
        name = differing[0]
        cause = f"{name} is {excerpt(ours[name])} in one and {excerpt(theirs[name])} in the other"
    elif any(_model(a) != _model(b) for a, b in zip(first.points, second.points, strict=True)):
        cause = "their points differ"
    else:
        return
    raise InputError(f"{first.out} and {second.out} are different experiments: {cause}. Merge shards of one run.")


def _model(point: Point) -> dict[str, object]:
    return {name: value for name, value in point.experiment.to_dict().items() if name not in _MAY_DIFFER}


def _overlap(first: Ranges, second: Ranges) -> int:
    return sum(max(0, min(a[1], b[1]) - max(a[0], b[0])) for a in first for b in second)


def _joined_point(whole: Point, part: Point) -> Point:
    ranges = whole._ranges
    for start, stop in part._ranges:
        ranges = joined(ranges, start, stop)
    history = whole._history or part._history
    return dataclasses.replace(whole, _tally=added(whole._tally, part._tally), _ranges=ranges, _history=history)
