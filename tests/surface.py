"""What a program can rely on, as a flat list of names: functions, arguments, attributes, flags and JSON keys."""

import dataclasses
import inspect

import typer

import arrowtui
from arrowtui.cli.app import app

_FEW = ["--replicates", "100", "--seed", "1"]
JSON_COMMANDS = {
    "run fixation": ["run", "donation", *_FEW, "--out", "a.h5", "--shard", "1/2"],
    "run persistence": ["run", "slow-growth", *_FEW],
    "run stationary": ["run", "donation", "--set", "measure=stationary", "--set", "max_time=10", *_FEW],
    "run trajectories": ["run", "donation", "--set", "measure=trajectories", "--set", "max_time=1", *_FEW],
    "sweep": ["sweep", "donation", "--vary", "delta2=1,2", *_FEW],
    "sweep --solve": ["sweep", "slow-growth", "--vary", "delta2=1,2", "--solve"],
    "show": ["show", "a.h5"],
    "merge": ["merge", "a.h5", "--out", "b.h5"],
    "resume": ["resume", "b.h5"],
    "export": ["export", "b.h5"],
    "solve": ["solve", "slow-growth"],
    "threshold": ["threshold", "donation"],
    "theory": ["theory", "snowdrift"],
    "presets": ["presets"],
    "presets NAME": ["presets", "donation"],
    "settings": ["settings"],
}


def _arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = f"at {place}" if each.kind <= each.POSITIONAL_OR_KEYWORD else each.kind.description
        yield f"{name}({each.name}, {where})"
        if each.default is not each.empty:
            yield f"{name}({each.name}={each.default!r})"


def _attributes(kind):
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in {*fields, *dir(kind)} - set(dir(Exception)) - set(dir(tuple)):
        if not name.startswith("_"):
            yield f"{kind.__name__}.{name}"
            if inspect.isfunction(method := getattr(kind, name, None)):
                yield from _arguments(f"{kind.__name__}.{name}", method)


def python_names():
    for name in arrowtui.__all__:
        thing = getattr(arrowtui, name)
        yield name
        yield from _attributes(thing) if inspect.isclass(thing) else _arguments(name, thing)
    chains, paths = (
        arrowtui.run("donation", measure=measure, max_time=1, replicates=2)
        for measure in ("stationary", "trajectories")
    )
    for value in (chains.outcomes, chains.stationary, paths.trajectories):
        yield from _attributes(type(value))


def flags():
    program = typer.main.get_command(app)
    for name, command in {"": program, **program.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"arrowtui {name}: argument {place}" for place in range(len(arguments)))
        for each in command.params:
            if each not in arguments:
                yield from (f"arrowtui {name}: {flag}{'' if each.is_flag else ' VALUE'}" for flag in each.opts)


def json_keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from json_keys(f"{path}.{key}", item)
    elif isinstance(value, list) and value:
        yield from json_keys(f"{path}[]", value[0])


def surface(cli_json):
    keys = [key for name, words in JSON_COMMANDS.items() for key in json_keys(f"{name}: ", cli_json(*words))]
    return sorted({*python_names(), *flags(), *keys})
