"""An experiment from whatever names or holds one, with what the user should be told about it."""

import os
from collections.abc import Mapping
from typing import Any

from arrowtui.errors import InputError, excerpt
from arrowtui.sampling.point import Point
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.settings.experiment import Experiment, experiment_of
from arrowtui.settings.files import read_experiment
from arrowtui.settings.notes import (
    reading_notes,
    shadowed_constants,
    swept_reading_notes,
    unused_changes,
    unused_constants,
)
from arrowtui.settings.presets import find_experiment
from arrowtui.settings.read.axes import parsed_axes
from arrowtui.settings.read.values import constants_in, read_settings
from arrowtui.settings.schema.entries import place_of, vary_texts
from arrowtui.settings.schema.names import setting_name
from arrowtui.settings.sweep.whole_starts import rounding_notes
from arrowtui.user_files import is_hdf5
from arrowtui.words import folded


def load_experiment(
    source: Any, settings: Mapping[str, Any], *, for_theory: bool = False
) -> tuple[Experiment, list[str]]:
    """With its notes. Under mutation theory has one question, the long run, so it needs no `measure` to be given."""
    written = [name for name, value in settings.items() if value is not None]
    gives_measure = any(folded(name) == "measure" for name in written)
    may_take_long_run = (for_theory or settings.get("method") == "solve") and not gives_measure
    try:
        e = _experiment(source, settings)
    except InputError as error:
        if not (may_take_long_run and error.setting == "mutation"):
            raise
        e = _experiment(source, {**settings, "measure": "stationary"})
    varies_mutation = any(place_of(axis.name).setting == "mutation" for axis in parsed_axes(e.vary))
    if may_take_long_run and varies_mutation and e.method == "solve":
        e = e.replace(measure="stationary")
    told = _remarks(source) if isinstance(source, Experiment) else []
    remarks = [each for each in _remarks(e) if each not in told]
    changed = [setting_name(name, e.constants) for name in written]
    remarks += shadowed_constants(e, [*written, *_axis_keys(settings.get("vary"))])
    return e, remarks + unused_changes(e, [name for name in changed if name != "vary"])


def _axis_keys(vary: Any) -> list[str]:
    texts = vary if isinstance(vary, Mapping) else vary_texts(vary)
    return [str(text).partition("=")[0].strip() for text in texts]


def _remarks(e: Experiment) -> list[str]:
    return reading_notes(e) + swept_reading_notes(e) + rounding_notes(e) + unused_constants(e)


def _experiment(source: Any, settings: Mapping[str, Any]) -> Experiment:
    source = source.experiment if isinstance(source, Snapshot | Point) else source
    if isinstance(source, Experiment):
        return source.replace(**settings) if settings else source
    if source is None or isinstance(source, Mapping) or (hasattr(source, "iloc") and source.ndim == 1):
        given = read_settings({} if source is None else source)
        return experiment_of(given, read_settings(settings, constants=constants_in(given)))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"An experiment is a preset's name, a path, a dict or an Experiment, not {excerpt(source)}.")
    if not is_hdf5(path := find_experiment(source)):
        return read_experiment(path, settings)
    from arrowtui.results.read import read_stored_experiment  # a solve has no other need of h5py

    return read_stored_experiment(path).replace(**settings)
