"""The bias from the time step, as it is measured, and as it enters a standard error."""

from typing import Any, NamedTuple

import numpy as np

from arrowtui.kernels.arrays import Floats
from arrowtui.model import engine_of
from arrowtui.settings.experiment import Experiment

from .tally import Tally, mean_and_variance


class Error(NamedTuple):
    total: float  # a standard error, with the bias in it
    bias: float


def measured_bias(e: Experiment, difference: Any, variance: Any, pairs: int) -> tuple[Any, Any]:
    """The bias and its standard error, from the mean and variance of coarse less fine."""
    scheme = engine_of(e).scheme
    assert scheme is not None
    return scheme.bias_share * difference, scheme.bias_share * np.sqrt(np.maximum(variance, 0) / pairs)


def evident(bias: Any, stderr: Any) -> Any:
    """The size of the bias, less what its measurement's own noise would account for."""
    return np.sqrt(np.maximum(bias**2 - 4 * stderr**2, 0))


def evident_bias(e: Experiment, tally: Tally, entry: str) -> Floats:
    """For each quantity of an entry that holds the sums of one variable."""
    if (pairs := int(tally["pairs"])) < 2:
        return np.zeros(tally[entry].shape[:-2])
    return evident(*measured_bias(e, *mean_and_variance(tally[entry], pairs), pairs))
