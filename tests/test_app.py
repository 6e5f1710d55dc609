"""The app, driven by keys through Textual's pilot. `pytest --snapshot-update` rewrites the snapshots."""

import contextlib
import os
import shlex
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from textual.widgets import Input

import arrowtui
from arrowtui.charts.population import contests
from arrowtui.charts.text_mode import TextMode
from arrowtui.model.settings import HELP
from arrowtui.tui.app import ArrowApp
from arrowtui.tui.draft import headless_command
from arrowtui.tui.fields import Field
from arrowtui.tui.film import Film
from arrowtui.tui.stepping import Dial
from arrowtui.tui.view import View
from arrowtui.tui.workbench import MOST_AT_ONCE, Workbench

from .support import DATA, QUICK, cli, cli_json

LONG = QUICK.replace(replicates=1e10)


class Session:
    def __init__(self, app, pilot):
        self.app, self.pilot, self.press = app, pilot, pilot.press

    @property
    def screen(self):
        return "\n".join(strip.text.rstrip() for strip in self.app.screen._compositor.render_strips())

    async def until(self, condition, timeout=60):
        deadline = time.monotonic() + timeout
        while not (condition in self.screen if isinstance(condition, str) else condition()):
            assert time.monotonic() < deadline, self.screen
            await self.pilot.pause(0.05)

    async def answer(self, text):
        await self.until("Enter confirms")
        self.app.screen.query_one(Input).value = text
        await self.press("enter")

    async def click(self, words, times=1):
        await self.until(words)
        row, line = next((row, line) for row, line in enumerate(self.screen.splitlines()) if words in line)
        await self.pilot.click(offset=(line.index(words) + 1, row), times=times)

    async def settled(self):
        await self.app.workers.wait_for_complete()
        await self.pilot.pause()
        for view in self.app.screen.query(View):  # live charts would wait for their turn
            if view.display:
                view.redraw()
        await self.pilot.pause()
        return self.screen


@contextlib.asynccontextmanager
async def opened(*experiments, files=(), size=(80, 24), mode=None):
    workbench = Workbench()
    for e in experiments:
        workbench.add_run(e)
    for path in files:
        workbench.open_file(Path(path))
    app = ArrowApp(workbench, mode)
    try:
        async with app.run_test(size=size, notifications=True) as pilot:
            yield Session(app, pilot)
    finally:
        workbench.stop_all()
        workbench.finish()


def copied(*kinds):
    paths = [shutil.copy(DATA / f"format-1-{kind}.h5", f"{kind}.h5") for kind in kinds]
    for age, path in enumerate(paths):
        os.utime(path, (0, 1e9 - age))
    return paths


@pytest.mark.app
@pytest.mark.parametrize(
    ("place", "verdict"),
    [(0, " FAVOURED"), (1, " DISFAVOURED"), (2, " FAVOURED"), (3, "MORE OFTEN than defectors")],
)
async def test_each_preset_runs_live_from_the_list(place, verdict):
    async with opened() as session:
        await session.press(*["down"] * place)
        session.app.draft.change(replicates=1e9)
        await session.press("enter")
        for words in (verdict, "▲ exact", "estimate forms", "Population 2", "SAMPLING", "left", "saving to"):
            await session.until(words)


@pytest.mark.app
async def test_a_preset_is_slowed_to_be_watched_and_gives_the_same_result(monkeypatch):
    monkeypatch.setattr("arrowtui.tui.workbench.WATCHING_SECONDS", 1e4)
    async with opened(arrowtui.load("donation", seed=1)) as session:
        await session.until("in slow motion")
        await session.until("Population 2")
        assert session.app.current.result.replicates < 1000
        await session.press("f")
        await session.until("COMPLETE")
        assert session.app.current.result.fixation == arrowtui.run("donation", seed=1).fixation
        assert not session.app.workbench.add_run(arrowtui.load("donation", delta2=100)).is_slowed


async def test_an_error_is_shown_at_once_and_blocks_the_start():
    async with opened() as session:
        await session.press("tab", *"5000", "enter")
        assert "This cannot run" in session.screen and "variance negative" in session.screen
        assert not session.app.workbench.entries
        await session.press("backspace", "down", "3", "enter")
        await session.until("Donation game ·")
        expected = arrowtui.load("donation", delta2=500, delta1=3)
        assert session.app.current.result.experiment.replace(seed=None) == expected


async def test_a_newcomer_changes_one_payoff_and_runs_again_by_mouse():
    async with opened(files=copied("run")) as session:
        await session.click("F2 Setup")
        await session.click("Stag hunt")
        await session.until("take over a stag hunt?")
        await session.pilot.click("#payoff-1-0")
        await session.press("end", "backspace", "x")
        await session.until("This cannot run")
        await session.press("backspace", "5")
        await session.click("diffusion ›")
        assert session.app.draft.experiment.engine == "birth-death"
        await session.click("‹ individuals")
        await session.click("More settings")
        await session.until("start size")
        await session.click("Run  ╯")
        await session.until("payoffs [[4, 1], [5, 2]]")
        assert session.app.current.result.experiment.engine == "sde"


async def test_the_form_offers_every_setting_that_applies_and_no_other():
    async with opened(size=(120, 60)) as session:

        def offered():
            return {field.setting for field in session.app.screen.focus_chain if isinstance(field, Field)} & set(HELP)

        assert not offered() & {"dt", "seed", "description", "litter"}
        await session.press("ctrl+o")
        assert set(HELP) - offered() == {"litter", "litter_rule", "litter_shape", "burn_in", "method"}
        session.app.query_one("#engine").focus()
        await session.press(*"birth")
        assert set(HELP) - offered() == {"scheme", "dt", "litter_shape", "burn_in", "method"}


async def test_panels_take_the_focus_turn_pages_and_zoom():
    async with opened(files=copied("run")) as session:
        await session.until("Population 1")
        assert "Counted" not in session.screen and "Time to take over" not in session.screen
        await session.press("c")
        assert "Counted" in await session.settled()
        await session.press("full_stop", "tab", "tab", "tab")
        assert "┏ Time to take over" in await session.settled() and "Counted" not in session.screen
        await session.press("z")
        assert (await session.settled()).splitlines()[1].startswith("┏ Time to take over")
        await session.press("escape")
        await session.click("+4 ›")
        await session.until("┏ Population size")
        await session.click("Some paths", times=2)
        assert (await session.settled()).splitlines()[1].startswith("┏ Some paths")


def test_the_film_plays_each_population_to_its_end_and_holds_when_told():
    point, film, titles = arrowtui.open_result(DATA / "format-1-run.h5").points[0], Film(playing=True), []
    for _ in range(70):
        titles.append(film.chart(point).title)
        film.advance()
    first, won, second, *_ = dict.fromkeys(titles)
    assert (first, second) == ("Population 1, as it evolves", "Population 2, as it evolves")
    winner = point.experiment.names[int(contests(point)[0][-1, 2] > 0)]
    assert won.lower() == f"population 1: {winner} win"
    film.playing = False
    assert [film.advance() for _ in range(40)][-10:] == [False] * 10 and "win" in film.chart(point).title


async def test_giving_capacity_clears_competition_and_choices_step():
    async with opened() as session:
        session.app.query_one("#capacity").focus()
        await session.press(*"100")
        session.app.query_one("#engine").focus()
        await session.press("right")
        assert session.app.query_one("#competition").value == ""
        assert (session.app.draft.experiment.competition, session.app.draft.experiment.engine) == (0.01, "birth-death")
        await session.until("litter")


@pytest.mark.app
async def test_pause_stop_resume_and_extend():
    async with opened(LONG) as session:
        await session.until("SAMPLING")
        await session.until(" FAVOURED")
        await session.press("space")
        await session.until(lambda: session.app.current.run.phase == "paused")
        count = session.app.current.result.replicates
        assert "PAUSED" in await session.settled()
        assert session.app.current.result.replicates == count
        await session.press("space")
        await session.until(lambda: session.app.current.result.replicates > count)
        await session.press("s")
        await session.until("INTERRUPTED")
        assert arrowtui.open_result("quick.h5").replicates == session.app.current.result.replicates
        await session.press("r")
        await session.until("SAMPLING")
    async with opened(files=copied("run")) as session:
        await session.press("e")
        await session.answer("9,000")
        await session.until("ambiguous")
        await session.answer("9e3")
        await session.until("9,000 replicates")


@pytest.mark.app
async def test_explore_turns_the_arrow_and_starts_sampling_there():
    async with opened(size=(120, 35)) as session:
        await session.press("f3")
        await session.until("52.355% of the time: FAVOURED")
        await session.until("turns at 188.1")
        assert ">>>" in session.screen
        await session.press("left", "left")
        await session.until("50.250% of the time: FAVOURED")  # at delta2 = M, where the paper has selection cancel
        assert "Selection is reversed" in session.screen and "cancelled" not in session.screen
        await session.press(*["left"] * 3)
        await session.until("48.154% of the time: DISFAVOURED")
        assert "<<<" in session.screen and "100% defectors" in session.screen
        await session.press("plus", "enter")
        await session.until("Donation game ·")
        assert session.app.current.result.experiment.delta2 == 101


def test_steps_are_round_and_reversible():
    e, dial, values = arrowtui.load("donation", delta2=0), Dial("delta2"), []
    for way in [1] * 12 + [-1] * 12:
        e = dial.set(e, dial.stepped(e, way))
        values.append(e.delta2)
    assert values[:12] == [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12]
    assert values[12:] == [*values[10::-1], 0]


@pytest.mark.app
async def test_runs_share_the_cores_queue_and_compare():
    runs = [LONG.replace(delta2=40 + 50 * i, seed=i) for i in range(MOST_AT_ONCE + 1)]
    async with opened(*runs) as session:
        entries = session.app.workbench.entries
        await session.until(lambda: all(entry.result.replicates > 20_000 for entry in entries[:-1]))
        assert entries[-1].state == "queued"
        await session.press("f5", "home", "m", "down", "down", "m", "s")
        await session.until(lambda: entries[-1].result.replicates)
        await session.until("#3 against #1: fixation differs by +0.1")
        assert "* payoff variance" in session.screen and "HIGHER" in session.screen


@pytest.mark.app
async def test_a_sweep_fills_in_and_its_cursor_opens_a_run():
    async with opened(QUICK.replace(vary=["delta2=0:200:6", "delta1=1:6:6"], replicates=2000)) as session:
        await session.until("36/36 points")
        await session.press("right", "right", "up")
        await session.until("payoff variance 80, base variance 2")
        assert session.screen.count("[X]") == 3  # the cursor, its reading and its keys
        await session.press("enter")
        await session.until("#2 quick")
        e = session.app.current.result.experiment
        assert (e.delta2, e.delta1, e.vary) == (80, 2, ())


@pytest.mark.app
async def test_the_browser_opens_exports_plots_and_compares():
    shutil.copy(copied("run")[0], "twin.h5")
    Path("[red]bad.h5").write_text("no")
    async with opened() as session:
        await session.press("f6")
        await session.until("is not an HDF5 file")
        await session.press("down", "x")
        await session.answer("mine-times.csv")
        await session.until(Path("mine-times.csv").exists)
        await session.until("Wrote")
        await session.press("i")
        await session.answer("mine.svg")
        await session.until("Wrote mine.svg")
        await session.press("m")
        await session.until("Marked")
        await session.press("down", "m")
        await session.until("share a seed")
        await session.press("enter")
        await session.until("COMPLETE")
    assert Path("mine-times.csv").read_text().startswith("fixation_time,type,time_histogram")


async def test_saving_a_preset_and_showing_the_command():
    async with opened() as session:
        await session.press("tab", *"250", "ctrl+s")
        await session.answer("donation")
        await session.until("shipped preset")
        await session.answer("mine")
        await session.until("Saved")
        assert arrowtui.load("mine").delta2 == 250
        await session.press("ctrl+g")
        await session.until("arrowtui run donation --set delta2=250 --replicates 500000")


@pytest.mark.parametrize(
    "e",
    [
        arrowtui.load("snowdrift", M=150, names=["it's", "b c"], replicates=300),
        arrowtui.load("fig2", vary=["delta2=1,2"], precision=0.01),
        QUICK.replace(payoff=[[1, 2], [3, 4]], replicates=300, seed=None),
    ],
)
def test_the_headless_command_repeats_the_run(e):
    result = arrowtui.run(e, out="first.h5")
    words = shlex.split(headless_command(result.experiment, result))
    assert "first.h5" not in words
    ignored = {"seconds": 0, "out": 0, "experiment": 0}
    assert cli_json(*words[1:]) | ignored == result.to_dict() | ignored


@pytest.mark.app
async def test_a_failed_save_offers_another_place():
    Path("scratch").mkdir()
    async with opened() as session:
        entry = session.app.workbench.add_run(LONG, out=Path("scratch/run.h5"))
        session.app.show_entry(entry)
        await session.until(" FAVOURED")
        Path("scratch").rename("gone")
        await session.until("folder is gone")
        count = entry.result.replicates
        await session.answer("also/missing.h5")
        await session.until("does not exist")
        await session.answer("safe.h5")
        await session.until("saving to safe.h5")
        await session.until(lambda: entry.state == "sampling")
    assert "interrupted" in cli("show", "safe.h5").stdout
    assert arrowtui.open_result("safe.h5").replicates >= count


@pytest.mark.app
async def test_palette_themes_help_and_a_tiny_window():
    async with opened() as session:
        await session.press("ctrl+p", *"preset stag")
        await session.until("Preset stag-hunt")
        await session.press("enter")
        await session.until(lambda: session.app.draft.experiment.name == "stag-hunt")
        await session.press("ctrl+t", "f1")
        assert not session.app.current_theme.dark
        await session.until("selection")
        await session.press("escape")
        await session.pilot.resize_terminal(40, 10)
        await session.until("too small")
        await session.pilot.resize_terminal(100, 30)
        await session.until("F2 Setup")


@pytest.mark.parametrize(
    ("name", "files", "keys", "size", "mode"),
    [
        ("setup", [], [], (80, 24), None),
        ("setup with an error", [], ["tab", "minus", "1"], (120, 35), None),
        ("setup of three types", [], ["down"] * 5 + ["ctrl+o"], (120, 35), None),
        ("explore", [], ["down", "f3", "left"], (80, 24), None),
        ("run with its checks", ["run"], ["c"], (120, 35), None),
        ("run", ["run"], [], (80, 24), None),
        ("run, large", ["run"], [], (160, 50), None),
        ("run, ascii", ["run"], [], (80, 24), TextMode(ascii=True, colour=False)),
        ("stationary", ["stationary"], [], (80, 24), None),
        ("trajectories", ["trajectories"], [], (120, 35), None),
        ("curves", ["sweep"], ["right"], (80, 24), None),
        ("heat map", ["solved"], ["right", "up"], (80, 24), TextMode(colour=False)),
        ("compare", ["run", "trajectories"], ["f5"], (120, 35), None),
        ("files", ["run", "sweep"], ["f6"], (80, 24), None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_snapshot(name, files, keys, size, mode, snapshot):
    async with opened(files=copied(*files), size=size, mode=mode) as session:
        await session.press(*keys)
        await session.until(lambda: "run" not in files or session.app.workbench.entries[0].exact)
        await session.settled()
        await session.until(lambda: "f3" not in keys or "turns at" in session.screen)
        assert await session.settled() == snapshot


def test_runs_added_from_many_threads_at_once_are_all_kept():
    paths, workbench = [Path(shutil.copy(DATA / "format-1-run.h5", f"{i}.h5")) for i in range(24)], Workbench()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(12) as threads:
            list(threads.map(workbench.open_file, [path for path in paths for _ in range(2)]))
    finally:
        sys.setswitchinterval(interval)
    assert [entry.number for entry in workbench.entries] == list(range(1, 25))
    assert {entry.path for entry in workbench.entries} == set(paths)


async def test_explore_gives_the_solvers_reason():
    async with opened() as session:
        session.app.draft.take(arrowtui.load("rock-paper-scissors"))
        await session.press("f3")
        await session.until("Not solved: the solver takes two types, not 3")


async def test_the_chosen_experiment_is_compiled_while_it_is_read(monkeypatch):
    compiled = []
    monkeypatch.setattr("arrowtui.sampling.batches.prepare", compiled.append)
    async with opened() as session:
        session.app.draft.take(arrowtui.load("fig3"))
        await session.until(lambda: any(e.engine == "birth-death" for e in compiled))
        assert not session.app.workbench.entries
