"""What makes a kernel compile, what is shown meanwhile, and what becomes of the cache."""

import os
import threading
import time

import numpy as np
import pytest

import arrowtui
from arrowtui.kernels import cache_folders, second_process
from arrowtui.kernels.arrays import new_workspace
from arrowtui.kernels.machine_code import Variant
from arrowtui.model import engine_of

from .support import QUICK, cli

NUMBERS = [
    {"selection": 0},
    {"selection": 0.05, "delta2": 2},
    {"capacity": 20},
    {"capacity": 20_000},
    {"initial": [1, 400]},
    {"birth": 7, "death": 0, "delta1": 30},
    {"birth": [2, 2.5]},
    {"payoff": [[0, 0], [0, 0]], "max_time": 1e5},
]


@pytest.mark.filterwarnings("ignore:.*has no effect")
@pytest.mark.parametrize(
    "kind",
    [
        {},
        {"measure": "stationary"},
        {"engine": "birth-death"},
        {"engine": "moran"},
        {"measure": "stationary", "mutation": 0.1},
    ],
)
def test_changing_a_number_needs_no_other_kernel(kind):
    def variant(e):
        return Variant.of(print, engine_of(e).kernels()).signature, engine_of(e).precision

    e = QUICK.replace(litter_rule="exact", **kind)
    assert {variant(e.replace(**changes)) for changes in NUMBERS} == {variant(e)}


def test_a_workspaces_symbol_follows_from_its_layout_alone():
    """Or two kernels from the cache could have one symbol, and run each other's code."""
    layouts = (2, np.float32), (3, np.float32), (2, np.float64)
    names = [Variant.of(print, new_workspace(*each, 16)).signature[0].mangling_args for each in layouts]
    assert len(set(names)) == 3
    assert not any(serial_numbers for _, serial_numbers in names)


def test_the_cache_loses_old_entries_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(cache_folders, "MOST_ENTRIES", 3)
    ages = {f"advance-{number:020x}": days for number, days in enumerate([0, 1, 2, 3, 40])} | {"notes": 400}
    for name, days in ages.items():
        (tmp_path / name / "inner").mkdir(parents=True)
        os.utime(tmp_path / name, (time.time() - days * 86_400,) * 2)
    cache_folders.prune(tmp_path)
    assert [days for name, days in ages.items() if (tmp_path / name).exists()] == [0, 1, 2, 400]
    os.utime(tmp_path / next(iter(ages)), (time.time() - 31 * 86_400,) * 2)
    cache_folders.prune(tmp_path)
    assert [days for name, days in ages.items() if (tmp_path / name).exists()] == [1, 2, 400]


def one_more(x):
    return x + 1


def two_more(x):
    return x + 2


@pytest.mark.parametrize(("python", "number"), [("/bin/false", 1), ("/no/python", 1.0)])
def test_what_the_second_process_fails_to_compile_is_compiled_here(python, number, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cold"))
    monkeypatch.setattr("sys.executable", python)
    variants = [Variant.of(kernel, number) for kernel in (one_more, two_more)]
    second_process.compile_all(*variants, has_second_core=True)
    assert len(list((tmp_path / "cold").rglob("*.nbc"))) == 2
    assert [variant.function()(number) for variant in variants] == [2, 3]


@pytest.mark.sampling
def test_the_solved_answer_is_shown_while_a_kernel_compiles(monkeypatch):
    from arrowtui.cli import early_answer

    shown, sentence = threading.Event(), early_answer.solved_meanwhile
    monkeypatch.setattr(early_answer, "solved_meanwhile", lambda *each: shown.set() or sentence(*each))
    monkeypatch.setattr("arrowtui.sampling.execution.batches.prepare", lambda e: shown.wait(120))
    said = cli("run", "donation", "--replicates", 100).stderr
    assert f"Solved, with no sampling:\nCooperators take over {arrowtui.solve('donation').fixation:.3%}" in said
