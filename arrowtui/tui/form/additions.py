"""What can be added to an experiment, and the values that each part starts with."""

import contextlib
from collections.abc import Callable

from arrowtui.errors import InputError
from arrowtui.model import measure_of
from arrowtui.model.formulas.parse import NAME
from arrowtui.model.formulas.terms import has_formula
from arrowtui.model.parameters import has_matrix
from arrowtui.model.tables import TABLE_SETTINGS
from arrowtui.settings.change.parts import part_tables, with_part_added
from arrowtui.settings.change.types import with_type_added
from arrowtui.settings.check.environments import CHANGING_SETTINGS
from arrowtui.settings.check.rules import is_in_use
from arrowtui.settings.read.axes import NEVER_SWEPT
from arrowtui.settings.read.plain_text import brief_text
from arrowtui.settings.read.values import constants_in, typed_value
from arrowtui.settings.schema.entries import is_list, place_of, vary_texts
from arrowtui.settings.schema.fields import HELP, SHOWN
from arrowtui.settings.schema.vocabulary import plain_name

from ..state.draft import Draft, changed
from ..state.offers import Offer
from ..state.stepping import Dial, dials_of
from .cells import implied_value, meaning_of
from .sections import axes_in, offered_settings
from .types_table import type_names

_STRUCTURES = ("payoff", "initial", "constants", "environments", "names", "vary", *TABLE_SETTINGS)
_STEPS_OF_A_NEW_AXIS = 4


def _add_type(draft: Draft) -> str:
    """Each of these returns the key of the cell to go to."""
    names = type_names(draft)
    draft.edit(lambda settings: with_type_added(settings, names))
    return f"names[{len(names)}]"


def _add_part(draft: Draft, setting: str) -> str:
    count = len(part_tables(draft.settings, setting))
    draft.edit(lambda settings: with_part_added(settings, setting), setting)
    return f"{setting}[{count}].name" if is_list(draft.settings[setting]) else setting


def _add_groups(draft: Draft) -> str:
    """A public-goods game: the first type pays 1 into a pool, which is tripled and shared."""
    if "group_size" not in draft.settings:
        payoff = ["3 * k[0] / d - 1", *["3 * k[0] / d"] * (len(type_names(draft)) - 1)]
        game = {"group_size": 5, "payoff": payoff, "selection": draft.settings.get("selection") or 0.01}
        draft.edit(lambda settings: changed(settings, game), "group_size")
    return "payoff[0]"


def _add_game(draft: Draft) -> str:
    types = len(type_names(draft))
    payoff = draft.settings.get("payoff") or [[0] * types] * types
    draft.edit(lambda settings: changed(settings, {"payoff": payoff, "selection": 0.01}), "payoff")
    return "payoff[0][0]"


def _add_formulas(draft: Draft) -> str:
    """The same game, written out."""
    rows = [
        " + ".join(f"{entry!r} * p[{other}]".replace(".0 *", " *") for other, entry in enumerate(row))
        for row in draft.checked().payoff
    ]
    draft.change(payoff=[row.replace("+ -", "- ") for row in rows])
    return "payoff[0]"


def _add_mutation(draft: Draft) -> str:
    """No type is then lost for good, so a measure that waits for that gives way to the long run."""
    long_run = {"measure": "stationary", "replicates": None} if measure_of(draft.experiment).has_outcomes else {}
    draft.edit(lambda settings: changed(settings, {"mutation": 0.001, **long_run}), "mutation")
    return "mutation"


def _add_dilution(draft: Draft) -> str:
    draft.edit(lambda settings: changed(settings, {"dilution": 0.1, "dilution_every": 10}), "dilution")
    return "dilution"


AT_ONCE: dict[str, Callable[[Draft], str]] = {
    "+type": _add_type,
    "+environment": lambda draft: _add_part(draft, "environments"),
    "+deme": lambda draft: _add_part(draft, "demes"),
    "+groups": _add_groups,
    "+game": _add_game,
    "+formulas": _add_formulas,
    "+mutation": _add_mutation,
    "+dilution": _add_dilution,
}
"""The additions that ask nothing."""


def additions(draft: Draft) -> list[Offer]:
    """The parts first, and then each setting that is out of sight."""
    e, given, shown = draft.experiment, draft.settings, offered_settings(draft, unfolded=False)
    plays, has_demes = "payoff" in shown, bool(part_tables(given, "demes"))
    parts = [
        (True, Offer("+type", "type", "Another column in the table of types.")),
        (True, Offer("+axis", "sweep", "Run at several values of a setting.")),
        (True, Offer("+environment", "environment", "Settings that change with time.")),
        (not plays, Offer("+game", "game", "A payoff for each pair of types.")),
        ("group_size" not in given, Offer("+groups", "game in groups", "Payoffs from random groups, as formulas.")),
        (plays and has_matrix(e), Offer("+formulas", "payoffs as formulas", "Of the frequencies, counts or size.")),
        (True, Offer("+constant", "constant", "A number that formulas use by its name.")),
        (True, Offer("+litter_sizes", "litters from a file", "Measured litter sizes, from CSV or Excel.")),
        (True, Offer("+lifetime_offspring", "offspring in a life, from a file", "Such as secondary cases.")),
        (not given.get("mutation"), Offer("+mutation", "mutation", "Offspring of another type.")),
        ("dilution" not in given, Offer("+dilution", "dilution", "Keep a share of the population at set times.")),
        (True, Offer("+deme", "deme" if has_demes else "demes", "Local populations, joined by migration.")),
        (has_demes, Offer("+in demes", "demes that differ", "Give each its own value of a setting.")),
    ]
    as_parts = ("constants", "environments", "names", "vary", "demes", "mutation", "dilution", "group_size", "payoff")
    hidden = [name for name in offered_settings(draft, unfolded=True) if name not in (*shown, *as_parts)]
    settings = [Offer(name, SHOWN[name].label, meaning_of(name)) for name in hidden]
    return [offer for is_offered, offer in parts if is_offered] + settings


def differences(draft: Draft, setting: str) -> list[Offer]:
    """What can differ between environments, or between demes."""
    e = draft.experiment
    names = [*(["initial"] if setting == "demes" else []), "capacity", *CHANGING_SETTINGS]
    unused = {"constants", *(() if "benefit" in draft.settings else ("benefit", "cost"))}
    names = [name for name in dict.fromkeys(names) if name not in unused and is_in_use(name, e)]
    names += [f"constants.{name}" for name in constants_in(draft.settings)]
    return [Offer(f"{setting}.{name}", plain_name(name, e), meaning_of(place_of(name).setting)) for name in names]


def sweepable(draft: Draft) -> list[Offer]:
    e, swept = draft.experiment, {name for name, _ in axes_in(draft.settings)}
    whole = [name for name in HELP if name not in (*NEVER_SWEPT, *_STRUCTURES) and is_in_use(name, e)]
    whole = [name for name in whole if name not in ("benefit", "cost") or name in draft.settings]
    alike = [name for name in ("birth", "death") if is_in_use(name, e)]
    by_type = [f"{name}[{i}]" for name in alike if not has_formula(getattr(e, name)) for i in range(len(e.names))]
    names = [dial.setting for dial in dials_of(e)] + ["environments.duration"] * bool(e.environments) + by_type + whole
    return [Offer(name, plain_name(name, e)) for name in dict.fromkeys(names) if name not in swept]


def add_axis(draft: Draft, name: str) -> str:
    axes = [*vary_texts(draft.settings.get("vary", ())), f"{name}={_first_values(draft, name)}"]
    draft.edit(lambda settings: changed(settings, {"vary": axes}), "vary")
    return f"vary[{len(axes) - 1}]"


def _first_values(draft: Draft, name: str) -> str:
    """The present value and a few steps up from it, or else that value alone."""
    value, e, dial = implied_value(draft, name), draft.experiment, Dial(name)
    values = [value if isinstance(value, int | float | str) else 1]
    with contextlib.suppress(InputError, TypeError):
        for _ in range(_STEPS_OF_A_NEW_AXIS * (isinstance(value, int | float) and not dial.about.choices)):
            e = e.replace(vary=None, **{name: (step := dial.stepped(e, 1))})
            values.append(step)
    return ", ".join(brief_text(name, each) for each in values)


def add_constant(draft: Draft, text: str) -> str:
    name, _, value = map(str.strip, text.partition("="))
    if not NAME.fullmatch(name):
        raise InputError("Give a name, which starts with a letter, and a number: K = 50.")
    draft.change(**{f"constants.{name}": typed_value("entry", value or "1")})
    return f"constants.{name}"
