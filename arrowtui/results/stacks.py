"""A result's points, stacked into arrays over the sweep's axes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arrowtui.sampling.point import Point, samples_of
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.sampling.statistics import tally

from .variables import VARIABLES, coordinates, own_coordinates, point_variables, sweep_coordinates


class NamedArray(NamedTuple):
    name: str
    values: NDArray[Any]
    axes: tuple[str, ...]
    meaning: str = ""


class Stacks:
    """An update works out anew only the points that have changed."""

    def __init__(self) -> None:
        self._points: dict[int, Point] = {}
        self._stacks: dict[str, dict[str, NDArray[Any]]] = {}

    def update(self, result: Snapshot) -> None:
        if len(result.points) == 1:
            self._points, self._stacks = {}, {}  # its history grows, so shapes change
        for index, point in enumerate(result.points):
            if self._points.get(index) is point:
                continue
            self._points[index] = point
            parts = {"coordinate": own_coordinates(point.experiment), "variable": point_variables(point)}
            for kind, arrays in (parts | {"tally": dict(samples_of(point).tally)}).items():
                stacks = self._stacks.setdefault(kind, {})
                for name, values in arrays.items():
                    if name not in stacks:
                        stacks[name] = np.zeros((len(result.points), *values.shape), values.dtype)
                    stacks[name][index] = values

    @property
    def _uneven(self) -> dict[str, NDArray[Any]]:
        """The coordinates that differ between points."""
        return {name: stack for name, stack in self._stacks["coordinate"].items() if (stack != stack[0]).any()}

    def coordinates(self, result: Snapshot) -> dict[str, NDArray[Any]]:
        known, uneven = coordinates(result.points[0]) | sweep_coordinates(result), self._uneven
        return {axis: values for axis, values in known.items() if axis not in uneven}

    def root(self, result: Snapshot) -> Iterator[NamedArray]:
        """What is there for analysis."""
        for name, stack in self._uneven.items():
            yield _over_sweep(result, f"{name}_values", stack, (name,), f"{name} at each index, for each point")
        for name, stack in self._stacks["variable"].items():
            yield _over_sweep(result, name, stack, *VARIABLES[name])
        complete = np.array([point.complete for point in result.points], np.int8)
        yield _over_sweep(result, "complete", complete, (), "1 once the point has reached its goal")

    def state(self, result: Snapshot) -> Iterator[NamedArray]:
        """What `resume` and `merge` need."""
        for name, stack in self._stacks["tally"].items():
            yield _over_sweep(result, name, stack, tally.AXES[name])
        yield _over_sweep(result, "dt", np.array([point.experiment.dt for point in result.points]), ())
        if ranges := [(index, *each) for index, point in enumerate(result.points) for each in samples_of(point).ranges]:
            yield NamedArray("finished", np.array(ranges, np.int64), ("range", "point_start_stop"))


def _over_sweep(
    result: Snapshot, name: str, stack: NDArray[Any], axes: tuple[str, ...], meaning: str = ""
) -> NamedArray:
    sweep = result.axes
    return NamedArray(name, stack.reshape((*map(len, sweep.values()), *stack.shape[1:])), (*sweep, *axes), meaning)
