"""The whole form. What an experiment does not use stays out of it until it is added."""

import functools

from arrowtui.errors import InputError
from arrowtui.settings.check.rules import is_in_use
from arrowtui.settings.read.values import constants_in, typed_value
from arrowtui.settings.schema.entries import place_of, vary_texts
from arrowtui.settings.schema.fields import GROUPS, HELP, NOTES, SHOWN
from arrowtui.settings.schema.names import setting_name
from arrowtui.settings.schema.vocabulary import in_form_words, plain_name

from ..state.draft import Draft, Given, changed
from .cells import AGAIN, Cell, FormRow, Section, button, setting_cell, value_cell
from .parts_table import has_table, parts_table
from .types_table import settings_by_type, types_table

_GREEK = {"delta1": "δ1", "delta2": "δ2", "lambda": "λ"}
_IN_SECTIONS_OF_THEIR_OWN = ("names", "constants", "vary", "environments")
_AXIS_VALUES = "A list, such as 1, 2, 5. Or from:to:how many, such as 0:400:21, with :log after it for log spacing."
_ADDITIONS = (
    button("+environment", "environment", "Settings that change with time: at random, in a cycle, or once."),
    button("+groups", "game in groups", "Payoffs from random groups, as formulas. It starts as a public-goods game."),
    button("+litter_sizes", "litters", "Measured litter sizes, from a CSV or Excel file."),
    button("+axis", "sweep", "Run at several values of a setting."),
    button("+", "more…", "Mutation, dilution, demes, and every other setting."),
)


def form_of(draft: Draft, *, unfolded: bool = False) -> list[Section]:
    offered = offered_settings(draft, unfolded=unfolded)
    tables = [setting for setting in ("environments", "demes") if has_table(draft, setting)]
    elsewhere = {*settings_by_type(draft), *_IN_SECTIONS_OF_THEIR_OWN, *tables}
    rows = {name: _setting_row(draft, name) for name in offered if name not in elsewhere}
    groups = [
        Section(title, [row for name, row in rows.items() if SHOWN[name].group == title], is_wide=title == NOTES)
        for title in GROUPS
    ]
    sections = [
        types_table(draft, offered),
        *(parts_table(draft, setting) for setting in tables),
        *groups[:-1],
        _constants(draft),
        _sweep(draft),
        groups[-1],
        Section("", [FormRow("+ Add", _ADDITIONS)]),
    ]
    return [section for section in sections if section.rows]


def offered_settings(draft: Draft, *, unfolded: bool) -> list[str]:
    e, given = draft.experiment, draft.settings
    needed = {place_of(key).setting for key in draft.now.unread} | {draft.now.fault and draft.now.fault.setting}
    plays = bool(given.get("selection") or given.get("group_size") or e.gains.any())

    def is_wanted(name: str) -> bool:
        if name in ("selection", "payoff"):
            return plays or ("payoff" in given and any(map(any, e.payoff)))
        return SHOWN[name].group != NOTES and (not SHOWN[name].seldom or name in given)

    def is_offered(name: str) -> bool:
        has_its_subject = name in ("migration", "layout", "switching") and bool(draft.error) and name in given
        return (is_in_use(name, e) or has_its_subject) and (unfolded or name in draft.revealed or is_wanted(name))

    return [name for name in HELP if name in needed or is_offered(name)]


def _setting_row(draft: Draft, name: str) -> FormRow:
    symbol, cell = HELP[name].symbol, setting_cell(draft, name)
    if name == "description":
        cell = cell._replace(text=draft.experiment.description, shown=draft.experiment.description)
    if name in _swept(draft):
        cell = cell._replace(text="", shown="swept", meaning=f"{cell.meaning} A value here holds the sweep at it.")
    return FormRow(SHOWN[name].label, [cell], symbol=_GREEK.get(symbol, symbol if len(symbol) <= 2 else ""))


def _constants(draft: Draft) -> Section:
    table, rows = draft.settings.get("constants"), []
    if table is not None and not isinstance(table, dict):
        return Section("Constants", [FormRow("", [setting_cell(draft, "constants")])], is_wide=False)
    for name, value in (table or {}).items():
        key = f"constants.{name}"
        cell = value_cell(key, name, "A number that formulas use by this name.", value, None)
        cell = cell._replace(write=functools.partial(_with_constant, key), remove=functools.partial(_without, key))
        rows.append(FormRow(name, [cell._replace(text="", shown="swept") if key in _swept(draft) else cell]))
    add = FormRow("", [button("+constant", "+ add", "A number that formulas can use by its name.")])
    return Section("Constants", [*rows, add] if rows else [], is_wide=False)


def _with_constant(key: str, settings: Given, text: str) -> Given:
    """No text is an invalid value. It does not remove the constant."""
    return changed(settings, {key: typed_value(key, text) if text.strip() else ""})


def _without(key: str, settings: Given) -> Given:
    return changed(settings, {key: None})


def axes_in(settings: Given) -> list[tuple[str, str]]:
    """Each axis's setting, as far as it can be read, and the text of its values."""
    axes = []
    for text in vary_texts(settings.get("vary", ())):
        written, _, values = str(text).partition("=")
        try:
            axes.append((setting_name(written, constants_in(settings)), values.strip()))
        except InputError:
            axes.append(("", values.strip()))
    return axes


def _swept(draft: Draft) -> list[str]:
    return [name for name, _ in axes_in(draft.settings)]


def _sweep(draft: Draft) -> Section:
    rows = []
    for index, (name, values) in enumerate(axes_in(draft.settings)):
        label = plain_name(name, draft.experiment) if name else "unknown"
        text = in_form_words(values) if name in HELP and HELP[name].choices else values
        write = functools.partial(_with_axis_values, index)
        remove = functools.partial(write, text="")
        rows.append(
            FormRow(label, [Cell(f"vary[{index}]", f"sweep of {label}", _AXIS_VALUES, text, text, write, remove)])
        )
    add = FormRow("", [button(f"+axis{AGAIN}", "+ add a setting", "Every combination of their values is run.")])
    return Section("Sweep", [*rows, add] if rows else [])


def _with_axis_values(index: int, settings: Given, text: str) -> Given:
    """With no values, the axis goes."""
    axes = list(vary_texts(settings["vary"]))
    axes[index : index + 1] = [f"{str(axes[index]).partition('=')[0]}={text.strip()}"] if text.strip() else []
    return changed(settings, {"vary": axes} if axes else {"vary": None, "method": None})
