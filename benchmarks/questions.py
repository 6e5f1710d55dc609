"""Seeded random two-type questions, far from the paper's settings."""

import math
from typing import NamedTuple

import numpy as np

import arrowtui
from arrowtui.settings.check.rules import delta2_range

# The first type's advantage where it is rare, and where it is common.
GAMES = {"dominant": (1, 1), "dominated": (-1, -1), "coexistence": (1, -1), "bistable": (-1, 1)}
GROWTHS = ("fast", "slow", "none")
LAWS = ("sde", "sde", "single", "poisson", "negative-binomial")


class Question(NamedTuple):
    kind: str
    e: arrowtui.Experiment


def question(seed: int) -> Question:
    rng = np.random.default_rng(seed)

    def log_uniform(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    game, growth, law = (str(rng.choice(list(options))) for options in (GAMES, GROWTHS, LAWS))
    size = round(log_uniform(10, 1e9))
    selection = log_uniform(0.01, min(1e6, size / 2)) / size
    second = rng.uniform(0, 2, 2)
    first = second + (GAMES[game] * rng.uniform(0.3, 1.5, 2))[::-1]
    net = {"fast": 1.0, "slow": min(selection * rng.uniform(0.5, 5), 1), "none": 0.0}[growth]
    start = size if rng.random() < 0.7 else min(max(round(size * log_uniform(1e-3, 3)), 4), 10**9)
    mutants = (1, round(log_uniform(1, start / 2)), start // 2)[rng.integers(3)]
    shape = log_uniform(1, 10)
    litters = {"engine": "birth-death", "litter": law} | ({"litter_shape": shape} if law == "negative-binomial" else {})
    e = arrowtui.load(
        payoff=[first, second],
        birth=2,
        death=2 - net,
        selection=selection,
        competition=(net or selection) / size,
        initial=[mutants, start - mutants],
        delta1=1 if law == "single" else rng.uniform(1.5, 6),
        **({"engine": "sde"} if law == "sde" else litters),
    )
    if law != "single":  # up to three times the capacity, with litters of an ordinary size
        most = min(3 * size, 0.9 * delta2_range(e)[1], math.inf if law == "sde" else 5 / selection)
        e = e.replace(delta2=log_uniform(1, most) if rng.random() < 0.6 else most * rng.uniform(0.2, 1))
    return Question(f"{game}, {growth} growth, {law}", e)
