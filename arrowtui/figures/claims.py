"""What a figure is made of, and the measurements that several figures judge their claims by."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from arrowtui.charts.builders.measures import Reading
from arrowtui.charts.builders.sweep import point_grid, readings
from arrowtui.charts.spec import Chart
from arrowtui.sampling.measures.trajectories import Trajectories
from arrowtui.sampling.point import Point
from arrowtui.sampling.snapshot import Snapshot

Runs: TypeAlias = dict[str, Snapshot]

SIGMAS = 4
"""How many standard errors make a difference. A figure makes many comparisons, so 2 would raise false alarms."""


class Claim(NamedTuple):
    paper: str
    measured: str
    holds: bool | np.bool_


class Figure(NamedTuple):
    title: str
    charts: list[Chart]
    claims: list[Claim]
    columns: int = 0


def grid_readings(result: Snapshot, quantity: int = 0) -> Reading:
    return readings(point_grid(result), quantity)


def axis_values(result: Snapshot) -> list[Any]:
    return [np.array(values) for values in result.axes.values()]


def signs(values: Reading) -> Any:
    """1 where the 95% interval lies above zero, -1 where below, and 0 where it holds zero."""
    return np.greater(values.low, 0).astype(int) - np.less(values.high, 0)


def crossings(places: Any, values: Any) -> Any:
    """Where each column of `values`, which rises along `places`, passes zero."""
    return np.array([np.interp(0, np.maximum.accumulate(column), places, np.nan, np.nan) for column in values.T])


def agreement(expected: Any, values: Reading, rule: str) -> Claim:
    """That the points lie on the side of neutral that `expected` gives; 0 there expects nothing."""
    judged = expected != 0
    agreeing = int((signs(values) == expected)[judged].sum())
    measured = f"{agreeing} of {judged.sum()} points lie on that side of neutral, by their 95% intervals"
    return Claim(rule, measured, agreeing == judged.sum())


def ensemble_of(point: Point) -> Trajectories:
    assert point.trajectories is not None
    return point.trajectories
