"""The birth-death process of two types as one sparse matrix on every state, to test the solvers against."""

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import splu

from .reference_engines import litter_rate_and_mean


def _states(top):
    return np.array([(x, n - x) for n in range(1, top + 1) for x in range(n + 1)]).T


def _index(x, y):
    return (x + y) * (x + y + 1) // 2 - 1 + x


def _generator(e, top, largest):
    x, y = counts = _states(top)
    moves = [(x - 1, y, x * (e.death + e.competition * (x + y))), (x, y - 1, y * (e.death + e.competition * (x + y)))]
    for kind, gain in enumerate(e.gains @ counts / (x + y)):
        rate, mean = litter_rate_and_mean(e, gain)
        for z in range(1, largest + 1):
            litters = counts[kind] * rate * (1 if e.litter == "single" else stats.poisson.pmf(z, mean))
            for mutants in range(min(z, 5) + 1):
                first = mutants if kind else z - mutants
                moves.append((x + first, y + z - first, litters * stats.binom.pmf(mutants, z, e.mutation)))
    to_x, to_y, rates = np.concatenate(moves, axis=1)
    sources, rates = np.tile(np.arange(len(x)), len(moves)), rates * (to_x + to_y <= top)
    kept = (rates > 1e-13) & (to_x + to_y > 0)
    matrix = sparse.csr_array((rates[kept], (sources[kept], _index(to_x, to_y)[kept].astype(int))))
    return matrix - sparse.diags_array(np.bincount(sources, rates * (rates > 1e-13)))


def _switching_generator(e, top, largest):
    """Also the share of each environment."""
    changes = [{key: value for key, value in each.items() if key != "duration"} for each in e.environments]
    parts = [_generator(e.replace(environments=[], **each), top, largest) for each in changes or [{}]]
    durations = np.array([each["duration"] for each in e.environments] or [1e300])
    rates = ((1 - np.eye(len(parts))) / max(len(parts) - 1, 1) - np.eye(len(parts))) / durations[:, None]
    return sparse.block_diag(parts) + sparse.kron(
        rates, sparse.eye_array(parts[0].shape[0])
    ), durations / durations.sum()


def chain_fixation(e, top, largest=1):
    matrix, shares = _switching_generator(e, top, largest)
    (x, y), matrix = np.tile(_states(top), len(shares)), sparse.csr_array(matrix)
    mixed, values = x * y > 0, 1.0 * (y == 0)
    values[mixed] = splu(matrix[mixed][:, mixed].tocsc()).solve(-(matrix @ values)[mixed])
    return shares @ values.reshape(len(shares), -1)[:, _index(*map(int, e.initial))]


def chain_mean_frequency(e, top, largest=1, *, last_is_immortal=False):
    """Of the quasi-stationary distribution, by inverse iteration."""
    matrix, shares = _switching_generator(e, top, largest)
    x, y = np.tile(_states(top), len(shares))
    shift = (x + y == 1) * (e.death + e.competition) * last_is_immortal - 1e-10
    order = np.argsort(x + y, kind="stable")
    matrix = sparse.csr_array(matrix + sparse.diags_array(shift))[order][:, order]
    factors, weights = splu(matrix.tocsc(), "NATURAL", diag_pivot_thresh=0), np.ones(len(x))
    for _ in range(60):
        weights = factors.solve(weights, "T")
        weights /= weights.sum()
    return weights @ (x / (x + y))[order]
