"""Every setting: its type, its range and its help. `Settings` checks each one alone."""

import unicodedata
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import PydanticCustomError

from arrowtui.errors import InputError, excerpt

from . import limits
from .engines import ENGINES
from .engines.schemes import SCHEMES
from .litters import LITTER_LAWS
from .measures import MEASURES
from .names import folded, setting_name, suggestion
from .toml_text import format_value, number_hint, parse_value


class Help(NamedTuple):
    meaning: str
    symbol: str
    allowed: str
    choices: tuple[str, ...] = ()


def _not_vanishing(number: float) -> float:
    if 0 < abs(number) < limits.SMALLEST:
        raise ValueError(f"must be 0 or at least {limits.SMALLEST:g} in size")
    return number


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def vary_texts(vary: Any) -> tuple[Any, ...]:
    return tuple(vary.split(";") if isinstance(vary, str) else vary if isinstance(vary, list | tuple) else [vary])


def _printable(text: str) -> str:
    if not text.isprintable() and any(
        unicodedata.category(sign) in ("Cc", "Cs") and sign not in "\n\t" for sign in text
    ):
        raise ValueError("must not hold control characters")
    return text.strip()


def _choice(names: Iterable[str], meaning: str) -> tuple[Any, Help]:
    choices = tuple(names)
    by_folded = {folded(choice): choice for choice in choices}

    def proper(value: Any) -> Any:
        if value is None or (isinstance(value, str) and (value := by_folded.get(folded(value)))):
            return value
        raise PydanticCustomError("choice", "not among the choices")

    return BeforeValidator(proper), Help(meaning, "", ", ".join(choices[:-1]) + " or " + choices[-1], choices)


Number = Annotated[
    float,
    Field(strict=True, allow_inf_nan=False, ge=-limits.MAGNITUDE, le=limits.MAGNITUDE),
    AfterValidator(_not_vanishing),
]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Whole = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)]
Text = Annotated[str, Field(max_length=2000), AfterValidator(_printable)]
Label = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(lambda t: _printable(" ".join(t.split())))]

_ANY_SIZE = "a number from -1e12 to 1e12"
_FROM_ZERO = "a number from 0 to 1e12"
_ABOVE_ZERO = "a number above 0, up to 1e12"


class Settings(BaseModel):
    """The settings as given. None means that the value follows from the others."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    name: Annotated[Label, Help("What the experiment and its results file are called.", "", "text")] = "experiment"
    description: Annotated[Text, Help("What to watch for.", "", "text")] = ""
    payoff: Annotated[
        tuple[tuple[Number, ...], ...] | None,
        Help(
            "Row i, column j is what type i earns from type j. Give this, or benefit and cost.",
            "A",
            f"a square matrix for 2 to {limits.TYPES} types, such as [[3, 1], [4, 2]]",
        ),
    ] = None
    benefit: Annotated[Number | None, Help("What a cooperator gives its partner.", "b", _ANY_SIZE)] = None
    cost: Annotated[Number | None, Help("What a cooperator pays to give it.", "c", _ANY_SIZE)] = None
    names: Annotated[
        tuple[Label, ...] | None, Help("What the types are called.", "", 'one name a type, such as ["hawk", "dove"]')
    ] = None
    birth: Annotated[Amount, Help("Offspring per individual and unit time, before payoffs.", "B", _FROM_ZERO)]
    death: Annotated[Amount, Help("Deaths per individual and unit time, before crowding.", "D", _FROM_ZERO)]
    selection: Annotated[Amount, Help("How much a unit of payoff adds to the birth rate.", "s", _FROM_ZERO)]
    competition: Annotated[
        Amount | None,
        Help("How much each individual adds to everyone's death rate. Give this or capacity.", "lambda", _FROM_ZERO),
    ] = None
    capacity: Annotated[
        Positive | None,
        Help("The size at which births and deaths balance: (birth - death) / competition.", "M", _ABOVE_ZERO),
    ] = None
    delta1: Annotated[
        Amount, Help("Variance over mean of baseline offspring. 1 is Poisson; more is noisier.", "delta1", _FROM_ZERO)
    ] = 1
    delta2: Annotated[
        Amount,
        Help(
            "Variance over mean of the offspring that payoffs bring. Past about the capacity, selection reverses.",
            "delta2",
            _FROM_ZERO,
        ),
    ] = 1
    initial: Annotated[
        tuple[Amount, ...],
        Help("How many of each type there are at the start.", "x0, y0", "a count for each type, such as [50, 50]"),
    ]
    initial_size: Annotated[Positive | None, Help("Rescales initial to this total.", "n0", _ABOVE_ZERO)] = None
    initial_frequency: Annotated[
        Annotated[Amount, Field(le=1)] | None,
        Help("Gives the first type this share of initial.", "p0", "a number from 0 to 1"),
    ] = None
    engine: Annotated[
        str,
        *_choice(
            ENGINES,
            "What is sampled: counts as a diffusion (sde), individuals event by event (birth-death), "
            "or frequencies alone, as the paper reduces them (reduced).",
        ),
    ] = "sde"
    litter: Annotated[
        str | None,
        *_choice(
            LITTER_LAWS, "Offspring a birth, for birth-death. Default: single if both deltas are 1, else poisson."
        ),
    ] = None
    litter_rule: Annotated[
        str,
        *_choice(
            ("exact", "linear"), "Litters meet the stated mean and variance exactly, or to first order as in the paper."
        ),
    ] = "exact"
    litter_shape: Annotated[
        Annotated[Number, Field(ge=0.001, le=1e6)],
        Help("Shape of negative-binomial litters; smaller is more uneven.", "m", "a number from 0.001 to 1e6"),
    ] = 5
    scheme: Annotated[
        str, *_choice(SCHEMES, "How sde and reduced take a step: to second order (split), or as in the paper (euler).")
    ] = "split"
    dt: Annotated[
        Positive | None,
        Help("Longest time step of sde and reduced. Default: from the model's rates; 0.01 for euler.", "", _ABOVE_ZERO),
    ] = None
    measure: Annotated[
        str,
        *_choice(
            MEASURES,
            "Who takes over (fixation), who then reaches its capacity (persistence), "
            "where time is spent (stationary), or paths over time (trajectories).",
        ),
    ] = "fixation"
    boundary: Annotated[
        str | None,
        *_choice(
            ("absorbing", "reflecting"),
            "A lost type stays lost, or returns as one individual. Default: reflecting if stationary.",
        ),
    ] = None
    max_time: Annotated[
        Positive | None,
        Help("When a replicate ends. Default: 1e6; 1e4 if stationary; 100 for trajectories.", "", _ABOVE_ZERO),
    ] = None
    burn_in: Annotated[
        Amount | None,
        Help("Time that each stationary chain discards. Default: a fifth of max_time.", "", "from 0 to below max_time"),
    ] = None
    estimator: Annotated[
        str,
        *_choice(
            ("drift-integral", "counted"),
            "Use the drift integral and exact persistence chances, or only count outcomes.",
        ),
    ] = "drift-integral"
    paths: Annotated[
        Annotated[Whole, Field(le=limits.PATHS)],
        Help("How many sample paths are kept.", "", f"a whole number from 0 to {limits.PATHS}"),
    ] = 16
    replicates: Annotated[
        Annotated[Whole, Field(ge=1, le=limits.REPLICATES)] | None,
        Help(
            "How many replicates to run. Default: 100,000; 64 if stationary; 1,000 for trajectories.",
            "",
            "a whole number from 1 to 1e11",
        ),
    ] = None
    precision: Annotated[
        Annotated[Positive, Field(lt=1)] | None,
        Help("Stop when every estimate has this standard error.", "", "a number between 0 and 1"),
    ] = None
    seed: Annotated[
        Annotated[Whole, Field(le=limits.SEED)] | None,
        Help("Fixes the random numbers. Default: drawn, shown and stored.", "", "a whole number from 0 to 2^63 - 1"),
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
    ] = ()
    method: Annotated[
        str, *_choice(("sample", "solve"), "Sample each point of a sweep, or solve its backward equation.")
    ] = "sample"


HELP = {
    name: next(note for note in field.metadata if isinstance(note, Help))
    for name, field in Settings.model_fields.items()
}
_TEXT_SETTINGS = ("name", "description", "vary")
Model = TypeVar("Model", bound=BaseModel)


def explanation(name: str) -> str:
    about, default = HELP[name], Settings.model_fields[name].default
    symbol = f" In the paper: {about.symbol}." if about.symbol else ""
    usual = f" Default: {default}." if default and isinstance(default, str | int | float) else ""
    return f"{about.meaning}{symbol} Allowed: {about.allowed}.{usual}"


def canonical(written: Mapping[str, Any]) -> dict[str, Any]:
    """The settings under their proper names, as plain values."""
    settings: dict[str, Any] = {}
    for key, value in written.items():
        name = setting_name(key, HELP)
        if name in settings:
            raise InputError(f"{name} is given twice, once as {excerpt(key)}; keep one.", name)
        settings[name] = _plain(name, value)
    return settings


def typed_value(name: str, text: str) -> Any:
    """The value of a setting, from the text that a user typed for it. No text means its default."""
    if not text.strip():
        return None
    if name == "replicates" and number_hint(text):
        return text
    value = parse_value(text)
    return text.strip() if name in _TEXT_SETTINGS and not text.lstrip().startswith(("[", '"', "'")) else value


def _plain(name: str, value: Any, depth: int = 0) -> Any:
    """Lists for arrays, and numbers for quoted ones such as "1/200"."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple) and depth < 3:
        return [_plain(name, item, depth + 1) for item in value]
    if isinstance(value, str) and value.strip() and name not in (*_TEXT_SETTINGS, "names"):
        return typed_value(name, value)
    return value


def checked(model: type[Model], settings: Mapping[str, Any]) -> Model:
    """Build the model, or raise its first complaint in the words of the help."""
    try:
        return model(**settings)
    except ValidationError as error:
        problem = error.errors()[0]
    name, value = str(problem["loc"][0]), problem["input"]
    about = HELP[name]
    if problem["type"] == "missing":
        raise InputError(f"{name} is missing; give {about.allowed}.", name)
    if problem["type"] == "value_error":
        raise InputError(f"{name} {problem['ctx']['error']}, not {excerpt(value)}.", name)
    if isinstance(value, str) and (hint := number_hint(value)):
        raise InputError(f"{name} = {excerpt(value)}: {hint}", name)
    nearest = suggestion(value, about.choices) if isinstance(value, str) else ""
    if isinstance(value, int | float) and not isinstance(value, bool) and len(problem["loc"]) > 1:
        fault = "a name" if name == "names" else _FROM_ZERO if name == "initial" else _ANY_SIZE
        if problem["type"] != "tuple_type":
            raise InputError(f"Each entry of {name} must be {fault}, not {excerpt(value)}.", name)
    raise InputError(f"{name} must be {about.allowed}, not {excerpt(settings[name])}{nearest or '.'}", name)


def shown_value(value: Any) -> str:
    """A value as a user would type it: `typed_value` reads it back."""
    if isinstance(value, str):
        return format_value(value) if value.startswith(("[", '"', "'")) else value
    return "" if value is None or value == () else format_value(value)
