"""The Poisson and negative-binomial laws that fit a table of offspring counts best."""

import math
from typing import Any, NamedTuple

import numpy as np

from arrowtui.importing import IMPORT_LOCK
from arrowtui.model.tables import SizeTable

with IMPORT_LOCK:
    from scipy import optimize, stats

_LOG_SHAPES = (math.log(1e-4), math.log(1e6))


class Fit(NamedTuple):
    law: Any  # a frozen distribution of scipy's
    shape: float | None
    aic: float


def variance_of(table: SizeTable) -> float:
    """Over the count, and not one less, so that delta is the mean plus the variance over the mean."""
    return float(np.average((np.array(list(table)) - table.moment(1)) ** 2, weights=list(table.values())))


def best_fits(table: SizeTable) -> tuple[Fit, Fit | None]:
    """By maximum likelihood. Counts that vary no more than Poisson ones have no best negative binomial."""
    mean = table.moment(1)

    def fit(law: Any, shape: float | None) -> Fit:
        return Fit(law, shape, 2 * (1 + bool(shape)) - 2 * float(law.logpmf(list(table)) @ list(table.values())))

    def negative_binomial(log_shape: float) -> Fit:
        shape = math.exp(log_shape)
        return fit(stats.nbinom(shape, shape / (shape + mean)), shape)

    if variance_of(table) <= mean:
        return fit(stats.poisson(mean), None), None
    best = optimize.minimize_scalar(
        lambda each: negative_binomial(each).aic, bounds=_LOG_SHAPES, options={"xatol": 1e-8}
    )
    return fit(stats.poisson(mean), None), negative_binomial(best.x)
