"""The model that will run, as lines to check against a paper."""

import itertools

from rich.text import Text

from arrowtui.charts.text.frames import wrapped
from arrowtui.model import engine_of, parts_of
from arrowtui.model.statement import Statement, statements_of
from arrowtui.settings.experiment import Experiment

HEADING = "What will run"
_LABEL_WIDTH = 11
_VARIABLES = {
    "x[": "x[i] is the count of type i",
    "p[": "p[i] is the frequency of type i",
    "k[": "k[i] is the number of type i in the group, itself included",
}


def process_lines(e: Experiment, width: int | None = None) -> list[Text]:
    """With a width, a long line goes on under its own beginning."""
    statements, lines = statements_of(e), []
    for environment, own in itertools.groupby(statements, lambda each: each.environment):
        lines += [Text(f"In {environment}" if environment else "Throughout", "bold")] if len(parts_of(e)) > 1 else []
        for event, rows in itertools.groupby(own, lambda each: each.event):
            texts = [Text.assemble((f"{row.type}: ", "italic") if row.type else "", row.text) for row in rows]
            for place, text in enumerate(wrapped(texts, width - _LABEL_WIDTH) if width else texts):
                lines.append(Text.assemble((f"{'' if place else event:{_LABEL_WIDTH}}", "dim"), text))
    return [*lines, Text(key, "dim")] if (key := symbols_key(e, statements)) else lines


def symbols_key(e: Experiment, statements: list[Statement]) -> str:
    used = [meaning for symbol, meaning in _VARIABLES.items() if any(symbol in each.text for each in statements)]
    types = ", ".join(f"{kind} is {name}" for kind, name in enumerate(e.names))
    rates = ["Rates are for each individual and unit of time; n is the size."] * engine_of(e).size_varies
    return " ".join([*rates, *([f"{'; '.join(used)}; {types}."] if used else [])])
