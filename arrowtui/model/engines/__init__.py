"""Engines, by name. Each has its kernel in the module of the same name in `kernels/`, and its solvers in `theory/`."""

import functools

from ..parameters import Parameters
from .birth_death import BirthDeathEngine
from .engine import Engine
from .moran import MoranEngine
from .reduced import ReducedEngine
from .sde import SdeEngine

ENGINES: dict[str, type[Engine]] = {
    "sde": SdeEngine,
    "birth-death": BirthDeathEngine,
    "reduced": ReducedEngine,
    "moran": MoranEngine,
}


@functools.lru_cache(maxsize=1024)
def engine_of(e: Parameters) -> Engine:
    return ENGINES[e.engine](e)
