"""Drawn formulas and games in groups by Python's own arithmetic and plain sums. It imports nothing of arrowtui.

Only the net's own texts come here, so they may be run.
"""

import itertools
import math
from typing import Any

import numpy as np
from scipy import special

Array = Any
_FUNCTIONS = {"min": np.minimum, "max": np.maximum, "abs": np.abs, "exp": np.exp, "log": np.log}
_FUNCTIONS |= {"sqrt": np.sqrt, "tanh": np.tanh}


def _value(text: str, names: dict[str, Any]) -> Array:
    with np.errstate(all="ignore"):
        return eval(text.replace("^", "**"), {"__builtins__": {}} | _FUNCTIONS | names)


def at_counts(given: Any, constants: dict[str, float], counts: Array) -> Array:
    """One type's number, formula or row of a matrix, at counts (states, types). It is 0 where it is no number."""
    n = counts.sum(axis=1)
    if isinstance(given, list | tuple):
        return counts @ np.array(given, float) / n
    value = _value(given, constants | {"x": counts.T, "p": counts.T / n, "n": n}) if isinstance(given, str) else given
    return np.nan_to_num(value + 0.0 * n, posinf=0, neginf=0)


def in_groups(row: Any, kind: int, settings: dict[str, Any], others: Array, *, replaces: bool) -> Array:
    """One type's mean payoff, with its co-players drawn from the counts (states, types) of `others`."""
    size, types, total = settings["group_size"], others.shape[1], others.sum(axis=1)
    mean = np.zeros(len(others))
    for column, players in enumerate(itertools.combinations_with_replacement(range(types), size - 1)):
        drawn = np.bincount(players, minlength=types)
        if replaces:
            ways = math.factorial(size - 1) / math.prod(map(math.factorial, drawn))
            chance = ways * ((others / total[:, None]) ** drawn).prod(axis=1)
        else:
            chance = special.comb(others, drawn).prod(axis=1) / special.comb(total, size - 1)
        if isinstance(row, str):
            group = drawn + (np.arange(types) == kind)
            mean += chance * _value(row, settings.get("constants", {}) | {"k": 1.0 * group, "d": size})
        else:
            mean += chance * (row[column] if isinstance(row, list | tuple) else row)
    return mean
