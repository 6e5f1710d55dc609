"""Who invades whom, and how long each type holds the population when mutation is rare (Fudenberg and Imhof, 2006)."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from arrowtui import limits
from arrowtui.errors import InputError
from arrowtui.kernels.arrays import Floats
from arrowtui.model import demography_of, engine_of, has_arrivals, mutation_chances, schedule_of
from arrowtui.model.parameters import BY_TYPE, FORMULA_SETTINGS
from arrowtui.model.restriction import restricted
from arrowtui.settings.experiment import Experiment, resolve

from .coexistence import coexists
from .engines import solver_of
from .problem import UNOBSERVED, Observer, UnsolvableError
from .solve import solve

_LOG_NEVER = -1e9  # for a chance that is known only by its bound
_WORST_ERROR = 0.01
_MOST_TIME_MIXED = 0.01
_UNLIKE_CAPACITIES = 1.25  # as a ratio


@dataclass(frozen=True, kw_only=True, eq=False)
class Invasions:
    """Who invades whom.

    Attributes:
        names, residents: The types, and how many there are of each when it stands alone.
        invasions, error: Row i, column j is the chance that one j takes over residents of type i, one of them
            replaced. A chance too small to resolve is 0, and its error a bound.
        relative: The same, as a multiple of the chance under neutral drift.
        share, share_error: Each type's share of the time, in the limit as mutation goes to 0.
        rare_below: Below this chance of mutation, one type is alone 99% of the time.
        coexist: Whether two of the types hold each other in balance.

    Example:
        >>> found = arrowtui.invasions(engine="moran", initial=[50, 50])
        >>> found.residents, found.invasions.round(6).tolist()
        ((100, 100), [[0.0, 0.01], [0.01, 0.0]])
    """

    names: tuple[str, ...]
    residents: tuple[int, ...]
    invasions: Floats
    error: Floats
    relative: Floats
    share: Floats
    share_error: Floats
    rare_below: float = math.nan
    coexist: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {name: np.asarray(values).tolist() for name, values in vars(self).items()}


def is_one_of_unlike_invasions(e: Experiment) -> bool:
    """Whether one individual meets residents of another capacity. Chance then differs each way round."""
    if len(e.names) != 2 or min(e.initial) != 1 or not e.has_outcomes or e.vary or not engine_of(e).size_varies:
        return False
    try:
        fewer, more = sorted(_residents(e)[0])
    except InputError:
        return False
    return more > _UNLIKE_CAPACITIES * fewer


def find_invasions(e: Experiment, observer: Observer = UNOBSERVED) -> Invasions:
    residents, births = _residents(e)
    types = len(residents)
    logs = np.full((2, types, types), -np.inf)  # the least and the greatest
    chances, errors, times = np.zeros((3, types, types))
    for i, j in itertools.permutations(range(types), 2):
        observer.report(place := f"one of {e.names[j]} among {e.names[i]}")
        pair = _pair(e, [j, i], residents[i])
        try:
            solution = solve(pair, observer._replace(report=UNOBSERVED.report))
        except UnsolvableError as error:
            raise UnsolvableError(f"for {place}, {error.reason}") from None
        value, margin = chances[i, j], errors[i, j] = solution.fixation, solution.error
        times[i, j] = solution.mean_time
        finer = None if value else solver_of(pair).log_fixation(observer)
        logs[:, i, j] = finer or (math.log(value - margin) if value else _LOG_NEVER, math.log(value + margin))
    weights = mutation_chances(e) if has_arrivals(e) else 1 - np.eye(types)
    supply = births[:, None] * weights / weights.sum(axis=1).max()  # of mutants, for each unit of their chance
    with np.errstate(divide="ignore", over="ignore"):
        share, share_error = _shares(*(logs + np.log(supply)))
        time_mixed = (supply * np.where(supply > 0, times, 0)).sum(axis=1).max()
    return Invasions(
        names=e.names,
        residents=residents,
        invasions=chances,
        error=errors,
        relative=chances * np.array(residents)[:, None],
        share=share,
        share_error=share_error,
        rare_below=float(_MOST_TIME_MIXED / time_mixed),
        coexist=any(coexists(_pair(e, [j, i], residents[i])) for i, j in itertools.combinations(range(types), 2)),
    )


def _residents(e: Experiment) -> tuple[tuple[int, ...], Floats]:
    """How many there are of each type when it stands alone, and how fast they bring forth mutants."""
    if e.demes:
        hint = "give initial a list for each deme, with one mutant among them, and use `arrowtui run`"
        raise InputError(f"With demes, a mutant's chance depends on where it arises; {hint}.", "demes")
    if e.environments:
        raise InputError("Residents need one capacity, and environments switch; remove them.", "environments")
    if schedule_of(e).dilution:
        raise InputError("Residents need a steady size, and they are diluted; remove the dilution.", "dilution")
    if len(e.names) == 1:
        raise InputError("With one type there is no one to invade; give a second.", "initial")
    if size := engine_of(e).fixed_size:
        return (round(size),) * len(e.names), size * engine_of(e).birth_rates_alone
    for name, capacity in zip(e.names, e.type_capacities, strict=True):
        if not 1.5 <= capacity <= 1e12:
            fault = f"The capacity of {name} alone is {capacity:.3g}, and residents need from 2 to 1e12"
            raise InputError(f"{fault}; change birth, death or competition.")
    residents = tuple(math.floor(capacity + 0.5) for capacity in e.type_capacities)
    return residents, residents * demography_of(e).offspring(np.eye(len(residents)), np.array(residents)).diagonal()


def _pair(e: Experiment, kinds: list[int], size: int) -> Experiment:
    def kept(value: Any) -> Any:
        return [kept(value[kind]) for kind in kinds] if isinstance(value, tuple) else value

    settings = e.to_dict()
    settings |= {name: kept(settings[name]) for name in (*BY_TYPE, "names") if name not in FORMULA_SETTINGS}
    settings |= restricted(e, kinds)
    unused = dict.fromkeys(("mutation", "measure", "boundary", "vary", "method", "dt", "max_time", "burn_in"))
    return resolve(settings | unused | {"initial": [1, size - 1]})


def _shares(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """From bounds on the log rates. Every type's weight rises with every rate, which bounds the shares."""
    with np.errstate(invalid="ignore", over="ignore"):
        least, most = _log_weights(low), _log_weights(high)
        others = ~np.eye(len(low), dtype=bool)
        floor, ceiling = (
            1 / (1 + np.exp(np.where(others, theirs - own[:, None], -np.inf)).sum(axis=1))
            for own, theirs in ((least, most), (most, least))
        )
    if np.isnan(floor).any():
        raise InputError("The mutation matrix does not lead from every type to every other; fill it in.", "mutation")
    if (ceiling - floor).max() > 2 * _WORST_ERROR:
        raise UnsolvableError("invasions are too rare in both directions to rank the types")
    share = (floor + ceiling) / (floor + ceiling).sum()
    return share, np.maximum(ceiling - share, share - floor) + 1e-15 * share


def _log_weights(rates: Floats) -> Floats:
    """The sums over the spanning trees into each state, by Grassmann, Taksar and Heyman's elimination."""
    rates, weights = rates.copy(), np.zeros(len(rates))
    for k in range(len(rates) - 1, 0, -1):
        leaving = np.logaddexp.reduce(rates[k, :k])
        rates[:k, k] -= leaving
        rates[:k, :k] = np.logaddexp(rates[:k, :k], rates[:k, k, None] + rates[k, :k])
        weights[0] += leaving
    for k in range(1, len(rates)):
        weights[k] = np.logaddexp.reduce(weights[:k] + rates[:k, k])
    return weights


def is_limit_out_of_reach(found: Invasions) -> bool:
    """Whether two types coexist for so long that no allowed mutation is rare."""
    return found.coexist and found.rare_below < limits.RAREST_MUTATION


def rarity_warnings(e: Experiment, found: Invasions) -> list[str]:
    chance = float(mutation_chances(e).sum(axis=1).max())
    bound = f"below {found.rare_below:.1g}" if found.rare_below else "below 1e-300"
    is_solvable = len(e.names) == 2 and engine_of(e).counts_individuals
    hint = "use `arrowtui solve`" if is_solvable else "use measure = stationary"
    if is_limit_out_of_reach(found):
        return [f"The types coexist, so the shares hold only for mutation {bound}. For a real rate, {hint}."]
    if chance > found.rare_below:
        return [f"mutation = {chance:g} is not rare: the shares are for mutation {bound}. For this rate, {hint}."]
    return []
