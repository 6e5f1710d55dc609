"""Ticks for text charts: round values at even steps, each in the row or column where it truly lies."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..numbers import compact
from ..spec import Axis

Ticks = list[tuple[float, str]]


class Ruler(NamedTuple):
    limits: tuple[float, float]
    ticks: Ticks


def _round_steps(least: float) -> Iterator[float]:
    """From about `least`, up through three decades."""
    decade = 10.0 ** math.floor(math.log10(least))
    return (k * decade * 10**up for up in range(4) for k in (1, 2, 2.5, 5))


def _labelled(values: list[float], step: float) -> Ticks:
    size = max(map(abs, values))
    if not 1e-4 <= size < 1e4 and step >= size / 20:
        return [(value, compact(value) if abs(value) >= step / 9 else "0") for value in values]
    leading = math.floor(math.log10(step) + 1e-9)
    decimals = max(0, (round(step / 10.0**leading, 6) == 2.5) - leading)
    return [(value, f"{round(value, decimals) + 0:.{decimals}f}") for value in values]


def ticks(low: float, high: float, most: int, *, log: bool) -> Ticks:
    most = max(most, 2)
    if log and high / low > 8:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for multiples in ((1, 3), (1,)):
            values = [k * 10.0**power for power in powers for k in multiples if low <= k * 10.0**power <= high]
            if len(values) <= most:
                break
        return [(value, compact(value)) for value in values[:: math.ceil(len(values) / most) or 1]]
    for step in _round_steps((high - low) / most):
        values = [step * i for i in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
        if len(values) <= most:
            break
    if len(values) < 2:
        values, step = [low, high], 10 ** math.floor(math.log10((high - low) / 5))
    return _labelled(values, step)


def _from_percent(found: Ticks) -> Ticks:
    return [(value / 100, f"{label}%") for value, label in found]


def column_ticks(axis: Axis, limits: tuple[float, float], columns: int) -> Ticks:
    """As many as leave room between their labels."""
    if axis.in_percent:
        plain = axis._replace(in_percent=False)
        return _from_percent(column_ticks(plain, (100 * limits[0], 100 * limits[1]), columns * 4 // 5))
    if axis.names:
        stride = math.ceil(len(axis.names) * (max(map(len, axis.names)) + 1) / max(columns, 1))
        return [(i, name) for i, name in enumerate(axis.names) if i % stride == 0]
    for most in range(columns // 8 + 2, 2, -1):
        found = ticks(*limits, most, log=axis.log)
        if len(found) * (1.5 * max(len(label) for _, label in found) + 2) <= columns + 4:
            return found
    return ticks(*limits, 2, log=axis.log)


def row_ruler(axis: Axis, limits: tuple[float, float], rows: int, *, stands_on_zero: bool) -> Ruler:
    """The limits are widened until each tick lies in the middle of a row. Bars have their zero in the row below."""
    if axis.in_percent:
        plain, scaled = axis._replace(in_percent=False), (100 * limits[0], 100 * limits[1])
        (low, high), found = row_ruler(plain, scaled, rows, stands_on_zero=stands_on_zero)
        return Ruler((low / 100, high / 100), _from_percent(found))
    if axis.names:
        each = max(rows // len(axis.names), 1)
        low = -(each // 2 + 0.5) / each
        return Ruler((low, low + max(rows / each, len(axis.names))), list(enumerate(axis.names)))
    low, high = map(math.log10, limits) if axis.log else limits
    best, least_cost = None, math.inf
    for step in (1, 2, 3, 5, 10) if axis.log else _round_steps((high - low) / rows):
        for apart in range(1 + (rows > 4), rows + stands_on_zero):
            unit = step / apart
            bottom, top = math.floor(low / unit + 0.5) + stands_on_zero, math.ceil(high / unit - 0.5)
            spare = rows - (top - bottom + 1)
            bottom -= spare // 2 * (low != 0)
            marked = range(-((stands_on_zero - bottom) // apart), (bottom + rows - 1) // apart + 1)
            cost = unit * (1 + 0.22 * (len(marked) < 3) + 0.03 * max(len(marked) - 6, 0))
            if spare >= 0 and len(marked) > 1 and cost < least_cost:
                best, least_cost = ((bottom - 0.5) * unit, (bottom + rows - 0.5) * unit, step, marked), cost
    if best is None or (axis.log and high - low < 1.5):
        return Ruler(limits, ticks(*limits, rows // 2 + 1, log=axis.log))
    low, high, step, marked = best
    if axis.log:
        return Ruler((10**low, 10**high), [(10.0 ** (i * step), compact(10.0 ** (i * step))) for i in marked])
    return Ruler((low, high), _labelled([i * step for i in marked], step))
