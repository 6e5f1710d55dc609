"""The arguments and options that commands share. Nothing heavy is imported until a command runs."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from arrowtui.errors import InputError, excerpt

if TYPE_CHECKING:
    from arrowtui.settings.experiment import Experiment


def _complete_experiment(incomplete: str) -> list[str]:
    from arrowtui.settings.presets import all_presets

    folder, _, start = incomplete.rpartition("/")
    files = [
        str(path) + "/" * path.is_dir()
        for path in Path(folder or ".").glob(f"{start}*")
        if path.suffix in ("", ".toml", ".h5")
    ]
    return [name for name in all_presets() if name.startswith(incomplete)] + files


def _complete_setting(incomplete: str) -> list[str]:
    from arrowtui.settings.schema.fields import HELP

    words = [f"{name}={choice}" for name, about in HELP.items() for choice in about.choices or ("",)]
    return [word for word in words if word.startswith(incomplete)]


_EXPERIMENT = typer.Argument(
    metavar="EXPERIMENT",
    help="A preset's name, a TOML file, or a results file to rerun.",
    autocompletion=_complete_experiment,
)
Source = Annotated[str, _EXPERIMENT]
OptionalSource = Annotated[str | None, _EXPERIMENT]
File = Annotated[Path, typer.Argument(metavar="FILE", help="A results file.", readable=False)]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a setting; repeat for more.", autocompletion=_complete_setting
    ),
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUES",
        help="START:STOP:COUNT, START:STOP:COUNT:log or A,B,C; repeat for more axes.",
        autocompletion=_complete_setting,
    ),
]
Replicates = Annotated[str | None, typer.Option(metavar="N", help="How many replicates, such as 5e7.")]
Precision = Annotated[str | None, typer.Option(metavar="STDERR", help="Stop at this standard error.")]
Seed = Annotated[str | None, typer.Option(metavar="S", help="Fix the random numbers. Default: drawn and shown.")]
Workers = Annotated[int | None, typer.Option(metavar="W", help="Threads. Default: every core that the job has.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler: its address or file.")
]
ShardText = Annotated[str | None, typer.Option("--shard", metavar="I/N", help="Run one of N parts, for `merge`.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The results file. Default: NAME.h5, or the next free.", readable=False),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on with the output if it holds this experiment.")]
Keep = Annotated[bool, typer.Option("--keep-replicates", help="Store each replicate's outcome, time and size.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Ascii = Annotated[bool, typer.Option("--ascii", help="Draw with ASCII only.")]


def typed_settings(assignments: list[str] | None, **flags: str | None) -> dict[str, Any]:
    """The settings from `--set` and from flags of their own. The last mention of a setting wins."""
    from arrowtui.settings.read.values import typed_value
    from arrowtui.settings.schema.names import setting_name

    settings = {}
    for assignment in [*(assignments or []), *(f"{name}={text}" for name, text in flags.items() if text is not None)]:
        key, equals, text = assignment.partition("=")
        if not equals or not text.strip():
            raise InputError(f"{excerpt(assignment)} gives no value; write KEY=VALUE, such as delta2=300.")
        name = key.strip()
        with contextlib.suppress(InputError):  # it may be a constant's, which only the experiment knows
            name = setting_name(key)
        settings[name] = typed_value(name, text)
    return settings


def experiment_from(source: str, changes: dict[str, Any], *, for_theory: bool = False) -> "Experiment":
    from arrowtui.loading import load_experiment

    from .console import print_notes

    e, notes = load_experiment(source, changes, for_theory=for_theory)
    print_notes(notes)
    return e
