"""Plain versions of the three engines, written from the paper's equations, to test the kernels against.

Each returns, for every replicate, the winner (-1 if none), the time, and the population size then.
"""

import numpy as np


def own(setting, kind):
    return setting[kind] if isinstance(setting, tuple) else setting


def litter_rate_and_mean(e, gain, kind=0):
    """theta and mu at these values of s pi."""
    B, d1, d2, m, law = (own(each, kind) for each in (e.birth, e.delta1, e.delta2, e.litter_shape, e.litter))
    if law == "single":
        return B + gain, np.ones_like(gain)
    if e.litter_rule == "exact":  # S3.6
        mu = (d1 * B + d2 * gain) / (B + gain) - 1
        mu = mu if law == "poisson" else mu * m / (m + 1)
        return (B + gain) / mu, mu
    if law == "poisson":  # S3.11
        return B / (d1 - 1) + (2 * d1 - d2 - 1) / (d1 - 1) ** 2 * gain, d1 - 1 + (d2 - d1) / B * gain
    theta = B * (1 + m) / ((d1 - 1) * m) + (2 * d1 - d2 - 1) * (m + 1) / ((d1 - 1) ** 2 * m) * gain  # S3.14
    q = (d1 - 1) / (d1 + m) + (m + 1) * (d2 - d1) / (B * (d1 + m) ** 2) * gain
    return theta, m * q / (1 - q)


def _gains_and_deaths(e, x):
    n, crowding = x.sum(axis=1, keepdims=True), np.array(e.competition)
    return x / n @ e.gains.T, np.array(e.death) + (x @ crowding.T if crowding.ndim == 2 else crowding * n)


def _growth_and_variance(e, x):
    (gain, deaths), birth = _gains_and_deaths(e, x), np.array(e.birth)
    return birth + gain - deaths, e.delta1 * birth + np.array(e.delta2) * gain + deaths


def _sde_step(e, x, rng):  # S4.38
    growth, variance = _growth_and_variance(e, x)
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
        growth, variance = _growth_and_variance(e, x)
    x = rng.gamma(rng.poisson(2 * x * np.exp(growth * h) / (variance * h))) * variance * h / 2
    return x * e.capacity / x.sum(axis=1, keepdims=True) if e.engine == "reduced" else x, h


def _litters(e, kind, gain, rng):
    """The rate of one type's litters, and a litter."""
    if e.litter_sizes:
        base, extra = (own(each, kind) for each in (e.litter_sizes, e.payoff_litter_sizes or e.litter_sizes))
        sizes = [np.repeat(list(table), list(table.values())) for table in (base, extra)]
        rates = own(e.birth, kind) / sizes[0].mean(), gain / sizes[1].mean()
        is_base = rng.random(len(gain)) * sum(rates) < rates[0]
        return sum(rates), np.where(is_base, *(rng.choice(each, len(gain)) for each in sizes))
    (theta, mu), law, m = litter_rate_and_mean(e, gain, kind), own(e.litter, kind), own(e.litter_shape, kind)
    return theta, mu if law == "single" else rng.poisson(mu if law == "poisson" else rng.gamma(m, mu / m))


def _chosen(rates, rng):
    edges = np.cumsum(rates, axis=1)
    return (rng.random((len(rates), 1)) * edges[:, -1:] >= edges).sum(axis=1)


def _birth_death_step(e, x, rng):  # the appendix
    rows, types, (gain, deaths) = np.arange(len(x)), x.shape[1], _gains_and_deaths(e, x)
    theta, litter = np.transpose([_litters(e, kind, gain[:, kind], rng) for kind in range(types)], (1, 2, 0))
    rates = np.hstack([x * theta, x * deaths])
    event = _chosen(rates, rng)
    x[rows, event % types] += np.where(event < types, litter[rows, event % types], -1)
    return x, rng.exponential(1 / rates.sum(axis=1))


def run_reference(e, replicates, seed):
    step = {"sde": _sde_step, "reduced": _reduced_step, "birth-death": _birth_death_step}[e.engine]
    step = _split_step if e.engine != "birth-death" and e.scheme == "split" else step
    rng = np.random.default_rng(seed)
    counts, time = np.tile(e.initial, (replicates, 1)), np.zeros(replicates)
    while (going := np.flatnonzero(np.count_nonzero(counts, axis=1) > 1)).size:
        counts[going], wait = step(e, counts[going], rng)
        time[going] += wait
    return np.where(counts.any(axis=1), counts.argmax(axis=1), -1), time, counts.sum(axis=1)
