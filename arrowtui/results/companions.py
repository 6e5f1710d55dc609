"""The files that stand beside a results file while it is being written."""

import os
from pathlib import Path
from typing import Literal


def companion(path: Path, kind: Literal["lock", "stop", "part", "replicates"]) -> Path:
    """Beside the real file, so that a symbolic link to it shares them."""
    return Path(f"{os.path.realpath(path)}.{kind}")
