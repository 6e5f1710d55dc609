"""Measures, by name: their defaults, their checks, and when a replicate stops.

`measures` in `sampling`, `results` and `charts` says what each one tallies, stores and draws.
"""

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from .engines import engine_of
from .parameters import Parameters, has_arrivals, types_return

TRAJECTORY_POINTS, COARSE_TRAJECTORY_POINTS = 201, 51


class Measure:
    own_settings: tuple[str, ...] = ()
    """Those that no other measure reads."""
    default_max_time = 1e6
    default_replicates = 100_000
    has_outcomes = False
    """Whether each replicate is followed until one type is left."""
    follows_winner = False
    """Whether that type's own fate is asked for too."""
    sweeps_keep_paths = False

    def __init__(self, e: Parameters) -> None:
        self.e = e

    @staticmethod
    def default_boundary(e: Parameters) -> str:
        return "absorbing"

    @property
    def is_solvable(self) -> bool:
        """Whether `solve` answers this measure's own question."""
        return self.has_outcomes

    def check(self) -> None:
        if has_arrivals(self.e) and self.has_outcomes:
            hint = "use measure = stationary or trajectories, or mutation = 0"
            raise InputError(f"No type can fix under mutation; {hint}.", "mutation")
        if has_arrivals(self.e) and self.e.boundary == "reflecting":
            raise InputError("Mutation already brings lost types back; use boundary = absorbing.", "boundary")
        if self.has_outcomes and self.e.boundary == "reflecting":
            hint = "use measure = stationary or trajectories, or boundary = absorbing"
            raise InputError(f"No type can fix when boundary = reflecting; {hint}.", "boundary")
        if self.e.method == "solve" and not self.is_solvable:
            raise InputError(f"measure = {self.e.measure} can only be sampled; use method = sample.", "method")

    def cautions(self) -> list[str]:
        return []

    @property
    def stop_times(self) -> Floats:
        """When a replicate is stopped to be recorded. The last ends it."""
        return np.array([self.e.max_time])

    @property
    def coarse_stop_times(self) -> Floats:
        """Those of a rerun with longer steps, which close stops would cut short."""
        return self.stop_times


class FixationMeasure(Measure):
    has_outcomes = True


class PersistenceMeasure(Measure):
    has_outcomes = follows_winner = True

    def check(self) -> None:
        super().check()
        e = self.e
        if not engine_of(e).size_varies:
            hint = "use sde or birth-death"
            raise InputError(f"The {e.engine} engine has no population size to persist; {hint}.", "engine")
        if e.environments:
            hint = "use measure = fixation or trajectories"
            raise InputError(f"Persistence needs one capacity to reach, and environments switch; {hint}.", "measure")
        if np.inf in e.type_capacities:
            raise InputError("Persistence needs a capacity to reach; set competition above 0.", "competition")

    def cautions(self) -> list[str]:
        return [
            f"The capacity of {name} is not above 0, so it counts as never persisting."
            for name, capacity in zip(self.e.names, self.e.type_capacities, strict=True)
            if capacity <= 0
        ]


class StationaryMeasure(Measure):
    own_settings = ("burn_in",)
    default_max_time = 1e4
    default_replicates = 64

    @staticmethod
    def default_boundary(e: Parameters) -> str:
        return "absorbing" if has_arrivals(e) else "reflecting"

    @property
    def is_solvable(self) -> bool:
        return has_arrivals(self.e)

    def check(self) -> None:
        e = self.e
        if not types_return(e):
            raise InputError("A stationary distribution needs boundary = reflecting, or mutation.", "boundary")
        if e.burn_in >= e.max_time:
            hint = f"keep it below {e.max_time:g} (max_time)"
            raise InputError(f"burn_in = {e.burn_in:g} leaves no time; {hint}.", "burn_in")
        super().check()
        if (scheme := engine_of(e).scheme) and scheme.clock_counts_steps and e.max_time - e.burn_in < 2 * e.dt:
            raise InputError("Less than two steps follow the burn-in; raise max_time or lower dt.", "max_time")

    @property
    def stop_times(self) -> Floats:
        return np.linspace(self.e.burn_in, self.e.max_time, 3)  # two halves, to check the mixing


class TrajectoriesMeasure(Measure):
    default_max_time = 100.0
    default_replicates = 1000
    sweeps_keep_paths = True

    @property
    def stop_times(self) -> Floats:
        return np.linspace(0, self.e.max_time, TRAJECTORY_POINTS)

    @property
    def coarse_stop_times(self) -> Floats:
        return np.linspace(0, self.e.max_time, COARSE_TRAJECTORY_POINTS)


MEASURES: dict[str, type[Measure]] = {
    "fixation": FixationMeasure,
    "persistence": PersistenceMeasure,
    "stationary": StationaryMeasure,
    "trajectories": TrajectoriesMeasure,
}


def measure_of(e: Parameters) -> Measure:
    return MEASURES[e.measure](e)
