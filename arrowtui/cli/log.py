"""The log for a bug report. Without one, nothing is logged."""

import logging
import os
import shlex
import sys
import warnings
from pathlib import Path

from arrowtui.errors import InputError
from arrowtui.user_files import is_hdf5


def quieten_libraries() -> None:
    logging.disable()  # Dask, Tornado and asyncio each log a lost scheduler as a traceback; we say it in a line
    warnings.formatwarning = lambda message, *_, **__: f"! {message}\n"


def start_log(path: Path) -> None:
    from arrowtui.sampling.provenance import this_origin

    if path.suffix in (".h5", ".toml") or (os.path.isfile(path) and is_hdf5(path)):  # noqa: PTH113 (long names)
        raise InputError(f"{path} is for results or an experiment; give --log a name of its own, such as run.log.")
    try:
        handler = logging.FileHandler(path, encoding="utf-8", errors="replace")
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write the log {path}: {getattr(error, 'strerror', error)}.") from None
    logging.basicConfig(handlers=[handler], format="%(asctime)s %(process)d %(name)s: %(message)s", force=True)
    logging.disable(logging.NOTSET)
    log = logging.getLogger("arrowtui")
    log.setLevel(logging.INFO)
    log.info("%s\n%s\n%s", shlex.join(sys.argv), this_origin().versions, this_origin().machine)
