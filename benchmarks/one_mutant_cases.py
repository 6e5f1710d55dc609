"""Questions about one mutant. Any release can load them."""

from typing import Any

import numpy as np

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
RARE_LARGE_LITTERS = advantages(0.1, 0) | {"engine": "birth-death", "litter_sizes": {1: 3000, 30: 1}}
RARE_LARGE_LITTERS |= _RATES | {"capacity": 100, "initial": [1, 99]}


def drawn_question(seed: int) -> dict[str, Any]:
    """Two types under real selection, in any engine, and mostly from one mutant. Some are refused."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    engine = str(random.choice(["sde", "sde", "birth-death", "birth-death", "moran", "reduced"]))
    capacity, birth = round(between(15, 150 if engine == "birth-death" else 3000)), between(1.1, 5)
    growth, delta1 = between(0.2, 1), 1.0 if random.random() < 0.3 else between(1.5, 10)
    selection = between(0.3, 20) * (2 if engine == "moran" else (delta1 + 1) * birth) / (2 * capacity)
    size = capacity if random.random() < 0.7 else max(4, round(capacity * between(0.4, 2)))
    mutants = 1 if random.random() < 0.7 else int(random.integers(1, size))
    game = {"payoff": random.uniform(-1, 1, (2, 2)).tolist()}
    question = game if random.random() < 0.6 else advantages(random.uniform(-1, 1), 0)
    question |= {"engine": engine, "selection": selection, "initial": [mutants, size - mutants]}
    if engine == "moran":
        return question | {"update": str(random.choice(["fermi", "proportional"])), "self_play": random.random() < 0.5}

    delta2 = delta1 if random.random() < 0.6 or delta1 == 1 else between(1, 20)
    question |= {"birth": birth, "death": birth - growth, "capacity": capacity, "delta1": delta1, "delta2": delta2}
    faster, crowding = between(0.7, 1.5), growth / capacity
    seasons = [{"duration": between(0.1, 100)} for _ in range(2)]
    seasons[0] |= {"selection": selection * random.random(), "capacity": capacity * between(0.5, 2)}
    uneven = crowding * (1 + random.uniform(-1, 1, (2, 2)) * min(selection / growth, 0.5))
    turnover = {"birth": [birth * faster, birth], "death": [(birth - growth) * faster, birth - growth]}
    features: list[dict[str, Any]] = [
        *[{}] * 3,
        {"birth": [birth * faster, birth], "death": [birth * faster - growth, birth - growth]},
        turnover | {"capacity": None, "competition": [crowding * faster, crowding]},
        {"capacity": None, "competition": uneven.tolist()},
        {"environments": seasons},
    ]
    if engine == "birth-death":
        table = {1: 1, int(random.integers(2, capacity // 2)): between(1e-4, 0.1)}
        features.append({"delta1": None, "delta2": None, "litter_sizes": table})
        features.append({"litter": "negative-binomial", "litter_shape": between(0.3, 5)})
    feature = {} if engine == "reduced" else features[random.integers(len(features))]
    return {name: value for name, value in (question | feature).items() if value is not None}
