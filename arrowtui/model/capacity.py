"""What `capacity` means where birth or death differs, since that is easily not what was meant."""

import numpy as np
from numpy.typing import ArrayLike

from .experiment import Experiment, given_settings
from .parameters import demography_of, environments_of, tidy
from .rules import applies


def capacity_cautions(e: Experiment) -> list[str]:
    if not applies("capacity", e):
        return []
    given = given_settings(e)
    # For each environment: its crowding by type, and whether its capacity is the experiment's.
    derived = []
    for part, own in zip(environments_of(e), given.get("environments") or [{}], strict=True):
        inherits = "capacity" in given and own.get("capacity") is None and own.get("competition") is None
        if inherits or own.get("capacity") is not None:
            derived.append((demography_of(part).crowding.diagonal(), inherits))
    for crowding, _ in derived:
        if _differ(crowding):
            effect = "so growing faster is no advantage at that size"
            mend = f"For one crowding for all types, give competition = {crowding.mean():.4g} in its place"
            return [f"capacity gives each type its own crowding, (birth - death) / capacity, {effect}. {mend}."]
    if _differ(inherited := [crowding[0] for crowding, inherits in derived if inherits]):
        effect = "so the population settles at the same size whatever their birth and death"
        mend = f"For one crowding in all, give competition = {np.mean(inherited):.4g} in its place"
        return [f"capacity gives each environment its own crowding, {effect}. {mend}."]
    return []


def _differ(values: ArrayLike) -> bool:
    return len(set(map(tidy, np.ravel(values)))) > 1
