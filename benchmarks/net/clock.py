"""The chain where the clock matters: survival, exact durations and dilution. It imports nothing of arrowtui."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse, stats
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply, splu

from .events import Model
from .formulas import Array
from .states import StateSpace

_STEPS = 30  # in a diffusion's stretch of time
_LEFT_OPEN, _MOST_STRETCHES, _LONGEST_STRETCH = 1e-7, 3000, 8


def needs_a_clock(settings: dict[str, Any]) -> bool:
    is_timed = settings.get("environments") and settings.get("switching", "random") != "random"
    return bool(is_timed or settings.get("dilution") or settings["measure"] == "survival")


def _exact(number: float) -> Fraction:
    return Fraction(str(number))


def _stretches(settings: dict[str, Any], stops: list[float]) -> Iterator[tuple[int, Fraction, Fraction, bool]]:
    """Each with its environment, its start and its end, and whether a dilution follows."""
    switching, environments = settings.get("switching", "random"), settings.get("environments", [])
    stays = [_exact(each["duration"]) for each in environments[: -1 if switching == "once" else None]]
    orders: dict[str, Any] = {"random": [], "once": stays, "cycle": itertools.cycle(stays)}
    changes = itertools.chain(itertools.accumulate(orders[switching]), [math.inf])
    every = _exact(settings["dilution_every"]) if settings.get("dilution") else math.inf
    now, turn, change = Fraction(0), 0, next(changes)
    while not stops or now < _exact(stops[-1]):
        dilution = (now // every + 1) * every if every < math.inf else math.inf
        end: Any = min(
            change, dilution, now + _LONGEST_STRETCH, *(_exact(each) for each in stops if _exact(each) > now)
        )
        yield turn % max(len(environments), 1), now, end, end == dilution
        if (now := end) == change:
            turn, change = turn + 1, next(changes)


class Clock:
    """A vector holds the chance of each state, and then the integral over time of each of some quantities."""

    def __init__(self, space: StateSpace) -> None:
        self.space, self.settings = space, space.settings
        is_random = self.settings.get("switching", "random") == "random"
        self.parts = [(space.matrix, space.overflow)] if is_random else space.blocks
        self.copies = len(space.blocks) if is_random else 1
        self.counts = space.counts[: len(self.parts[0][1])]
        self.start = space.start if is_random else space.start.reshape(len(space.blocks), -1).sum(axis=0)
        self.frequencies = self.counts / self.counts.sum(axis=1, keepdims=True)
        self._factors: dict[tuple[int, float], Any] = {}
        self.washed_out = np.zeros(self.counts.shape[1])
        """Each type's share of the populations that a dilution has wiped out."""
        # With no crowding, a population that outgrows the states is taken to survive.
        self.escapes = self.settings["measure"] == "survival" and not space.is_bounded

    def _follow(self, quantities: Array, moves: Array, stops: list[float]) -> Iterator[tuple[float, Array, Array]]:
        """The time, the chances and the integrals after each stretch. The last integral is the overflow's."""
        size, width, matrices = len(self.start), quantities.shape[1] + 1, []
        for rates, overflow in self.parts:
            rates = sparse.diags_array(1.0 * moves) @ (rates - sparse.diags_array(overflow * self.escapes))
            gains = sparse.csr_array(np.column_stack([quantities, overflow * moves]))
            matrices.append(sparse.block_array([[rates, gains], [None, sparse.csr_array((width, width))]]).T.tocsc())
        vector = np.append(self.start, np.zeros(width))
        for environment, start, end, is_diluted in _stretches(self.settings, stops):
            vector = self._after(environment, matrices[environment], float(end - start), vector)
            if is_diluted:
                self.washed_out += (
                    vector[:size] * moves * self._thinning()[self.counts, 0].prod(axis=1)
                ) @ self.frequencies
                vector[:size] = vector[:size] * ~moves + self._diluted(vector[:size] * moves)
            yield float(end), vector[:size], vector[size:]

    def _after(self, key: int, matrix: Any, time: float, vector: Array) -> Array:
        if self.settings["engine"] == "birth-death":
            return expm_multiply(matrix * time, vector)
        if (key, time) not in self._factors:
            implicit = sparse.eye_array(len(vector)) - matrix * (time / _STEPS / 2)
            self._factors[key, time] = splu(sparse.csc_array(implicit), "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve
        solve = self._factors[key, time]
        vector = solve(solve(vector))  # two half steps of implicit Euler, and then Crank and Nicolson's steps
        for _ in range(_STEPS - 1):
            vector = 2 * solve(vector) - vector
        return vector

    def _diluted(self, chances: Array) -> Array:
        """Each type by itself. What is left with no one drops out."""
        counts, thinning = self.counts[: len(self.counts) // self.copies], self._thinning()
        grid = np.zeros((self.copies, *[len(thinning)] * counts.shape[1]))
        grid[(slice(None), *counts.T)] = chances.reshape(self.copies, -1)
        for _ in range(counts.shape[1]):
            grid = np.tensordot(grid, thinning, (1, 0))
        if self.space.reflects:
            for axis in range(1, grid.ndim):
                along = np.moveaxis(grid, axis, 0)
                along[self.space.parts] += along[0]
                along[0] = 0
        return grid[(slice(None), *counts.T)].ravel()

    def _thinning(self) -> Array:
        """From row to column. A diffusion is thinned by deaths alone, for as long as leaves the same mean."""
        kept, points = self.settings["dilution"], np.arange(self.counts.sum(axis=1).max() + 1)
        if self.settings["engine"] == "birth-death":
            return stats.binom.pmf(points, points[:, None], kept)
        if (-1, 0) not in self._factors:
            dying = Model({"engine": "sde", "initial": [1], "birth": 0, "death": 1, "selection": 0, "payoff": [0]})
            (_, up), (_, down) = dying.events(points[1:, None], self.space.parts)
            rates = np.diag(np.append(0, up[:-1]), 1) + np.diag(down, -1)
            self._factors[-1, 0] = expm(-math.log(kept) * (rates - np.diag(rates.sum(axis=1))))
        return self._factors[-1, 0]

    @property
    def _step_error(self) -> float:
        return 0.0 if self.settings["engine"] == "birth-death" else 1 / _STEPS**2 / 4

    def outcomes(self) -> dict[str, float]:
        is_mixed = np.count_nonzero(self.counts, axis=1) > 1
        wins = (self.counts > 0) & ~is_mixed[:, None]
        stretches = itertools.islice(self._follow(np.column_stack([wins, is_mixed]), is_mixed, []), _MOST_STRETCHES)
        for time, chances, (*won_for, mean_time, overflow) in stretches:  # noqa: B007 (the last are used)
            if abs(left := chances @ is_mixed) < _LEFT_OPEN:
                break
        found = {"mean time": mean_time, "overflow": overflow + abs(left) * time + self._step_error}
        for kind, (chance, integral) in enumerate(zip(chances @ wins, won_for, strict=True)):
            found[f"fixation {kind}"] = chance
            found[f"time of {kind}"] = time - integral / chance
        start = self.start @ self.frequencies
        neutral = start - self.washed_out if np.ptp(start) > 1e-9 else start * (chances @ wins).sum()
        found |= {f"neutral {kind}": chance for kind, chance in enumerate(neutral)}
        return found

    def survival(self) -> dict[str, float]:
        everywhere, limit = np.ones(len(self.start), bool), self.settings.get("max_time")
        stretches = self._follow(self.frequencies[:, :0], everywhere, [limit] if limit else [])
        for _, chances, (overflow,) in itertools.islice(stretches, _MOST_STRETCHES):  # noqa: B007
            if not limit and abs(chances.sum()) < _LEFT_OPEN:
                break
        doubt = (0 if limit else abs(chances.sum())) + (0 if self.escapes else overflow) + self._step_error
        found = {"survival": chances.sum() + overflow * self.escapes, "overflow": doubt}
        shares = chances @ self.frequencies / chances.sum()
        return found | {f"survivors {kind}": share for kind, share in enumerate(shares) if not self.escapes}

    def at_the_end(self) -> dict[str, float]:
        everywhere = np.ones(len(self.start), bool)
        *_, (_, chances, (overflow,)) = self._follow(self.frequencies[:, :0], everywhere, [self.settings["max_time"]])
        return self.space.final_values(chances, self.counts) | {"overflow": abs(overflow) + self._step_error}

    def long_run(self) -> dict[str, float]:
        """Over the last 6 units of time, which every drawn period divides. Lost types return, so no one dies out."""
        stretches = self._follow(self.frequencies, np.ones(len(self.start), bool), [12.0, 18.0, 24.0])
        found = {time: integrals.copy() for time, _, integrals in stretches}
        *earlier, _ = (found[18.0] - found[12.0]) / 6
        *shares, overflow = (found[24.0] - found[18.0]) / 6
        doubt = overflow + 10 * np.abs(np.subtract(shares, earlier)).max() + self._step_error
        return {f"long run {kind}": share for kind, share in enumerate(shares)} | {"overflow": doubt}

    def answers(self) -> dict[str, float]:
        by_measure = {"stationary": self.long_run, "trajectories": self.at_the_end, "survival": self.survival}
        return by_measure.get(self.settings["measure"], self.outcomes)()
