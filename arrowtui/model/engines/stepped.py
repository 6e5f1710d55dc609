"""What the engines that take steps of `dt` share. Their clock counts steps."""

import math

import numpy as np

from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats

from .. import limits
from ..parameters import Parameters
from .engine import Engine


class SteppedEngine(Engine):
    own_settings = ("dt",)

    def __init__(self, e: Parameters) -> None:
        super().__init__(e)
        self.time_step = e.dt

    def check(self) -> None:
        if self.e.max_time / self.e.dt > limits.STEPS:
            raise InputError(f"max_time / dt is over {limits.STEPS:g} steps; raise dt or lower max_time.", "dt")

    @property
    def clock_unit(self) -> float:
        return self.e.dt

    def clock_readings(self, times: Floats) -> Floats:
        return np.ceil(times / self.e.dt * (1 - 1e-12))

    def float32_resolves(self, largest_size: float) -> bool:
        least_variance = max(self.demography.variance(self.demography.gain_range[0]), 0)
        return math.sqrt(least_variance * self.e.dt / largest_size) > 1e-5 and min(filter(None, self.e.initial)) > 1e-6
