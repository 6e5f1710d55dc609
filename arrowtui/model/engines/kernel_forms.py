"""The environments or demes of a model, restated so that one kernel serves them all."""

import dataclasses
from typing import Any, TypeVar

import numpy as np

from ..expressions import as_tuples
from ..formulas.terms import has_formula
from ..formulas.tree import pair_formula
from ..formulas.writing import written
from ..parameters import (
    FORMULA_SETTINGS,
    Parameters,
    demography_of,
    for_each_type,
    has_matrix,
    has_zero_matrix,
    parts_of,
)

_Kind = TypeVar("_Kind", bound=Parameters)


def kernel_forms(e: _Kind) -> list[_Kind]:
    """`parts_of(e)`, stated so that their kernels differ only in their numbers, and as briefly as they allow."""
    if len(parts_of(e)) == 1 and isinstance(parts_of(e)[0].competition, float):
        return list(parts_of(e))
    crowding = np.array([part.competition for part in demography_of(e).parts])
    crowding = crowding if np.ptp(crowding, axis=2).any() else crowding[..., 0]
    in_formulas = [name for name in FORMULA_SETTINGS if any(has_formula(getattr(p, name)) for p in parts_of(e))]
    if in_formulas and len({has_zero_matrix(part) for part in parts_of(e)}) > 1:
        in_formulas.append("payoff")  # or those with no game would get a kernel of another shape
    return [
        dataclasses.replace(
            part,
            competition=as_tuples(own),
            litter=for_each_type(part.litter, len(own)),
            **{name: _as_formulas(part, name) for name in in_formulas},
        )
        for part, own in zip(parts_of(e), crowding, strict=True)
    ]


def _as_formulas(e: Parameters, setting: str) -> Any:
    """The setting with the same meaning, as formulas."""
    values = for_each_type(getattr(e, setting), len(e.initial))
    if setting != "payoff":
        return tuple(map(str, values))
    if has_matrix(e):
        return tuple(written(pair_formula(row, kind, in_groups=bool(e.group_size))) for kind, row in enumerate(values))
    return values
