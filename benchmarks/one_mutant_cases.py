"""Questions about one mutant. Any release can load them."""

from typing import Any

_RATES = {"birth": 2, "death": 1, "capacity": 400, "selection": 1, "initial": [1, 399]}
_DIFFUSION = _RATES | {"engine": "sde", "delta1": 1, "delta2": 1}
_LITTERS = _RATES | {"engine": "birth-death", "litter": "poisson", "delta1": 2, "delta2": 2}
_FERMI = {"engine": "moran", "update": "fermi", "initial": [1, 199]}


def advantages(*each: float) -> dict[str, Any]:
    return {"payoff": [[advantage] * len(each) for advantage in each]}


CASES: dict[str, dict[str, Any]] = {
    "Poisson litters, advantage 0.05": _LITTERS | advantages(0.05, 0),
    "`sde`, disadvantage 0.015": _DIFFUSION | advantages(-0.015, 0),
    "`sde`, a game": _DIFFUSION | {"payoff": [[0.08, 0.01], [0.03, 0.03]]},
    "`moran`, a game": _FERMI | {"payoff": [[4, 1], [3, 1]], "selection": 0.2},
    "Poisson litters, two residents": _LITTERS | advantages(0.05, 0, 0.01) | {"initial": [1, 200, 199]},
}
AMONG_10000 = _DIFFUSION | advantages(0.02, 0) | {"engine": "birth-death", "capacity": 10_000, "initial": [1, 9999]}
RARE_CASES: dict[str, dict[str, Any]] = {
    "`sde`, 1e-4": _DIFFUSION | advantages(-0.0235, 0),
    "`sde`, 1e-6": _DIFFUSION | advantages(-0.049, 0),
    "Poisson litters, 1e-4": _LITTERS | advantages(-0.036, 0),
    "Poisson litters, 1e-6": _LITTERS | advantages(-0.074, 0),
    "`moran`, 1e-4": _FERMI | advantages(-0.028, 0) | {"selection": 1},
    "`moran`, 1e-6": _FERMI | {"payoff": [[3, 0], [2, 1]], "selection": 0.19},
}
