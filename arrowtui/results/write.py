"""Lay a result out in HDF5. The root is for analysis; the group `state` is what `resume` and `merge` need."""

import datetime
import functools
import json
import platform
import socket
from collections.abc import Iterable
from importlib import metadata
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from arrowtui.model.experiment import given_settings
from arrowtui.sampling import tally
from arrowtui.sampling.point import Point, samples_of
from arrowtui.sampling.records import REPLICATE_RECORD
from arrowtui.sampling.result import Result, options_of

from .variables import VARIABLES, coordinates, own_coordinates, point_variables, sweep_coordinates

FORMAT = "arrowtui"
FORMAT_VERSION = 2

_PACKED = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "fletcher32": True}
_CHUNK_VALUES = 32768
_CHUNK_CACHE_BYTES = 2**20  # for each dataset: a few chunks
_REPLICATE_MEANINGS = {
    "point": "the sweep's point, counted with the last axis running fastest",
    "index": "the replicate's index, which selects its random stream",
    "outcome": "the index of the type that fixed; -1 extinct; -2 unresolved",
    "time": "when the outcome was reached",
    "final_size": "the population size then",
}


@functools.cache
def _versions() -> dict[str, str]:
    packages = ("arrowtui", "numba", "numpy", "scipy", "h5py")
    return {name: metadata.version(name) for name in packages} | {"python": platform.python_version()}


class _Group:
    """Adds arrays to an HDF5 group, with a dimension scale attached to every axis."""

    def __init__(self, group: Any, coordinates: dict[str, NDArray[Any]]) -> None:
        self._group, self._coordinates = group, coordinates
        self._scales: dict[str, Any] = {}

    def add(self, name: str, values: NDArray[Any], axes: tuple[str, ...], meaning: str = "") -> None:
        packing = {}
        if values.size > 1024:
            rows = min(len(values), max(1, _CHUNK_VALUES * len(values) // values.size))
            packing = _PACKED | {"chunks": (rows, *values.shape[1:])}
        dataset = self._group.create_dataset(name, data=values, **packing)
        if meaning:
            dataset.attrs["long_name"] = meaning
        for position, (axis, length) in enumerate(zip(axes, values.shape, strict=True)):
            h5py.h5ds.attach_scale(dataset.id, self._scale(axis, length).id, position)

    def _scale(self, axis: str, length: int) -> Any:
        if axis not in self._scales:
            values = self._coordinates.get(axis, np.arange(length))
            kind = h5py.string_dtype() if values.dtype == object else None
            self._scales[axis] = self._group.create_dataset(axis, data=values, dtype=kind)
            self._scales[axis].make_scale(axis)
        return self._scales[axis]


class Writer:
    """Writes one run's checkpoints, working out anew only the points that have changed."""

    def __init__(self) -> None:
        self._points: dict[int, Point] = {}
        self._stacks: dict[tuple[str, str], NDArray[Any]] = {}

    def write(self, target: Any, result: Result, replicates: Iterable[NDArray[Any]] | None = None) -> None:
        self._update(result)
        sweep = sweep_coordinates(result)
        shape, known = tuple(map(len, sweep.values())), coordinates(result.points[0]) | sweep
        with h5py.File(target, "w", rdcc_nbytes=_CHUNK_CACHE_BYTES) as file:
            file.attrs.update(_attributes(result))
            root, state = _Group(file, known), _Group(file.create_group("state"), known)
            for (kind, name), stack in self._stacks.items():
                values = stack.reshape((*shape, *stack.shape[1:]))
                if kind == "coordinate" and (stack != stack[0]).any():
                    del known[name]
                    root.add(f"{name}_values", values, (*sweep, name), f"{name} at each index, for each point")
                elif kind == "variable":
                    root.add(name, values, (*sweep, *VARIABLES[name].axes), VARIABLES[name].meaning)
                elif kind == "tally":
                    state.add(name, values, (*sweep, *tally.AXES[name]))
            complete = np.array([point.complete for point in result.points], np.int8)
            root.add("complete", complete.reshape(shape), (*sweep,), "1 once the point has reached its goal")
            state.add("dt", np.reshape([point.experiment.dt for point in result.points], shape), (*sweep,))
            ranges = [(index, *each) for index, point in enumerate(result.points) for each in samples_of(point).ranges]
            if ranges:
                state.add("finished", np.array(ranges, np.int64), ("range", "point_start_stop"))
            if replicates is not None and result.replicates:
                _write_replicates(file.create_group("each_replicate"), result.replicates, replicates)

    def _update(self, result: Result) -> None:
        if len(result.points) == 1:
            self._points, self._stacks = {}, {}  # its history grows, so shapes change
        for index, point in enumerate(result.points):
            if self._points.get(index) is point:
                continue
            self._points[index] = point
            parts = {"coordinate": own_coordinates(point.experiment), "variable": point_variables(point)}
            for kind, arrays in (parts | {"tally": dict(samples_of(point).tally)}).items():
                for name, values in arrays.items():
                    if (kind, name) not in self._stacks:
                        self._stacks[kind, name] = np.zeros((len(result.points), *values.shape), values.dtype)
                    self._stacks[kind, name][index] = values


def _attributes(result: Result) -> dict[str, Any]:
    machine = {"host": socket.gethostname(), "system": platform.system(), "processor": _processor()}
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "status": result.status,
        "seed": result.seed,
        "seconds": result.seconds,
        "experiment": json.dumps(result.experiment.to_dict()),
        "given_settings": json.dumps(given_settings(result.experiment)),
        "shard": str(options_of(result).shard),
        "keeps_replicates": int(options_of(result).keeps_replicates),
        "saved": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "versions": json.dumps(_versions()),
        "machine": json.dumps(machine),
    }


@functools.cache
def _processor() -> str:
    try:
        with open("/proc/cpuinfo") as lines:  # noqa: PTH123
            return next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    except (OSError, StopIteration):
        return platform.machine()


def _write_replicates(group: Any, count: int, blocks: Iterable[NDArray[Any]]) -> None:
    packing = _PACKED | {"chunks": (min(count, _CHUNK_VALUES),)}
    rows = group.create_dataset("row", (count,), np.int64, **packing)
    rows.make_scale("row")
    columns = {
        name: group.create_dataset(name, (count,), REPLICATE_RECORD[name], **packing) for name in _REPLICATE_MEANINGS
    }
    for name, column in columns.items():
        column.attrs["long_name"] = _REPLICATE_MEANINGS[name]
        column.dims[0].attach_scale(rows)
    start = 0
    for block in blocks:
        stop = start + len(block)
        rows[start:stop] = np.arange(start, stop)
        for name, column in columns.items():
            column[start:stop] = block[name]
        start = stop
