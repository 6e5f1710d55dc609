"""The files that stand beside a results file while it is being written."""

import os
from pathlib import Path
from typing import Literal, get_args

from arrowtui.errors import InputError

Kind = Literal["lock", "stop", "part", "replicates", "merging"]


def side_file(path: Path, kind: Kind) -> Path:
    """Beside the real file, so that a symbolic link to it shares them."""
    return Path(f"{os.path.realpath(path)}.{kind}")


def check_not_an_input(out: Path, source: Path | None, *, may_replace: bool = False) -> None:
    """Refuse an output that is an input under any name, or a file that the input needs beside it."""
    if source is None or not os.path.exists(out):  # noqa: PTH110 (Path.exists raises on a long name)
        return
    for needed in [side_file(source, kind) for kind in get_args(Kind)] + ([] if may_replace else [source]):
        if needed.exists() and out.samefile(needed):
            what = "the input itself" if needed is source else f"a part of {source}"
            raise InputError(f"{out} is {what}; choose another name.")
