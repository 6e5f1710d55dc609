"""The answer of a sweep: where selection favours a type, who is commonest, or what a quantity runs between."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from rich.text import Text

from arrowtui.charts.builders.measures import ADVANTAGE, FINAL_SIZE, SHARE, TAKEOVER, Reading, plotter_of
from arrowtui.charts.builders.sweep import axis_places, place_words, point_grid, readings
from arrowtui.charts.numbers import percent, roughly
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.settings.experiment import Experiment
from arrowtui.settings.read.axes import SweepAxis
from arrowtui.settings.schema.vocabulary import plain_name
from arrowtui.settings.sweep.whole_starts import axes_of
from arrowtui.words import plural, subject

from .answers import verdict_word

_MOST_NAMED = 3
_WIDEST_TURN = 0.2  # of an axis


def sweep_answer(result: Snapshot) -> list[Text]:
    """It speaks only of the points that have an answer."""
    e, plotter = result.experiment, plotter_of(result.experiment)
    grid, axes = _rising(point_grid(result), axes_of(e))
    quantity = plotter.shown_quantities(result.points)[0]
    name, found = plotter.quantities()[quantity], readings(grid, quantity)
    if not np.isfinite(found.value).any():
        return [Text("No point has an answer yet.", "dim")]
    if plotter.quantity_of_each_type == SHARE:
        return [_commonest(e, axes, [readings(grid, kind) for kind in range(len(e.names))])]
    if name != ADVANTAGE:
        return [_range(e, axes, name, found)]
    signs = np.where(np.isfinite(found.value), (found.low > 0).astype(int) - (found.high < 0), np.nan)
    if np.nanmin(signs) < 0 < np.nanmax(signs):
        return _turning(e, axes, signs) + _peak(e, axes, found)
    if TAKEOVER in plotter.quantities():
        name, found = TAKEOVER, readings(grid, plotter.quantities().index(TAKEOVER))
    return [_counted(e, signs), _higher_with(e, axes, found) or _range(e, axes, name, found)]


def _rising(grid: Any, axes: Sequence[SweepAxis]) -> tuple[Any, list[SweepAxis]]:
    orders = [np.argsort(axis_places(axis)) for axis in axes]
    in_order = (tuple(axis.values[i] for i in order) for axis, order in zip(axes, orders, strict=True))
    return grid[np.ix_(*orders)], [SweepAxis(axis.name, values) for axis, values in zip(axes, in_order, strict=True)]


def _counted(e: Experiment, signs: Any) -> Text:
    above, below, known = int((signs > 0).sum()), int((signs < 0).sum()), int(np.isfinite(signs).sum())
    opening = f"{subject(e.names[0], 'come out')} "
    if known > 1 and known in (above, below):
        return Text.assemble(opening, verdict_word("favoured" if above else "disfavoured"), f" at all {known:,} points")
    counts = (verdict_word("favoured"), f" at {above:,} and ", verdict_word("disfavoured"), f" at {below:,}")
    return Text.assemble(opening, *counts, f" of {plural(known, 'point')}")


def _turning(e: Experiment, axes: Sequence[SweepAxis], signs: Any) -> list[Text]:
    """For the whole grid, or else for each side of an axis with two values."""
    favoured = (f"{subject(e.names[0], 'come out')} ", verdict_word("favoured"))
    if where := _listed_region(e, axes, signs) or _beyond_a_turn(e, axes, signs) or _leaning(e, axes, signs):
        count = f" ({int((signs > 0).sum()):,} of {int(np.isfinite(signs).sum()):,} points)"
        return [Text.assemble(*favoured, " at ", (where, "bold"), count)]
    for index in (index for index, axis in enumerate(axes) if len(axis.values) == 2):
        others = [*axes[:index], *axes[index + 1 :]]
        sides = [_leaning(e, others, signs.take(side, index)) for side in range(2)]
        if all(sides):
            places = (f"{place_words(e, [axes[index]], [side])}: " for side in range(2))
            lines = [Text.assemble("  with ", at, (words, "bold")) for at, words in zip(places, sides, strict=True)]
            return [Text.assemble(*favoured), *lines]
    return [_counted(e, signs)]


def _listed_region(e: Experiment, axes: Sequence[SweepAxis], signs: Any) -> str:
    """Where the favoured points are every combination of some values of each axis."""
    kept = [np.unique(indices) for indices in np.nonzero(signs > 0)]
    if not (signs[np.ix_(*kept)] > 0).all():
        return ""
    parts = []
    for axis, indices in zip(axes, kept, strict=True):
        values = [axis.shown[i] for i in indices]
        is_a_span = axis.numeric and len(indices) > 2 and np.ptp(indices) == len(indices) - 1
        if len(indices) == len(axis.values):
            continue
        if not is_a_span and len(indices) > _MOST_NAMED:
            return ""
        parts.append(
            f"{plain_name(axis.name, e)} {f'{values[0]} to {values[-1]}' if is_a_span else ' or '.join(values)}"
        )
    return " and ".join(parts)


def _beyond_a_turn(e: Experiment, axes: Sequence[SweepAxis], signs: Any) -> str:
    """Where one axis all but decides: every point is favoured at its one end, and none for most of the rest."""
    for index, axis in enumerate(axes):
        favoured = np.moveaxis(signs > 0, index, 0).reshape(len(axis.values), -1)
        for way, onward in ((1, "up"), (-1, "down")) if axis.numeric else ():
            wholly, partly, values = favoured.all(axis=1)[::way], favoured.any(axis=1)[::way], axis.shown[::way]
            first_partly, first_wholly = partly.argmax(), np.flatnonzero(~wholly).max(initial=-1) + 1
            if first_wholly < len(values) and 0 < first_wholly - first_partly <= _WIDEST_TURN * len(values):
                beyond = f"{plain_name(axis.name, e)} {values[first_wholly]} and {onward}"
                return f"{beyond}, and in part from {values[first_partly]}"
    return ""


def _leaning(e: Experiment, axes: Sequence[SweepAxis], signs: Any) -> str:
    """Where, along every axis, the favoured points lie to one side of the disfavoured ones, or never beside them."""
    parts = []
    for index, axis in enumerate(axes):
        lines = np.moveaxis(signs, index, -1).reshape(-1, len(axis.values))
        ways = {int(np.sign(step)) for line in lines for step in np.diff(line[np.abs(line) == 1]) if step}
        if len(ways) > 1 or (ways and not axis.numeric):
            return ""
        parts += [f"{'high' if way > 0 else 'low'} {plain_name(axis.name, e)}" for way in ways]
    return " and ".join(parts)


def _peak(e: Experiment, axes: Sequence[SweepAxis], found: Reading) -> list[Text]:
    """Where the estimate is furthest from chance, if that is clearly so against both ends of a numeric axis."""
    at = np.unravel_index(np.nanargmax(np.abs(found.value)), found.value.shape)
    least, most = min(abs(found.low[at]), abs(found.high[at])), np.maximum(np.abs(found.low), np.abs(found.high))
    for index, axis in enumerate(axes):
        ends = most[(*at[:index], [0, -1], *at[index + 1 :])]
        if axis.numeric and found.low[at] * found.high[at] > 0 and (ends < least).all():
            return [Text.assemble("The estimate is furthest from chance at ", (place_words(e, axes, at), "bold"))]
    return []


def _higher_with(e: Experiment, axes: Sequence[SweepAxis], found: Reading) -> Text | None:
    """For a choice between two, if one is clearly higher at every setting of the rest."""
    for index, axis in enumerate(axes):
        for side in range(2) if len(axis.values) == 2 and not axis.numeric else ():
            if (found.low.take(side, index) > found.high.take(1 - side, index)).all():
                better = (place_words(e, [axis], [side]), "bold")
                return Text.assemble(
                    "Throughout, the chance is higher with ", better, f" than with {axis.shown[1 - side]}"
                )
    return None


def _range(e: Experiment, axes: Sequence[SweepAxis], name: str, found: Reading) -> Text:
    def end(flat_index: Any) -> tuple[tuple[str, str], str]:
        at = np.unravel_index(flat_index, found.value.shape)
        value, error = found.value[at], found.error[at]
        words = roughly(value) if name == FINAL_SIZE else percent(value, max(error, abs(value) / 300))
        return (words, "bold"), f" at {place_words(e, axes, at)}"

    lowest, highest = np.nanargmin(found.value), np.nanargmax(found.value)
    if lowest != highest:
        return Text.assemble(f"The {name} runs from ", *end(lowest), " to ", *end(highest))
    is_alone = np.isfinite(found.value).sum() == 1
    return Text.assemble(f"The {name} is ", end(lowest)[0], end(lowest)[1] if is_alone else " at every point")


def _commonest(e: Experiment, axes: Sequence[SweepAxis], by_type: Sequence[Reading]) -> Text:
    values, lows, highs, _ = np.moveaxis(np.array(by_type), 1, 0)
    leaders = {}
    for at in map(tuple, np.argwhere(np.isfinite(values).all(axis=0))):
        kind = int(values[:, *at].argmax())
        is_clear = lows[kind, *at] > np.delete(highs[:, *at], kind).max()
        leaders[at] = e.names[kind] if is_clear else "undecided"
    if len(leaders) <= _MOST_NAMED:
        parts = [(name, place_words(e, axes, at)) for at, name in leaders.items()]
    else:
        parts = [(name, plural(count, "point")) for name, count in Counter(leaders.values()).most_common()]
    return Text("The commonest is ") + Text(", and ").join(
        Text.assemble((name, "bold"), f" at {at}") for name, at in parts
    )
