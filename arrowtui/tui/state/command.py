"""How an experiment differs from its preset, and the headless command that repeats it."""

import contextlib
import functools
import shlex
from pathlib import Path
from typing import Any

from arrowtui.errors import InputError
from arrowtui.sampling.snapshot import Snapshot, options_of
from arrowtui.settings.change.changes import with_changes
from arrowtui.settings.experiment import Experiment, given_settings
from arrowtui.settings.files import read_experiment
from arrowtui.settings.presets import all_presets, changed_settings
from arrowtui.settings.read.values import shown_value
from arrowtui.settings.schema.fields import LABELS

_PROSE = [name for name in LABELS if name != "name"]
_OWN_FLAGS = ("replicates", "precision", "seed")


def _changes(base: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    return {name: given[name] for name in changed_settings(base, given) if name in given}


@functools.lru_cache(maxsize=16)
def changes_from_preset(e: Experiment) -> dict[str, Any]:
    """The given settings that differ from those of the preset of its name, if there is one."""
    with contextlib.suppress(InputError, KeyError):
        return _changes(given_settings(read_experiment(all_presets()[e.name])), given_settings(e))
    return {}


def headless_command(e: Experiment, result: Snapshot | None = None) -> str:
    """A command that repeats the experiment: its preset with the changes, or else its results file."""
    presets = all_presets()
    name = e.name if e.name in presets else "donation"
    with contextlib.suppress(InputError):
        given, base = given_settings(e), given_settings(read_experiment(presets[name]))
        changes = _changes(base, given) | {key: given[key] for key in (*_OWN_FLAGS, "vary") if key in given}
        left_over = with_changes(base, changes).keys() - given.keys() - {*_PROSE, "initial_size", "initial_frequency"}
        changes |= {key: getattr(e, key) for key in sorted(left_over) if getattr(e, key, None) is not None}
        changes = {key: value for key, value in changes.items() if key not in _PROSE}
        if _same_model(presets[name], changes, e):
            words = ["arrowtui", "sweep" if e.vary else "run", name]
            for key, value in changes.items():
                if key == "vary" and value:
                    words += [word for axis in value for word in ("--vary", axis)]
                elif key in _OWN_FLAGS:
                    words += [f"--{key}", shown_value(value)]
                else:
                    words += ["--set", f"{key}={shown_value(value) or '[]'}"]
            return shlex.join(words + _file_flags(result))
    if result is None:
        raise InputError("Save these settings as a preset first, and run that.")
    return shlex.join(["arrowtui", "run", str(result.out), *_file_flags(result)])


def _same_model(preset: Path, changes: dict[str, Any], e: Experiment) -> bool:
    return read_experiment(preset, changes).replace(**{name: getattr(e, name) for name in _PROSE}) == e


def _file_flags(result: Snapshot | None) -> list[str]:
    if result is None:
        return []
    shard, keeps_replicates, *_ = options_of(result)
    return (["--shard", str(shard)] if shard.parts > 1 else []) + (["--keep-replicates"] if keeps_replicates else [])
