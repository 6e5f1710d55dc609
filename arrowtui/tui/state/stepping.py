"""The settings that Explore can step, and the value that lies one step on."""

import math
from typing import Any, NamedTuple

import numpy as np

from arrowtui.model import demography_of, engine_of, has_arrivals, measure_of
from arrowtui.model.environments import changes_in
from arrowtui.model.lifetimes import NamedLaw
from arrowtui.settings.check.demes import has_a_start_for_each
from arrowtui.settings.check.rules import applies
from arrowtui.settings.experiment import Experiment, given_settings
from arrowtui.settings.read.values import shown_value
from arrowtui.settings.schema.entries import constant_name, inner_name, law_key, place_of
from arrowtui.settings.schema.fields import HELP, SHOWN, Help
from arrowtui.settings.schema.vocabulary import DURATION_LABEL, plain_name
from arrowtui.settings.sweep.numeric import is_overridden, own_tables, part_word, setting_value

_ROUND_NUMBERS = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8])
_LONGEST_LABEL = 17
_MOST_DEMES_WITH_RATES = 4  # that each get a dial
# One step down from these is 0.
_LEAST = {
    "delta1": 1.0,
    "delta2": 1.0,
    "selection": 1e-6,
    "death": 1e-3,
    "birth": 1e-3,
    "competition": 1e-9,
    "constants": 1e-3,
    "migration": 1e-4,
}


class Dial(NamedTuple):
    setting: str

    def value(self, e: Experiment) -> Any:
        return setting_value(e, self.setting)

    @property
    def _kind(self) -> str:
        """The setting that this is an entry of, in an environment or not."""
        return place_of(inner_name(self.setting) or self.setting).setting

    def shown(self, e: Experiment) -> str:
        value = self.value(e)
        if not self.about.choices:
            return f"{value:.6g}"
        return SHOWN[self._kind].choice_labels.get(shown_value(value), shown_value(value))

    @property
    def about(self) -> Help:
        return HELP.get(self._kind, HELP["environments"])

    def label(self, e: Experiment) -> str:
        setting, indices = place_of(self.setting)
        if inner := inner_name(self.setting):
            whose = "all" if not indices else getattr(e, setting)[indices[0]].get("name") or f"[{indices[0]}]"
            return f"{whose[:6]}: {DURATION_LABEL if inner == 'duration' else Dial(inner).label(e)}"[:_LONGEST_LABEL]
        if (
            constant_name(self.setting)
            or law_key(self.setting)
            or (setting == "payoff" and e.group_size not in (None, 2))
        ):
            return plain_name(self.setting)[:_LONGEST_LABEL]
        if setting == "migration" and indices:
            return f"migration {indices[0]} to {indices[1]}"
        names = (name if len(name) <= 8 else f"{name[:6]}." for name in map(e.names.__getitem__, indices))
        if setting == "payoff":
            return " v ".join(names)
        short = plain_name(setting).removesuffix(" rate").replace("variance", "var.").replace("crowding", "crowd.")
        whose = "/".join(e.names[i][: 8 // len(indices)] for i in indices)
        return f"{short} {whose}" if indices else plain_name(setting)

    def stepped(self, e: Experiment, way: int, *, fine: bool = False) -> Any:
        value = self.value(e)
        if choices := self.about.choices:
            return choices[(choices.index(shown_value(value)) + way) % len(choices)]
        if self._kind in ("group_size", "demes"):
            return value + way
        if self._kind == "constants" and value <= 0 and not (value == 0 and way > 0):
            return round(value + way * (0.1 if fine else 0.5), 10)
        if self._kind == "constants" and not fine and value.is_integer() and 1 <= min(value, value + way) < 10:
            return value + way  # it may be a number of players
        if self._kind in ("payoff", "benefit", "cost", "initial_frequency"):
            size = (0.05 if self.setting == "initial_frequency" else 0.5) / (5 if fine else 1)
            return round(value + way * size, 10)
        least = _LEAST.get(self._kind, 0)
        if value <= 0 or (value <= least and way < 0 and (self._kind != "constants" or value == least)):
            return least if way > 0 else 0.0
        decade = 10.0 ** math.floor(math.log10(value * (1 + way * 1e-9)))
        if fine:
            return float(f"{value + way * decade / 100:.6g}")
        ladder = decade * np.append(_ROUND_NUMBERS, 10)
        nearest = ladder[ladder > value * (1 + 1e-9)][0] if way > 0 else ladder[ladder < value * (1 - 1e-9)][-1]
        return float(f"{nearest:.6g}")


def _places_of_numbers(value: Any, *, has_choices: bool) -> list[tuple[int, ...]]:
    """A formula cannot be stepped, though its constants can. Nor can a table, or a time with no end."""
    if isinstance(value, dict) or value == math.inf:
        return []
    if isinstance(value, tuple):
        return [
            (i, *rest) for i, each in enumerate(value) for rest in _places_of_numbers(each, has_choices=has_choices)
        ]
    return [] if isinstance(value, str) and not has_choices else [()]


def _law_numbers(e: Experiment) -> list[str]:
    laws = e.lifetime_offspring
    by_index = {f"[{kind}]": law for kind, law in enumerate(laws)} if isinstance(laws, tuple) else {"": laws}
    return [f"lifetime_offspring{at}.{key}" for at, law in by_index.items() if isinstance(law, NamedLaw) for key in law]


def _with_migration(e: Experiment, names: list[str]) -> list[str]:
    given = given_settings(e)
    if has_a_start_for_each(given["initial"]):
        names = [name for name in names if not name.startswith("initial")]
    elif isinstance(given["demes"], int) and not isinstance(e.migration, tuple):
        names = ["demes", *names]
    return names if isinstance(e.migration, tuple) and len(e.demes) > _MOST_DEMES_WITH_RATES else ["migration", *names]


def dials_of(e: Experiment) -> list[Dial]:
    has_tables, is_alike = e.litter_sizes or e.payoff_litter_sizes, demography_of(e).shared
    has_capacity = 0 < e.capacity < math.inf and not isinstance(e.competition, tuple) and is_alike
    names = [] if has_tables else ["delta2", "delta1"]
    names += ["selection", "capacity" if has_capacity else "competition"]
    names += ["initial_frequency", "initial_size", "birth", "death", "engine"]
    # The exact answer has no time step.
    names += [name for name in engine_of(e).settings_in_use if name not in ("scheme", "dt") and not has_tables]
    names += ["benefit", "cost"] if "benefit" in given_settings(e) else ["payoff"]
    names = ["mutation", *names] if has_arrivals(e) else names
    if measure_of(e).asks_survival:
        first = ["initial_size", "birth", "death", "max_time", *(["mutation"] if has_arrivals(e) else [])]
        names = [name for name in dict.fromkeys(first + names) if name != "initial_frequency" or len(e.names) > 1]
    names[:0] = _law_numbers(e) + ["dilution", "dilution_every"] * bool(e.dilution)
    names = [name for name in names if applies(name, e) and not is_overridden(e, name)]
    for index, (_, table) in reversed(list(enumerate(own_tables(e)))):
        own = ["duration"] * bool(e.environments) + [
            name for name in changes_in(table) if not name.startswith("initial")
        ]
        names[:0] = (f"{part_word(e)}s[{index}].{name}" for name in own)
    if e.demes:
        names = _with_migration(e, names)
    names[:0] = [f"constants.{name}" for name in e.constants if not is_overridden(e, f"constants.{name}")]
    names += ["group_size"] if e.group_size and all(isinstance(row, str) for row in e.payoff) else []
    entries = [
        name + "".join(f"[{index}]" for index in indices)
        for name in names
        for indices in _places_of_numbers(setting_value(e, name), has_choices=bool(Dial(name).about.choices))
        if name not in ("mutation", "migration") or len(set(indices)) != 1
    ]
    # What sets the types apart comes first, and a game that is not played last.
    if not (is_alike or e.environments or e.demes or e.constants or e.dilution or e.lifetime_offspring):
        entries.sort(
            key=lambda name: name.startswith(("payoff", "selection")) * 2 + ("[" not in name and name != "competition")
        )
    return list(map(Dial, entries))
