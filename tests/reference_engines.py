"""Plain versions of the engines, written from the paper's equations, to test the kernels against.

A step takes the counts (replicates, types), and returns them after it, with the time that it took.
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


def _offspring_chances(e):
    types = len(e.initial)
    chances = np.array(e.mutation) if np.ndim(e.mutation) else np.full((types, types), e.mutation / (types - 1))
    np.fill_diagonal(chances, 0)
    return chances + np.diag(1 - chances.sum(axis=1))


def _birth_death_step(e, x, rng):  # the appendix
    rows, types, (gain, deaths) = np.arange(len(x)), x.shape[1], _gains_and_deaths(e, x)
    theta, litter = np.transpose([_litters(e, kind, gain[:, kind], rng) for kind in range(types)], (1, 2, 0))
    rates = np.hstack([x * theta, x * deaths])
    event = _chosen(rates, rng)
    born = np.where(event < types, litter[rows, event % types], 0).astype(int)
    x += rng.multinomial(born, _offspring_chances(e)[event % types])
    x[rows, event % types] -= event >= types
    return x, rng.exponential(1 / rates.sum(axis=1))


def _moran_step(e, x, rng):
    rows, size, kinds = np.arange(len(x)), x.sum(axis=1, keepdims=True), np.eye(x.shape[1])
    payoff = np.array(e.payoff)
    earned = x @ payoff.T / size if e.self_play else (x @ payoff.T - payoff.diagonal()) / (size - 1)
    focal = _chosen(x, rng)
    if e.update == "fermi":
        model = _chosen(x - kinds[focal], rng)
        lead = earned[rows, model] - earned[rows, focal]
        model = np.where(rng.random(len(x)) < 1 / (1 + np.exp(-e.selection * lead)), model, focal)
    else:
        model = _chosen(x * (1 - e.selection + e.selection * earned), rng)
    mutant = _chosen(_offspring_chances(e)[focal], rng)
    return x - kinds[focal] + kinds[np.where(mutant == focal, model, mutant)], 1 / size[:, 0]


def _mutating_sde_step(e, x, rng):
    """Euler's, with the whole covariance. It is right only far from zero."""
    (gain, deaths), q, h = _gains_and_deaths(e, x), _offspring_chances(e), e.dt / 16
    births, variance = x * (np.array(e.birth) + gain), x * (np.multiply(e.delta1, e.birth) + np.array(e.delta2) * gain)
    covariance = np.einsum("ri,ij,ik->rjk", variance - births, q, q)
    covariance += (births @ q + x * deaths)[:, :, None] * np.eye(len(q))
    noise = np.einsum("rjk,rk->rj", np.linalg.cholesky(covariance), rng.normal(size=x.shape))
    return x + (births @ q - x * deaths) * h + noise * np.sqrt(h), h


def _step_of(e):
    if e.engine in ("birth-death", "moran"):
        return _moran_step if e.engine == "moran" else _birth_death_step
    euler = _sde_step if e.engine == "sde" else _reduced_step
    return _mutating_sde_step if e.mutation else _split_step if e.scheme == "split" else euler


def reference_counts(e, replicates, seed):
    """The counts and the time when one type is left; or under mutation, at `max_time`."""
    step, rng = _step_of(e), np.random.default_rng(seed)
    changes = [{key: value for key, value in each.items() if key != "duration"} for each in e.environments]
    models = [e.replace(environments=[], dt=e.dt, **each) for each in changes] or [e]
    durations = np.array([each["duration"] for each in e.environments] or [1e300])
    counts, time = np.tile(e.initial, (replicates, 1)), np.zeros(replicates)
    now = rng.choice(len(models), replicates, p=durations / durations.sum())
    switch, end = rng.exponential(durations[now]), e.max_time * (1 + 1e-9)
    while (going := (np.count_nonzero(counts, axis=1) > (not e.mutation)) & (time < end)).any():
        for model, rows in [(model, np.flatnonzero(going & (now == k))) for k, model in enumerate(models)]:
            after, wait = step(model, counts[rows], rng)
            limit = np.minimum(switch[rows], end) if e.engine == "birth-death" else end
            counts[rows] = np.where((time[rows] + wait <= limit)[:, None], after, counts[rows])
            time[rows] = np.minimum(time[rows] + wait, limit)
        due = np.flatnonzero(time >= switch)
        now[due] = (now[due] + rng.integers(1, max(len(models), 2), len(due))) % len(models)
        switch[due] += rng.exponential(durations[now[due]])
    return counts, time


def run_reference(e, replicates, seed):
    """For every replicate: the winner (-1 if none), the time, and the population size then."""
    counts, time = reference_counts(e, replicates, seed)
    return np.where(counts.any(axis=1), counts.argmax(axis=1), -1), time, counts.sum(axis=1)
