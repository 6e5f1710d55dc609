"""Every setting: its type, its range and its help. `Settings` checks each one alone."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field
from pydantic_core import PydanticCustomError

from arrowtui import limits
from arrowtui.model.demes import LAYOUTS
from arrowtui.model.engines import ENGINES
from arrowtui.model.engines.fitness import FITNESSES
from arrowtui.model.engines.moran import UPDATES
from arrowtui.model.engines.schemes import SCHEMES
from arrowtui.model.formulas.tree import Constants
from arrowtui.model.litters import LITTER_LAWS
from arrowtui.model.measures import MEASURES
from arrowtui.model.timing import RANDOM, SWITCHINGS
from arrowtui.words import folded

from .constraints import (
    Amount,
    Crowding,
    Demes,
    Label,
    LifetimeLaws,
    Migration,
    Mutation,
    NamedNumbers,
    Number,
    OneLine,
    OneOrEach,
    PayoffRow,
    Positive,
    Rate,
    Start,
    Tables,
    Text,
    Whole,
)
from .entries import vary_texts


class Help(NamedTuple):
    meaning: str
    symbol: str
    allowed: str
    choices: tuple[str, ...] = ()


class Shown(NamedTuple):
    """How a form offers a setting. One that is `seldom` used is folded away until it is given."""

    label: str
    group: str
    seldom: bool = False
    choice_labels: Mapping[str, str] = {}


GROUPS = _VARIANCE, _GAME, _POPULATION, _SAMPLING, NOTES = (
    "Offspring variance",
    "Game",
    "Population",
    "Sampling",
    "Names and notes",
)
LABELS = ("name", "title", "question", "description")
"""The settings that only describe an experiment."""
Remark = TypeVar("Remark", Help, Shown)


def _choice(
    names: Iterable[str], meaning: str, shown: Shown, *, by_type: bool = False
) -> tuple[BeforeValidator, Help, Shown]:
    """A choice may be given by its name or by its label."""
    choices = tuple(names)
    by_folded = {folded(label): choice for choice, label in shown.choice_labels.items()}
    by_folded |= {folded(choice): choice for choice in choices}

    def proper(value: Any) -> Any:
        if by_type and isinstance(value, list | tuple):
            return tuple(map(proper, value))
        if value is None or (isinstance(value, str) and (value := by_folded.get(folded(value)))):
            return value
        raise PydanticCustomError("choice", "not among the choices")

    return BeforeValidator(proper), Help(meaning, "", ", ".join(choices[:-1]) + " or " + choices[-1], choices), shown


ANY_SIZE = "a number from -1e12 to 1e12"
FROM_ZERO = "a number from 0 to 1e12"
_FOR_EACH = f"{FROM_ZERO}, or a list with one for each type"
_A_RATE = f'{FROM_ZERO}, a formula such as "2 / (1 + n / 50)", or a list with one for each type'
_A_TABLE = (
    'a table such as {1 = 30, 2 = 12}, or {file = "nests.csv", column = "size"}; or a list with one for each type'
)
_ABOVE_ZERO = "a number above 0, up to 1e12"


class Settings(BaseModel):
    """The settings as given. None means that the value follows from the others."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    name: Annotated[
        Label, Help("What the experiment and its results file are called.", "", "text"), Shown("file name", NOTES)
    ] = "experiment"
    title: Annotated[OneLine, Help("What the app calls the experiment.", "", "text"), Shown("title", NOTES)] = ""
    question: Annotated[OneLine, Help("What the experiment asks.", "", "text"), Shown("question", NOTES)] = ""
    description: Annotated[Text, Help("What to watch for.", "", "text"), Shown("description", NOTES)] = ""
    payoff: Annotated[
        tuple[PayoffRow, ...] | None,
        Help(
            "Row i, column j is what type i earns from type j. A row may be a formula. Give this, or benefit and cost.",
            "A",
            f'a row for each of up to {limits.TYPES} types, such as [[3, 1], [4, 2]] or ["p[0] ^ 2", "0.5"]',
        ),
        Shown("payoffs", _GAME, seldom=True),
    ] = None
    group_size: Annotated[
        Annotated[Whole, Field(ge=2, le=limits.GROUP_SIZE)] | None,
        Help(
            "The game is played in random groups of this many. A payoff is then a formula of k[i], the group's counts.",
            "",
            f"a whole number from 2 to {limits.GROUP_SIZE}",
        ),
        Shown("group size", _GAME, seldom=True),
    ] = None
    constants: Annotated[
        NamedNumbers,
        Help("Numbers that formulas use by name. Each is a setting too.", "", "a table such as {K = 50, c = 0.1}"),
        Shown("constants", _GAME, seldom=True),
    ] = Constants()
    benefit: Annotated[
        Number | None, Help("What a cooperator gives its partner.", "b", ANY_SIZE), Shown("benefit", _GAME, seldom=True)
    ] = None
    cost: Annotated[
        Number | None, Help("What a cooperator pays to give it.", "c", ANY_SIZE), Shown("cost", _GAME, seldom=True)
    ] = None
    names: Annotated[
        tuple[Label, ...] | None,
        Help("What the types are called.", "", 'one name a type, such as ["hawk", "dove"]'),
        Shown("types", NOTES),
    ] = None
    birth: Annotated[
        OneOrEach[Rate] | None,
        Help("Offspring per individual and unit time, before payoffs.", "B", _A_RATE),
        Shown("birth rate", _POPULATION),
    ] = None
    death: Annotated[
        OneOrEach[Rate] | None,
        Help("Deaths per individual and unit time, before crowding.", "D", _A_RATE),
        Shown("death rate", _POPULATION),
    ] = None
    selection: Annotated[
        Amount | None,
        Help("How much a unit of payoff adds to the birth rate. Only a game needs it.", "s", FROM_ZERO),
        Shown("selection", _POPULATION, seldom=True),
    ] = None
    competition: Annotated[
        Crowding | None,
        Help(
            "How much each individual adds to everyone's death rate. Give this or capacity.",
            "lambda",
            f"{_FOR_EACH}, or a matrix whose row i is what each type adds for type i",
        ),
        Shown("crowding", _POPULATION),
    ] = None
    capacity: Annotated[
        Positive | None,
        Help(
            "The size at which births and deaths balance. Each type's competition is (birth - death) / capacity.",
            "M",
            _ABOVE_ZERO,
        ),
        Shown("capacity", _POPULATION),
    ] = None
    delta2: Annotated[
        OneOrEach[Amount],
        Help(
            "Variance over mean of the offspring that payoffs bring. Past about the capacity, selection reverses.",
            "delta2",
            _FOR_EACH,
        ),
        Shown("payoff variance", _VARIANCE),
    ] = 1
    delta1: Annotated[
        OneOrEach[Amount],
        Help("Variance over mean of baseline offspring. 1 is Poisson; more is noisier.", "delta1", _FOR_EACH),
        Shown("base variance", _VARIANCE),
    ] = 1
    initial: Annotated[
        Start,
        Help(
            "How many of each type there are at the start.",
            "x0, y0",
            "a count for each type, such as [50, 50]; with demes, one such list for all, or one for each",
        ),
        Shown("start", _POPULATION),
    ]
    initial_size: Annotated[
        Positive | None,
        Help("Rescales initial to this total.", "n0", _ABOVE_ZERO),
        Shown("start size", _POPULATION, seldom=True),
    ] = None
    initial_frequency: Annotated[
        Annotated[Amount, Field(le=1)] | None,
        Help("Gives the first type this share of initial.", "p0", "a number from 0 to 1"),
        Shown("start share", _POPULATION, seldom=True),
    ] = None
    mutation: Annotated[
        Mutation,
        Help(
            "The chance that an offspring takes another type. It needs measure = stationary, trajectories or survival.",
            "",
            "a number from 0 to 1, or a matrix whose row i has the chances of type i's offspring",
        ),
        Shown("mutation", _POPULATION, seldom=True),
    ] = 0
    environments: Annotated[
        tuple[dict[str, Any], ...],
        Help(
            "Environments that follow each other. Each has its duration, and the settings that differ in it.",
            "",
            "a list of tables, such as [{duration = 5, capacity = 50}, {duration = 10, capacity = 200}]",
        ),
        Shown("environments", _POPULATION, seldom=True),
    ] = ()
    switching: Annotated[
        str,
        *_choice(
            SWITCHINGS,
            "Environments come at random, with durations as their means; or in order, for exact durations: "
            "again and again (cycle), or with the last for ever (once).",
            Shown("switching", _POPULATION),
        ),
    ] = RANDOM
    dilution: Annotated[
        Annotated[Positive, Field(le=1)] | None,
        Help("The chance that an individual is kept at each dilution.", "", "a number above 0, up to 1, such as 0.01"),
        Shown("dilution", _POPULATION, seldom=True),
    ] = None
    dilution_every: Annotated[
        Annotated[Number, Field(ge=limits.SHORTEST_PERIOD)] | None,
        Help("The time between two dilutions.", "", "a number from 1e-6 to 1e12"),
        Shown("dilute every", _POPULATION, seldom=True),
    ] = None
    demes: Annotated[
        Demes,
        Help(
            "Local populations, joined by migration. Games, crowding, capacity and initial are those of each one.",
            "",
            f"a number from 1 to {limits.DEMES}, or a list of tables of what differs, such as [{{}}, {{death = 2.5}}]",
        ),
        Shown("demes", _POPULATION, seldom=True),
    ] = 1
    migration: Annotated[
        Migration | None,
        Help(
            "The rate at which an individual leaves its deme, for any neighbour.",
            "",
            f"{FROM_ZERO}, or a matrix whose row i has the rates from deme i to each other",
        ),
        Shown("migration", _POPULATION, seldom=True),
    ] = None
    layout: Annotated[
        str,
        *_choice(
            LAYOUTS,
            "A deme's neighbours: all others (islands), the two beside it (ring), "
            "or the first deme, whose own are all others (star).",
            Shown("layout", _POPULATION),
        ),
    ] = "islands"
    engine: Annotated[
        str,
        *_choice(
            ENGINES,
            "What is sampled. sde takes counts as continuous, and birth-death follows every birth and death. "
            "reduced leaves out the size, and moran and wright-fisher hold it fixed.",
            Shown("model", _SAMPLING, choice_labels={name: engine.label for name, engine in ENGINES.items()}),
        ),
    ] = "sde"
    update: Annotated[
        str,
        *_choice(
            UPDATES,
            "A step of moran: one individual copies another (fermi), or a parent is chosen by fitness "
            "and has one offspring (proportional) or a litter from litter_sizes (sweepstakes).",
            Shown("update", _GAME),
        ),
    ] = "fermi"
    fitness: Annotated[
        str,
        *_choice(
            FITNESSES,
            "At a fixed size, a parent is chosen in proportion to 1 - selection + selection x payoff (linear), "
            "or to exp(selection x payoff).",
            Shown("fitness", _GAME),
        ),
    ] = "linear"
    self_play: Annotated[
        Annotated[bool, Field(strict=True)],
        Help("Whether an individual also plays itself, at a fixed size.", "", "true or false", ("false", "true")),
        Shown("self-play", _GAME, choice_labels={"false": "no", "true": "yes"}),
    ] = False
    litter: Annotated[
        str | tuple[str, ...] | None,
        *_choice(
            LITTER_LAWS,
            "The number of offspring at a birth. Default: single if delta1 and delta2 are 1, else poisson.",
            Shown("litters", _VARIANCE, choice_labels={"negative-binomial": "neg. binomial"}),
            by_type=True,
        ),
    ] = None
    litter_rule: Annotated[
        str,
        *_choice(
            ("exact", "linear"),
            "Litters meet the stated mean and variance exactly, or to first order as in the paper.",
            Shown("litter rule", _VARIANCE, seldom=True),
        ),
    ] = "exact"
    litter_shape: Annotated[
        OneOrEach[Annotated[Number, Field(ge=0.001, le=1e6)]],
        Help(
            "Shape of negative-binomial litters; smaller is more uneven.",
            "m",
            "a number from 0.001 to 1e6, or one for each type",
        ),
        Shown("litter shape", _VARIANCE),
    ] = 5
    litter_sizes: Annotated[
        Tables,
        Help("Litters as measured: each size, and how often it occurs. This sets delta1.", "", _A_TABLE),
        Shown("litter sizes", _VARIANCE, seldom=True),
    ] = None
    payoff_litter_sizes: Annotated[
        Tables,
        Help("The same for the offspring that payoffs bring. This sets delta2.", "", _A_TABLE),
        Shown("payoff litters", _VARIANCE, seldom=True),
    ] = None
    lifetime_offspring: Annotated[
        LifetimeLaws,
        Help(
            "Offspring in a whole life, zeros included. They take a parent's place when it dies. "
            "Then death is 1 and birth is 0, unless they are given.",
            "",
            f"{{mean = R}} for Poisson, {{mean = R, shape = k}} for the negative binomial, or {_A_TABLE}",
        ),
        Shown("in a life", _VARIANCE, seldom=True),
    ] = None
    scheme: Annotated[
        str,
        *_choice(
            SCHEMES,
            "How sde and reduced take a step: to second order (split), or as in the paper (euler).",
            Shown("step method", _SAMPLING, seldom=True),
        ),
    ] = "split"
    dt: Annotated[
        Positive | None,
        Help("Longest time step of sde and reduced. Default: from the model's rates; 0.01 for euler.", "", _ABOVE_ZERO),
        Shown("time step", _SAMPLING, seldom=True),
    ] = None
    measure: Annotated[
        str,
        *_choice(
            MEASURES,
            "Who takes over (fixation), who then reaches its capacity (persistence), "
            "where time is spent (stationary), paths over time (trajectories), or whether anyone is left (survival).",
            Shown("measure", _SAMPLING),
        ),
    ] = "fixation"
    boundary: Annotated[
        str | None,
        *_choice(
            ("absorbing", "reflecting"),
            "A lost type stays lost, or returns as one individual. Default: reflecting if stationary with no mutation.",
            Shown(
                "lost types", _POPULATION, seldom=True, choice_labels={"absorbing": "stay lost", "reflecting": "return"}
            ),
        ),
    ] = None
    max_time: Annotated[
        Positive | None,
        Help(
            "When a replicate ends. Default: 1e6; 1e4 if stationary; 100 for trajectories; never for survival.",
            "",
            _ABOVE_ZERO,
        ),
        Shown("time limit", _SAMPLING, seldom=True),
    ] = None
    burn_in: Annotated[
        Amount | None,
        Help("Time that each stationary chain discards. Default: a fifth of max_time.", "", "from 0 to below max_time"),
        Shown("burn-in", _SAMPLING, seldom=True),
    ] = None
    estimator: Annotated[
        str,
        *_choice(
            ("drift-integral", "counted"),
            "Use the drift integral and exact persistence chances, or only count outcomes.",
            Shown("estimator", _SAMPLING, seldom=True, choice_labels={"drift-integral": "integral"}),
        ),
    ] = "drift-integral"
    paths: Annotated[
        Annotated[Whole, Field(le=limits.PATHS)],
        Help("How many sample paths are kept.", "", f"a whole number from 0 to {limits.PATHS}"),
        Shown("paths kept", _SAMPLING, seldom=True),
    ] = 16
    replicates: Annotated[
        Annotated[Whole, Field(ge=1, le=limits.REPLICATES)] | None,
        Help(
            "How many populations to sample. Default: 100,000; 64 if stationary; 1,000 for trajectories.",
            "",
            "a whole number from 1 to 1e11",
        ),
        Shown("replicates", _SAMPLING),
    ] = None
    precision: Annotated[
        Annotated[Positive, Field(lt=1)] | None,
        Help("Stop when every estimate has this standard error.", "", "a number between 0 and 1"),
        Shown("precision", _SAMPLING, seldom=True),
    ] = None
    seed: Annotated[
        Annotated[Whole, Field(le=limits.SEED)] | None,
        Help("Fixes the random numbers. Default: drawn, shown and stored.", "", "a whole number from 0 to 2^63 - 1"),
        Shown("seed", _SAMPLING, seldom=True),
    ] = None
    vary: Annotated[
        tuple[str, ...],
        BeforeValidator(lambda value: vary_texts(value) if isinstance(value, str) else value),
        AfterValidator(lambda texts: tuple(text.strip() for text in texts if text.strip())),
        Help(
            "Makes the run a sweep over these settings.",
            "",
            "KEY=START:STOP:COUNT, KEY=START:STOP:COUNT:log or KEY=A,B,C; several as a list, or parted by ;",
        ),
        Shown("sweep over", _SAMPLING),
    ] = ()
    method: Annotated[
        str,
        *_choice(
            ("sample", "solve"),
            "Sample each point of a sweep, or solve its backward equation.",
            Shown("each point", _SAMPLING),
        ),
    ] = "sample"


def _notes(kind: type[Remark]) -> dict[str, Remark]:
    fields = Settings.model_fields.items()
    return {name: next(note for note in field.metadata if isinstance(note, kind)) for name, field in fields}


HELP, SHOWN = _notes(Help), _notes(Shown)
