"""Plain versions of the three engines, written from the paper's equations, to test the kernels against.

Each returns, for every replicate, the winner (-1 if none), the time, and the population size then.
"""

import numpy as np


def litter_rate_and_mean(e, gain):
    """theta and mu at these values of s pi."""
    B, d1, d2, m = e.birth, e.delta1, e.delta2, e.litter_shape
    if e.litter == "single":
        return B + gain, np.ones_like(gain)
    if e.litter_rule == "exact":  # S3.6
        mu = (d1 * B + d2 * gain) / (B + gain) - 1
        mu = mu if e.litter == "poisson" else mu * m / (m + 1)
        return (B + gain) / mu, mu
    if e.litter == "poisson":  # S3.11
        return B / (d1 - 1) + (2 * d1 - d2 - 1) / (d1 - 1) ** 2 * gain, d1 - 1 + (d2 - d1) / B * gain
    theta = B * (1 + m) / ((d1 - 1) * m) + (2 * d1 - d2 - 1) * (m + 1) / ((d1 - 1) ** 2 * m) * gain  # S3.14
    q = (d1 - 1) / (d1 + m) + (m + 1) * (d2 - d1) / (B * (d1 + m) ** 2) * gain
    return theta, m * q / (1 - q)


def _sde_step(e, x, rng):  # S4.38
    n = x.sum(axis=1, keepdims=True)
    gain = x / n @ e.gains.T
    growth = e.birth - e.death + gain - e.competition * n
    variance = e.delta1 * e.birth + e.delta2 * gain + e.death + e.competition * n
    return np.maximum(x + x * growth * e.dt + np.sqrt(x * variance * e.dt) * rng.normal(size=x.shape), 0), e.dt


def _reduced_step(e, x, rng):  # S4.18
    p = x / x.sum(axis=1, keepdims=True)
    gain = p @ e.gains.T
    drift = (1 - e.delta2 / e.capacity) * p * (gain - (p * gain).sum(axis=1, keepdims=True))
    kicks = np.sqrt((e.delta1 + 1) * e.birth * p / e.capacity * e.dt) * rng.normal(size=p.shape)
    p = np.maximum(p + drift * e.dt + kicks - p * kicks.sum(axis=1, keepdims=True), 0)
    return e.capacity * p / p.sum(axis=1, keepdims=True), e.dt


def _split_step(e, x, rng):
    """Far plainer than the kernel's: short steps, and the exact law of the noise at a fixed variance (Feller's)."""
    h, n = e.dt / 2, x.sum(axis=1, keepdims=True)
    gain = x / n @ e.gains.T
    if e.engine == "reduced":
        growth, variance = (1 - e.delta2 / e.capacity) * gain, (e.delta1 + 1) * e.birth
    else:
        growth = e.birth - e.death + gain - e.competition * n
        variance = e.delta1 * e.birth + e.delta2 * gain + e.death + e.competition * n
    x = rng.gamma(rng.poisson(2 * x * np.exp(growth * h) / (variance * h))) * variance * h / 2
    return x * e.capacity / x.sum(axis=1, keepdims=True) if e.engine == "reduced" else x, h


def _birth_death_step(e, x, rng):  # the appendix
    n, rows, types = x.sum(axis=1, keepdims=True), np.arange(len(x)), x.shape[1]
    theta, mu = litter_rate_and_mean(e, x / n @ e.gains.T)
    rates = np.cumsum(np.hstack([x * theta, x * (e.death + e.competition * n)]), axis=1)
    event = (rng.random((len(x), 1)) * rates[:, -1:] >= rates).sum(axis=1)
    mean = mu[rows, event % types]
    if e.litter == "negative-binomial":
        litter = rng.negative_binomial(e.litter_shape, e.litter_shape / (e.litter_shape + mean))
    else:
        litter = rng.poisson(mean) if e.litter == "poisson" else 1
    x[rows, event % types] += np.where(event < types, litter, -1)
    return x, rng.exponential(1 / rates[:, -1])


def run_reference(e, replicates, seed):
    step = {"sde": _sde_step, "reduced": _reduced_step, "birth-death": _birth_death_step}[e.engine]
    step = _split_step if e.engine != "birth-death" and e.scheme == "split" else step
    rng = np.random.default_rng(seed)
    counts, time = np.tile(e.initial, (replicates, 1)), np.zeros(replicates)
    while (going := np.flatnonzero(np.count_nonzero(counts, axis=1) > 1)).size:
        counts[going], wait = step(e, counts[going], rng)
        time[going] += wait
    return np.where(counts.any(axis=1), counts.argmax(axis=1), -1), time, counts.sum(axis=1)
