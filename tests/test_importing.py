"""Two threads that import parts of scipy or numba at once can both fail, so those imports hold one lock."""

import ast
import os
import subprocess
import sys

import pytest

from .test_structure import SOURCES

LOCKED = {"scipy", "numba", "llvmlite"}


def imports_in(tree):
    """The line and the library of each absolute import."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.lineno, "arrowtui" if node.level else node.module.split(".")[0]


def test_the_lock_is_held_for_these_libraries_and_no_other():
    wrong = []
    for path, tree in SOURCES.items():
        blocks = [node for node in ast.walk(tree) if isinstance(node, ast.With)]
        locking = [block for block in blocks if ast.unparse(block.items[0]) == "IMPORT_LOCK"]
        held = {each for block in locking for each in imports_in(block)}
        needed = {(line, library) for line, library in imports_in(tree) if library in LOCKED}
        wrong += [(path, *each) for each in held ^ needed]
    assert wrong == []


WATCHED_COMPILE = """
import sys
from arrowtui.importing import IMPORT_LOCK

def watch(event, arguments):
    if event == "import" and arguments[0].startswith("scipy"):
        print("scipy:", arguments[0], IMPORT_LOCK._is_owned(), flush=True)

sys.addaudithook(watch)
from arrowtui.kernels.machine_code import Variant

def one_more(x):
    return x + 1

print("numba:", Variant.of(one_more, 1).function()(1))
"""


@pytest.mark.process
def test_what_numba_imports_of_scipy_to_compile_is_imported_under_the_lock(tmp_path):
    script = tmp_path / "compile.py"
    script.write_text(WATCHED_COMPILE)
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cold")}
    lines = subprocess.check_output([sys.executable, script], env=cold, text=True).splitlines()
    assert "numba: 2" in lines
    assert "scipy: scipy.linalg.blas True" in lines
    assert [line for line in lines if line.endswith("False")] == []


@pytest.mark.process
def test_the_app_starts_with_no_library_that_is_slow_to_import():
    program = "import sys, arrowtui.cli.app, arrowtui.tui.app; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "textual" in loaded and not loaded & {*LOCKED, "matplotlib"}
