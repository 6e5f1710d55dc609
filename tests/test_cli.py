"""The command line, as scripts and people use it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.terminal import Terminal

from .support import ARROWTUI, DATA, cli, cli_json, program


@pytest.mark.process
def test_help_imports_neither_numba_nor_textual():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *ARROWTUI[1:], "--help"], capture_output=True, text=True
    )
    packages = {line.split("|")[-1].strip().split(".")[0] for line in imports.stderr.splitlines()}
    assert "typer" in packages
    assert not packages & {"numba", "textual", "numpy"}
    assert "reproduce" in imports.stdout


def test_json_of_run_show_and_resume():
    answer = cli_json("run", "slow-growth", "--replicates", "2e3", "--seed", "1", "--set", "δ1=10")
    assert (answer["status"], answer["seed"], answer["replicates"], answer["out"]) == (
        "complete",
        1,
        2000,
        "slow-growth.h5",
    )
    assert sum(answer["outcomes"]["fixed"]) + answer["outcomes"]["extinct"] + answer["outcomes"]["unresolved"] == 2000
    assert answer["fixation"]["interval"][0] < answer["fixation"]["estimate"] < answer["fixation"]["interval"][1]
    assert answer["persistence"]["estimate"] == pytest.approx(
        [0.2058, 0.4076], abs=4 * max(answer["persistence"]["stderr"])
    )
    assert answer["seconds"] > 0
    assert answer == cli_json("show", "slow-growth.h5") == cli_json("resume", "slow-growth.h5")


def test_a_log_gets_plain_lines_and_the_summary(monkeypatch):
    done = cli("run", "donation", "--replicates", 5000, "--ascii")
    assert re.match(r"Cooperators take over 52\.\d+% \+/- 0\.\d+% of the time: FAVOURED \(chance: 50%\)\n", done.stdout)
    for words in ("paper's formula 52.08%", "exact 52.355%", "Counted", "Time to take over", "Population size"):
        assert words in done.stdout
    assert (done.stdout + done.stderr).isascii()
    assert "\x1b" not in done.stdout + done.stderr
    assert "seed" in done.stderr
    monkeypatch.setenv("LANG", "C")
    assert cli("show", "donation.h5").stdout == done.stdout


@pytest.mark.process
def test_a_terminal_gets_a_progress_bar():
    with Terminal([*ARROWTUI, "run", "donation", "--replicates", "1e9"]) as terminal:
        terminal.expect("░")
        terminal.expect("left")
        terminal.process.terminate()
        assert terminal.wait() == 143
        terminal.expect("█")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "death=-1"], "death must be"),
        (["--set", "delta2=5000"], "variance negative"),
        (["--set", "selecton=1"], "did you mean selection"),
        (["--set", "payoff=[[1,2,3],[4,5,6]]"], "square"),
        (["--set", "engine=birth-death", "--set", "initial=[1.5,2]"], "whole numbers"),
        (["--out", "missing/run.h5"], "folder does not exist"),
        (["--out", "."], "not an ordinary file"),
        (["--out", "x" * 300], "Cannot write"),
        (["--set", "delta2"], "KEY=VALUE"),
        (["--replicates", "50,000"], "comma"),
        (["--workers", "0"], "workers must be"),
        (["--shard", "5/4", "--seed", "1"], "I/N"),
    ],
)
def test_bad_input_is_refused_in_a_line_before_any_work(arguments, message):
    done = cli("run", "donation", *arguments, "--json", code=2)
    assert message in done.stderr
    assert (done.stdout, len(done.stderr.splitlines())) == ("", 1)
    assert not list(Path().iterdir())


def test_users_text_stays_text():
    name = "../[red]a[/b] $x^$"
    done = cli("run", "donation", "--replicates", 500, "--set", f"name={name}", "--set", 'names=["[/x]", "$\\\\bad$"]')
    assert name in done.stdout
    assert "[/x]" in done.stdout
    (path,) = Path().iterdir()
    assert path.name == "red-a-b-x.h5"
    cli("plot", path)
    assert "[/nothing]" in cli("run", "[/nothing]", code=2).stderr


def test_a_printed_preset_works_as_a_file_and_gets_a_free_name():
    Path("mine.toml").write_text(cli("presets", "stag_hunt").stdout)
    assert [cli_json("run", "mine.toml", "--replicates", 100)["out"] for _ in range(2)] == ["mine.h5", "mine-2.h5"]
    assert "Donation game. Can cooperators beat defectors?" in cli("presets").stdout


def test_commands_that_need_no_sampling():
    solved = cli_json("solve", "slow-growth")
    assert solved["persistence"]["estimate"] == pytest.approx([0.1519, 0.1222], abs=1e-3)
    assert 0 < solved["fixation"]["error"] < 1e-5
    assert {"S2.9", "S2.9 linear", "S4.28", "S4.35", "S4.36 corrected", "refined"} == {
        f["source"] for f in solved["formulas"]
    }
    assert cli_json("threshold", "donation")["delta2"] == pytest.approx(188.1, abs=0.1)
    assert "No threshold was found" in cli("threshold", "donation", "--set", "s=0").stdout
    assert cli_json("theory", "snowdrift")["effective_class"] == "coordination (stag hunt)"
    assert "arrowtui run" in cli("solve", "rock-paper-scissors", code=2).stderr


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plot(suffix, start):
    cli("plot", DATA / "format-1-sweep.h5", "--out", f"sweep.{suffix}")
    assert Path(f"sweep.{suffix}").read_bytes().startswith(start)
    assert "exists" in cli("plot", DATA / "format-1-sweep.h5", "--out", f"sweep.{suffix}", code=2).stderr


def test_the_app_needs_a_terminal():
    assert "arrowtui run" in cli("tui", "donation", code=2).stderr
    assert not list(Path().iterdir())


@pytest.mark.process
def test_shell_completion():
    asking = {"_ARROWTUI_COMPLETE": "complete_bash", "COMP_WORDS": "arrowtui run s", "COMP_CWORD": "2"}
    assert program(env=os.environ | asking).stdout.split() == [
        "snowdrift",
        "stag-hunt",
        "slow-growth",
        "sweepstakes",
        "serial-dilution",
        "seasons",
        "super-spreading",
    ]
