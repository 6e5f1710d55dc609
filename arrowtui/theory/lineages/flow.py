"""Follow the values of `Lineages` back through the schedule: from a last time, or from a future with no end."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arrowtui.importing import IMPORT_LOCK
from arrowtui.kernels.arrays import Floats
from arrowtui.model.timing import OUT_OF_STEP

from ..problem import Pause, UnsolvableError
from .equations import Lineages

SMALLEST_SHARE = 1e-60  # of a case's largest value; below it a value loses its digits
SURE = 1 - 1e-14  # the value of a line that cannot die
_MOST_ROUNDS = 120  # at a critical point each of Newton's rounds only halves the values
_NUDGE = 1e-3  # of a value, for a derivative
_TINY = 1e-40  # so small that the flow is linear
_ROUNDING = 4e-16
_EXPLICIT_EVENTS = 1000.0  # in one line: beyond so many, a span is followed by a method for stiff equations
_MOST_SLOPES = 200_000  # in one span


class Found(NamedTuple):
    values: Floats  # (types,)
    errors: Floats


class Flow:
    def __init__(
        self, lineages: Lineages, tolerance: float, pause: Pause = lambda: None, *, rounds_up: bool = False
    ) -> None:
        """`rounds_up` raises a value that has lost its digits, to show whether that matters."""
        self.lineages, self._tolerance, self._pause, self._rounds_up = lineages, tolerance, pause, rounds_up

    def back(self, values: Floats, start: float, end: float, least: Floats | None = None) -> Floats:
        """From the values (types, cases) at the end, to those at the start.

        `least` (environments, types) is lowered to the first case's values on the way.
        """
        schedule = self.lineages.schedule
        for environment, length, ends_with_dilution in reversed(list(schedule.spans(start, end))):
            if ends_with_dilution and schedule.dilution:
                values = self.lineages.before_dilution(schedule.dilution.kept, values)
            path = self._through(environment, length, values)
            values = path[..., -1]
            if least is not None:
                rows = slice(None) if environment is None else environment
                least[rows] = np.minimum(least[rows], path[:, 0].min(axis=-1))
        return values

    def _through(self, environment: int | None, length: float, values: Floats) -> Floats:
        """With the integrator's steps along a new last axis."""
        with IMPORT_LOCK:
            from scipy.integrate import solve_ivp

        calls = iter(range(_MOST_SLOPES))

        def slopes(_: float, flat: Floats) -> Floats:
            if (call := next(calls, None)) is None:
                raise UnsolvableError("its generating function changes too fast to follow")
            if call % 64 == 0:
                self._pause()
            return self.lineages.slopes(environment, flat.reshape(values.shape)).ravel()

        smallest = SMALLEST_SHARE * np.maximum(values.max(axis=0), 1e-200) + 0 * values
        turn, path = min(length, _EXPLICIT_EVENTS / self.lineages.pace), values.reshape(-1, 1)
        # LSODA would choose between the two by itself, but only one thread can use it at a time.
        for method, time in (("DOP853", turn), ("Radau", length - turn)):
            if time > 0:
                options = {"rtol": self._tolerance, "first_step": min(time, 1e-3 / self.lineages.pace)}
                found = solve_ivp(
                    slopes, (0, time), path[:, -1], method, atol=self._tolerance * smallest.ravel(), **options
                )
                if not found.success:
                    raise UnsolvableError("its generating function changes too fast to follow")
                path = np.hstack([path, found.y])
        floors = np.where(self._rounds_up & (values > 0), smallest, 0)
        return np.maximum(path.reshape(*values.shape, -1), floors[..., None])

    def change(self, values: Floats) -> Floats:
        """Once all repeats: over a period, or in a unit of time where nothing is due."""
        schedule = self.lineages.schedule
        if schedule.period == math.inf:
            raise UnsolvableError(OUT_OF_STEP)
        if not schedule.period:
            return self.lineages.slopes(None if schedule.is_random else len(schedule.durations) - 1, values)
        return self.back(values, schedule.lead_in, schedule.lead_in + schedule.period) - values

    def steady_values(self) -> Found:
        """The greatest that do not change: those of a future with no end, at the end of the lead-in."""
        may_last = self._may_last()
        if not may_last.any():
            return Found(*np.zeros((2, len(may_last))))
        return _newton(self.change, 1.0 * may_last, self._noise)

    @property
    def _noise(self) -> float:
        """Of a `change`, as a share of the values."""
        return 10 * self._tolerance if self.lineages.schedule.period else _ROUNDING * self.lineages.pace

    def _may_last(self) -> NDArray[np.bool_]:
        """False for a type whose descendants, of all types together, surely fall in mean number."""
        types = self.lineages.types
        growth = self.change(_TINY * np.eye(types)) / _TINY
        leads_to = np.linalg.matrix_power((growth > 0) | np.eye(types, dtype=bool), types)
        margin = 10 * self._noise
        rates = [np.linalg.eigvals(growth[np.ix_(row, row)]).real.max() for row in leads_to]
        return np.array(rates) >= -margin


def _newton(change: Callable[[Floats], Floats], values: Floats, noise: float) -> Found:
    """The equations are concave, so from above it falls steadily to the greatest root. Values of 0 stay.

    `noise` is the error of a change, as a share of the values.
    """
    errors, is_sure = np.zeros(len(values)), values == 1
    for _ in range(len(values)):  # a line cannot die if its value stays 1, even with all others at their worst
        is_sure &= change(1.0 * is_sure[:, None])[:, 0] >= -min(noise, 1e-14)
    for _ in range(_MOST_ROUNDS):
        if not len(free := np.flatnonzero((values > _TINY) & ~is_sure)):
            break
        nudges = _NUDGE * np.diag(values)[:, free]
        changes = change(np.column_stack([values, values[:, None] - nudges]))[free] / values[free, None]
        # In shares of the values, since those may differ by many powers of ten.
        inverse = np.linalg.pinv((changes[:, :1] - changes[:, 1:]) / _NUDGE, rcond=1e-15)
        shares, doubt = np.clip(inverse @ changes[:, 0], -0.5, 1), np.abs(inverse).sum(axis=1) * noise
        errors[free] = values[free] * (2 * np.abs(shares) + doubt + 1e-13)
        if doubt.max() > _NUDGE / 10 or (np.abs(shares) <= doubt + 1e-12).all():  # the derivative is lost in noise next
            break
        values[free] = np.minimum(values[free] * (1 - shares), 1)
    return Found(values, errors)
