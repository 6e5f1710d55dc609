"""A paragraph for the methods of a paper, written from a result alone."""

import itertools
from collections.abc import Iterable

from arrowtui.model import engine_of
from arrowtui.model.parameters import for_each_type
from arrowtui.model.statement import statements_of
from arrowtui.model.tables import TABLE_SETTINGS, SizeTable
from arrowtui.sampling.snapshot import Snapshot, options_of, provenance_warnings
from arrowtui.settings.check.rules import is_in_use
from arrowtui.settings.experiment import Experiment, given_settings
from arrowtui.settings.read.axes import SweepAxis
from arrowtui.settings.read.plain_text import brief_text
from arrowtui.settings.schema.vocabulary import plain_name
from arrowtui.settings.sweep.whole_starts import axes_of
from arrowtui.words import capitalised, plural

from .measures import presenter_of
from .process import symbols_key

CITATION = (
    "Wang, G., Su, Q., Wang, L. and Plotkin, J. B. (2022). "
    "The arrow of evolution when the offspring variance is large. arXiv:2209.02590."
)
_MOST_LISTED = 12
_FOLDED_INTO_RATES = ("benefit", "cost", "selection", "capacity", "delta1", "delta2")
"""Settings whose own values cannot be read from the rates."""
_STEPS = {"split": "a second-order splitting scheme", "euler": "the Euler-Maruyama scheme"}


def methods_paragraph(result: Snapshot) -> str:
    e, first = result.experiment, result.points[0].experiment
    sentences = [_software(result), *_sweep(e), *_model(first, is_one_point=bool(e.vary))]
    sentences += _solving(result) if e.method == "solve" else _sampling(result)
    sentences += provenance_warnings(result)
    return " ".join([*sentences, f"arrowtui implements and extends the model of {CITATION}"])


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def _software(result: Snapshot) -> str:
    """A solved sweep has no replicates, and so no origins."""
    options = options_of(result)
    versions = dict.fromkeys(origin.versions["arrowtui"] for origin in options.origins) or [options.saved_by]
    return f"The results were computed with arrowtui {_listed(versions)}."


def _sweep(e: Experiment) -> list[str]:
    axes = [f"{plain_name(axis.name, e)} ({_values(axis)})" for axis in axes_of(e)]
    return [f"We varied {_listed(axes)}{', in every combination' * (len(axes) > 1)}."] if axes else []


def _values(axis: SweepAxis) -> str:
    if len(axis.values) <= _MOST_LISTED or not axis.numeric:
        return ("; " if any("," in each for each in axis.shown) else ", ").join(axis.shown)
    spacing = ", spaced logarithmically" if axis.log else ", evenly spaced" if axis.is_range else ""
    return f"{len(axis.values)} values from {min(axis.values):.6g} to {max(axis.values):.6g}{spacing}"


def _model(e: Experiment, *, is_one_point: bool) -> list[str]:
    """Each rate stands with its numbers in, as under What will run."""
    counts = _listed(f"{count:.10g} ({name})" for count, name in zip(e.initial, e.names, strict=True))
    opening = "At the first point, the" if is_one_point else "The"
    sentences = [f"{opening} population started with the counts {counts}, and the model was as follows."]
    statements = statements_of(e)
    for place, own in itertools.groupby(statements, lambda each: each.environment):
        for event, rows in itertools.groupby(own, lambda each: each.event):
            texts = "; ".join(f"for {row.type}, {row.text}" if row.type else row.text for row in rows)
            sentences.append(f"{capitalised(event)}{f' ({place})' if place else ''}: {texts}.")
    for name in TABLE_SETTINGS:
        if any(isinstance(each, SizeTable) for each in for_each_type(getattr(e, name), 1)):
            sentences.append(f"Table of {plain_name(name)} (size: weight): {brief_text(name, getattr(e, name))}.")
    return [*sentences, *filter(None, [symbols_key(e, statements)]), *_folded_settings(e)]


def _folded_settings(e: Experiment) -> list[str]:
    given = given_settings(e)
    named = [
        f"{plain_name(name)} {brief_text(name, given[name])}"
        for name in _FOLDED_INTO_RATES
        if name in given and is_in_use(name, e)
    ]
    return [f"These rates include {_listed(named)}."] if named else []


def _solving(result: Snapshot) -> list[str]:
    solved = [point.solution for point in result.points if point.solution]
    ways = f" ({'; '.join(dict.fromkeys(each.method for each in solved))})" if solved else ""
    which = (
        "Each point was" if len(solved) == len(result.points) else f"{len(solved)} of {len(result.points)} points were"
    )
    return [f"{which} solved numerically, with no sampling{ways}. Errors are the solver's own estimates."]


def _sampling(result: Snapshot) -> list[str]:
    e, points = result.experiment, result.points
    fewest, most = (end(point.replicates for point in points) for end in (min, max))
    count = (
        plural(most, "independent population") if fewest == most else f"{fewest:,} to {most:,} independent populations"
    )
    stopping = f", with a standard error of {e.precision:g} as the goal" if e.precision else ""
    shard = f", as shard {part}" if (part := options_of(result).shard).parts > 1 else ""
    sentences = [f"We simulated {count}{' at each point' * bool(e.vary)}{stopping} (seed {result.seed}{shard})."]
    stepped = [point.experiment for point in points if engine_of(point.experiment).scheme]
    if stepped:
        schemes = _listed(dict.fromkeys(_STEPS[each.scheme] for each in stepped))
        longest = max(each.dt for each in stepped)
        sentences.append(f"The diffusion was integrated by {schemes}, with time steps of at most {longest:.4g}.")
    if len(stepped) < len(points):
        sentences.append(f"{'Individuals' if stepped else 'They'} were simulated exactly, with no time step.")
    sentences.append(presenter_of(e).methods(points))
    if result.status != "complete":
        sentences.append(f"The run is not complete: its status is {result.status}.")
    return sentences
