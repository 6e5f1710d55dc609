"""The settings that may hold formulas, for a population of only some of the types."""

from typing import Any

import numpy as np

from .formulas.groups import compositions
from .formulas.parse import Scope, parse
from .formulas.tree import among
from .formulas.writing import written
from .parameters import Parameters


def restricted(e: Parameters, kinds: list[int]) -> dict[str, Any]:
    """The types are numbered anew, in the order of `kinds`."""

    def formula(value: Any, group_size: int | None = None) -> Any:
        if not isinstance(value, str):
            return value
        return written(among(parse(value, Scope(e.names, tuple(e.constants), group_size)), kinds))

    def rate(value: Any) -> Any:
        return [formula(value[kind]) for kind in kinds] if isinstance(value, tuple) else formula(value)

    co_players = (e.group_size or 2) - 1
    wanted = np.zeros((len(e.names), compositions(len(kinds), co_players).shape[1]), int)
    wanted[kinds] = compositions(len(kinds), co_players)
    columns = (wanted[:, :, None] == compositions(len(e.names), co_players)[:, None]).all(axis=0).argmax(axis=1)
    rows = [e.payoff[kind] for kind in kinds]
    payoff = [
        formula(row, e.group_size) if isinstance(row, str) else [row[column] for column in columns] for row in rows
    ]
    return {"birth": rate(e.birth), "death": rate(e.death), "payoff": payoff}
