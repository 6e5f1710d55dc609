"""Stochastic evolutionary game dynamics with over-dispersed births.

The names in `__all__` are the public interface. Every submodule is private, and may change in any release.
"""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arrowtui import errors
from arrowtui.errors import ArrowtuiError, InputError, SaveError

if TYPE_CHECKING:
    from arrowtui.api import (
        analyse,
        export,
        invasions,
        load,
        merge,
        open_result,
        plot,
        reproduce,
        resume,
        run,
        solve,
        sweep,
        threshold,
    )
    from arrowtui.result import Result
    from arrowtui.sampling.point import Point
    from arrowtui.sampling.statistics.estimates import Estimate
    from arrowtui.settings.experiment import Experiment
    from arrowtui.theory.invasions import Invasions
    from arrowtui.theory.problem import Solution
    from arrowtui.theory.threshold import Threshold

__all__ = [
    "ArrowtuiError",
    "Estimate",
    "Experiment",
    "InputError",
    "Invasions",
    "Point",
    "Result",
    "SaveError",
    "Solution",
    "Threshold",
    "analyse",
    "export",
    "invasions",
    "load",
    "merge",
    "open_result",
    "plot",
    "reproduce",
    "resume",
    "run",
    "solve",
    "sweep",
    "threshold",
]

# An install holds kernels/ and presets/ inside this package. In a checkout they stand beside it.
if not Path(__file__).with_name("kernels").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

_HOMES = {"Estimate": "sampling.statistics.estimates", "Point": "sampling.point"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `arrowtui --help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module 'arrowtui' has no attribute {name!r}")
    errors.check_platform()
    return getattr(importlib.import_module(f"arrowtui.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
