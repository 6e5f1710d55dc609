"""The `arrowtui` command."""

import contextlib
import io
import logging
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from arrowtui.errors import ArrowtuiError

from . import app_commands, file_commands, sampling_commands, theory_commands
from . import options as o
from .log import quieten_libraries, start_log
from .run_options import SharedOptions

app = typer.Typer(
    pretty_exceptions_enable=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
)

for command in (
    app_commands.tui,
    file_commands.presets,
    file_commands.settings,
    file_commands.litters,
    sampling_commands.run,
    sampling_commands.sweep,
    theory_commands.solve,
    theory_commands.threshold,
    theory_commands.invasions,
    theory_commands.theory,
    sampling_commands.reproduce,
    file_commands.show,
    app_commands.watch,
    sampling_commands.resume,
    file_commands.export,
    file_commands.plot,
    file_commands.methods,
    file_commands.merge,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _without_command(
    context: typer.Context,
    ascii: o.Ascii = False,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    log: Annotated[
        Path | None,
        typer.Option(metavar="FILE", envvar="ARROWTUI_LOG", help="Add a log to this file, for a bug report."),
    ] = None,
) -> None:
    """Stochastic evolutionary game dynamics with over-dispersed births. With no command, opens the app."""
    if log:
        start_log(log)
    if version:
        from importlib import metadata

        print(f"arrowtui {metadata.version('arrowtui')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        app_commands.open_workbench(None, None, SharedOptions(ascii=ascii))
    elif ascii:
        context.default_map = {context.invoked_subcommand: {"ascii": True}}


def run_command(arguments: list[str] | None = None) -> int:
    """Returns the exit code."""
    try:
        try:
            app(arguments, prog_name="arrowtui")
        finally:
            if sys.stdout:
                sys.stdout.flush()  # so that a full disk is reported
    except (ArrowtuiError, OSError) as error:
        from .console import print_error

        logging.getLogger(__name__).info("the command failed", exc_info=True)
        print_error(str(error))
        return getattr(error, "exit_code", ArrowtuiError.exit_code)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) else int(leaving.code is not None)
    return 0


def main() -> None:
    # The solvers' matrices are small, and the workers already fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    quieten_libraries()
    code = run_command()
    # Everything is saved and closed by now. Tearing Python down would take longer than a small run does, and can
    # crash under a compile or a solve that was left behind.
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(code)
