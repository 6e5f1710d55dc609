"""A snapshot of a run or a sweep, which is what files, the command line and the app all show."""

from __future__ import annotations

import dataclasses
import math
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from arrowtui import limits
from arrowtui.errors import InputError
from arrowtui.settings.experiment import Experiment
from arrowtui.settings.read.axes import point_settings
from arrowtui.settings.sweep.points import points_of
from arrowtui.settings.sweep.whole_starts import axes_of

from .goal import Shard, expected_replicates, meets_precision
from .measures import empty_tally
from .point import Point, has_estimates, samples_of, with_goal
from .provenance import Origin, known_faults
from .statistics.samples import Samples

Status = Literal["complete", "running", "interrupted", "failed"]


class RunOptions(NamedTuple):
    """How a run was asked for, beyond its experiment, and what has sampled it."""

    shard: Shard = Shard()
    keeps_replicates: bool = False
    origins: tuple[Origin, ...] = ()
    saved_by: str = ""
    """The version of arrowtui that wrote the file, if this was read from one."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Snapshot:
    """A run has one point. A sweep has many, the last axis running fastest. The public `Result` extends this."""

    experiment: Experiment
    points: tuple[Point, ...] = field(repr=False)
    status: Status = "running"
    seconds: float = 0.0
    """Sampling time, without start-up, compiling or pauses."""
    out: Path | None = None
    _options: RunOptions = field(default=RunOptions(), repr=False)

    @property
    def seed(self) -> int:
        assert self.experiment.seed is not None
        return self.experiment.seed

    @cached_property
    def replicates(self) -> int:
        return sum(point.replicates for point in self.points)

    @property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of each setting that a sweep varies."""
        return {axis.name: axis.values for axis in axes_of(self.experiment)}

    @cached_property
    def _progress(self) -> float:
        begun = [point for point in self.points if has_estimates(point) and not point.complete]
        shares = sum(point.replicates / expected_replicates(point, self._options.shard) for point in begun)
        return (shares + sum(point.complete for point in self.points)) / len(self.points)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        answer: dict[str, Any] = {
            "status": self.status,
            "seed": self.seed,
            "replicates": self.replicates,
            "seconds": self.seconds,
            "out": str(self.out) if self.out else None,
        }
        if self.experiment.vary:
            pairs = zip(point_settings(axes_of(self.experiment)), self.points, strict=True)
            answer |= {"axes": self.axes, "points": [{"settings": at} | point.to_dict() for at, point in pairs]}
        else:
            answer |= self.points[0].to_dict()
        answer["warnings"] = answer.get("warnings", []) + provenance_warnings(self)
        if self._options.shard.parts > 1:
            answer["shard"] = list(self._options.shard)
        return json_ready(answer | {"experiment": self.experiment.to_dict()})


# Every plain attribute is public in `Result`, so the other layers get what is not through these.


def options_of(result: Snapshot) -> RunOptions:
    return result._options


def with_options(result: Snapshot, options: RunOptions) -> Snapshot:
    return dataclasses.replace(result, _options=options)


def progress_of(result: Snapshot) -> float:
    """The share that is done, as far as can be told."""
    return result._progress


def provenance_warnings(result: Snapshot) -> list[str]:
    kinds = list(dict.fromkeys(origin.words for origin in result._options.origins))
    meaning = "The estimate stands, but its seed will not give the same bits again"
    mixed = [f"Parts of this were sampled by {'; and by '.join(kinds)}. {meaning}."] if len(kinds) > 1 else []
    return known_faults(result._options.origins, (point.experiment for point in result.points)) + mixed


def json_ready(value: Any) -> Any:
    """Lists for tuples, and None for the NaN and infinity that JSON lacks."""
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(json_ready, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def blank_result(
    e: Experiment, *, shard: Shard | None = None, keep_replicates: bool = False, dt_factor: float = 1
) -> Snapshot:
    """The result before any work, with every point checked and a seed drawn if none was given."""
    if shard:
        _check_shard(e, shard)
    if e.method == "solve" and not e.vary:
        raise InputError("method = solve is for sweeps; use `arrowtui solve` for one experiment.", "method")
    e = e if e.seed is not None else e.replace(seed=secrets.randbits(31))  # R reads no larger integer
    experiments = [each if dt_factor == 1 else each.replace(dt=each.dt * dt_factor) for each in points_of(e)]
    tally = empty_tally(experiments[0])
    if (size := 4 * len(experiments) * sum(entry.nbytes for entry in tally.values())) > limits.SWEEP_BYTES:
        fault = f"This sweep needs {size / 1e9:.1f} GB, over the limit of 2"
        raise InputError(f"{fault}; use fewer points or paths.", "vary")
    if e.method == "solve":
        from arrowtui.theory.solve import first_method

        for each in experiments:
            first_method(each)
    points = tuple(Point(each, Samples(tally)) for each in experiments)
    return Snapshot(experiment=e, points=points, _options=RunOptions(shard or Shard(), keep_replicates))


def _check_shard(e: Experiment, shard: Shard) -> None:
    if e.seed is None:
        raise InputError("Shards must share a seed; give each the same --seed.", "seed")
    if e.precision is not None or e.method == "solve":
        raise InputError("A shard is a range of replicates; give --replicates, not --precision or --solve.")
    if e.replicates is not None and e.replicates < shard.parts:
        raise InputError(f"{e.replicates} replicates cannot make {shard.parts} shards; use fewer shards.")


def extended(result: Snapshot, *, replicates: float | None = None, precision: float | None = None) -> Snapshot:
    """The result, ready to go on to a new goal. With neither given it keeps its own."""
    if replicates is None and precision is None:
        return result
    if options_of(result).shard.parts > 1:
        raise InputError("A shard cannot be extended; merge the shards, then extend the merged file.")
    if result.experiment.method == "solve":
        raise InputError("A solved sweep has no replicates to add; resume it with no new goal.")
    e = result.experiment.replace(replicates=replicates, precision=precision)
    reached = max(samples_of(point).reach for point in result.points)
    if e.replicates is not None and e.replicates < reached:
        raise InputError(f"This run has already reached {reached:,} replicates; ask for at least that.", "replicates")
    points = []
    for point in result.points:
        point = with_goal(point, e)
        complete = point.complete and (meets_precision(point) or point.replicates == e.replicates)
        points.append(dataclasses.replace(point, complete=complete))
    return dataclasses.replace(result, experiment=e, points=tuple(points))


def fault_of(points: Iterable[Point]) -> str | None:
    """What stopped the first point at which a formula left its range."""
    return next(filter(None, (samples_of(point).fault for point in points)), None)


def final_status(points: Sequence[Point]) -> Status:
    if fault_of(points):
        return "failed"
    return "complete" if all(point.complete for point in points) else "interrupted"
