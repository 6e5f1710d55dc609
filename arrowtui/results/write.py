"""Lay a result out in HDF5. The root is for analysis; the group `state` is what `resume` and `merge` need."""

import datetime
import json
from collections.abc import Iterable
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from arrowtui.sampling.point import samples_of
from arrowtui.sampling.provenance import this_origin
from arrowtui.sampling.records import REPLICATE_RECORD
from arrowtui.sampling.snapshot import Snapshot, options_of
from arrowtui.settings.experiment import given_settings

from .stacks import NamedArray, Stacks

FORMAT = "arrowtui"
FORMAT_VERSION = 3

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


class _Group:
    """Writes arrays to an HDF5 group, with a dimension scale attached to every axis."""

    def __init__(self, group: Any, coordinates: dict[str, NDArray[Any]], arrays: Iterable[NamedArray]) -> None:
        self._group, self._coordinates = group, coordinates
        self._arrays = {array.name: array for array in arrays}
        self._scales: dict[str, Any] = {}

    def write(self) -> None:
        for array in self._arrays.values():
            self._add(*array)

    def _add(self, name: str, values: NDArray[Any], axes: tuple[str, ...], meaning: str = "") -> None:
        packing = {}
        if values.size > 1024:
            rows = min(len(values), max(1, _CHUNK_VALUES * len(values) // values.size))
            packing = _PACKED | {"chunks": (rows, *values.shape[1:])}
        is_blank = packing and not values.any()  # chunks that were never written read as zeros
        dataset = self._group.create_dataset(name, values.shape, values.dtype, None if is_blank else values, **packing)
        if meaning:
            dataset.attrs["long_name"] = meaning
        for position, (axis, length) in enumerate(zip(axes, values.shape, strict=True)):
            h5py.h5ds.attach_scale(dataset.id, self._scale(axis, length).id, position)

    def _scale(self, axis: str, length: int) -> Any:
        if axis not in self._scales:
            values = self._coordinates.get(axis, np.arange(length))
            kind = h5py.string_dtype() if values.dtype == object else None
            name = f"{axis}_axis" if axis in self._arrays else axis  # a sweep's setting may be stored too, as dt is
            self._scales[axis] = self._group.create_dataset(name, data=values, dtype=kind)
            self._scales[axis].make_scale(name)
        return self._scales[axis]


def write_result(target: Any, result: Snapshot, stacks: Stacks, replicates: Iterable[NDArray[Any]] | None) -> None:
    """`stacks` carries from one checkpoint to the next what has not changed."""
    stacks.update(result)
    known = stacks.coordinates(result)
    with h5py.File(target, "w", rdcc_nbytes=_CHUNK_CACHE_BYTES) as file:
        file.attrs.update(attributes_of(result))
        _Group(file, known, stacks.root(result)).write()
        _Group(file.create_group("state"), known, stacks.state(result)).write()
        if replicates is not None and result.replicates:
            _write_replicates(file.create_group("each_replicate"), result.replicates, replicates)


def attributes_of(result: Snapshot) -> dict[str, Any]:
    faults = {index: fault for index, point in enumerate(result.points) if (fault := samples_of(point).fault)}
    return ({"faults": json.dumps(faults)} if faults else {}) | {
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
        "versions": json.dumps(this_origin().versions),
        "machine": json.dumps(this_origin().machine),
        "provenance": json.dumps([origin._asdict() for origin in options_of(result).origins]),
    }


def _write_replicates(group: Any, count: int, blocks: Iterable[NDArray[Any]]) -> None:
    packing = _PACKED | {"chunks": (min(count, _CHUNK_VALUES),)}
    rows = group.create_dataset("row", (count,), np.int64, **packing)
    rows.make_scale("row")
    columns = {}
    for name, meaning in _REPLICATE_MEANINGS.items():
        columns[name] = column = group.create_dataset(name, (count,), REPLICATE_RECORD[name], **packing)
        column.attrs["long_name"] = meaning
        column.dims[0].attach_scale(rows)
    start = 0
    for block in blocks:
        stop = start + len(block)
        rows[start:stop] = np.arange(start, stop)
        for name, column in columns.items():
            column[start:stop] = block[name]
        start = stop
