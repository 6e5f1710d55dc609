#!/usr/bin/env python3
"""Set arrowtui up in .venv, if that is not done, and open it.

python3 launch.py            opens the app; any arguments go to `arrowtui`
python3 launch.py --test     runs the tests; any further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent
ENVIRONMENT = CHECKOUT / ".venv"
PYTHON = ENVIRONMENT / "bin" / "python"


def set_up(extras: str) -> None:
    fingerprint = hashlib.sha256((CHECKOUT / "pyproject.toml").read_bytes() + os.fsencode(CHECKOUT)).hexdigest()[:16]
    stamp = ENVIRONMENT / f"installed-{fingerprint}{extras}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Installing arrowtui{extras} into {ENVIRONMENT}; this happens once.", file=sys.stderr, flush=True)
    if not (ENVIRONMENT / "bin" / "pip").exists() or not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=True)
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f"{CHECKOUT}{extras}"]
    if subprocess.run(install, stdout=sys.stderr, check=False).returncode:
        sys.exit("The install failed; pip's message above says why.")
    stamp.touch()
    (ENVIRONMENT / f"installed-{fingerprint}").touch()


def main(arguments: "list[str]") -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before anything is installed)
        sys.exit("arrowtui needs Python 3.11 or later.")
    if sys.platform == "win32":
        sys.exit("arrowtui needs Linux or macOS; on Windows, run it in WSL.")
    if arguments[:1] == ["--test"]:
        set_up("[test]")
        os.chdir(CHECKOUT)
        in_parallel = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
        os.execv(PYTHON, [str(PYTHON), "-m", "pytest", *in_parallel, *arguments[1:]])
    set_up("")
    os.execv(PYTHON, [str(PYTHON), "-P", "-m", "arrowtui", *arguments])


if __name__ == "__main__":
    main(sys.argv[1:])
