"""The app, driven by keys through Textual's pilot. `pytest --snapshot-update` rewrites the snapshots."""

import shlex
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from textual.widgets import OptionList

import arrowtui
from arrowtui.charts.builders.population import contests
from arrowtui.settings.schema.entries import place_of
from arrowtui.settings.schema.fields import HELP
from arrowtui.tui.form.cells import cells_in
from arrowtui.tui.state.command import headless_command
from arrowtui.tui.state.film import Film
from arrowtui.tui.state.stepping import Dial, dials_of
from arrowtui.tui.state.workbench import MOST_AT_ONCE, Workbench
from arrowtui.tui.views.explore import ExploreView

from .app_session import copied, opened
from .support import DATA, QUICK, cli, cli_json

LONG = QUICK.replace(replicates=1e10)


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
        for words in (
            verdict,
            "▲ exact",
            "Who persists" if place == 3 else "estimate forms",
            "Population 2",
            "SAMPLING",
            "left",
            "saving to",
        ):
            await session.until(words)


@pytest.mark.slow
@pytest.mark.app
async def test_a_preset_is_slowed_to_be_watched_and_gives_the_same_result(monkeypatch):
    monkeypatch.setattr("arrowtui.tui.state.workbench.WATCHING_SECONDS", 1e4)
    async with opened(arrowtui.load("donation", seed=1)) as session:
        await session.until("in slow motion")
        await session.until("Population 2")
        assert session.app.current.result.replicates < 1000
        await session.press("f")
        await session.until("COMPLETE")
        assert session.app.current.result.points[0].fixation == arrowtui.run("donation", seed=1).fixation
        assert not session.app.workbench.add_run(arrowtui.load("donation", delta2=100)).is_slowed


@pytest.mark.app
async def test_an_error_is_shown_at_once_and_blocks_the_start():
    async with opened() as session:
        await session.press("tab", *"5000", "enter")
        assert "This cannot run" in session.screen and "variance negative" in session.screen
        assert not session.app.workbench.entries
        await session.press("backspace", "down", "3", "enter")  # the refused text is still being edited
        await session.until("Donation game ·")
        expected = arrowtui.load("donation", delta2=500, delta1=3, description=None)
        assert session.app.current.result.experiment.replace(seed=None) == expected


@pytest.mark.app
async def test_a_newcomer_changes_one_payoff_and_runs_again_by_mouse():
    async with opened(files=copied("run")) as session:
        await session.click("F2 Setup")
        await session.click("Stag hunt")
        await session.until("take over a stag hunt?")
        await session.click("3   ", shift=0)
        await session.until("defectors against cooperators")
        await session.press("x")
        await session.until("This cannot run")
        await session.press("backspace", "5")
        await session.click("diffusion ›")
        assert session.app.draft.experiment.engine == "birth-death"
        await session.click("‹ individuals")
        await session.click("more…")
        await session.click("file name")
        await session.until("━ file name")
        await session.click("enter Run")
        await session.until("payoffs 4, 1; 5, 2")
        assert session.app.current.result.experiment.engine == "sde"


@pytest.mark.app
async def test_the_form_offers_every_setting_that_applies_and_no_other():
    async with opened(size=(120, 60)) as session:

        def offered():
            return {place_of(cell.key).setting for cell in cells_in(session.form.cursor.sections)} & set(HELP)

        idle = {"litter_shape", "burn_in", "method", "update", "self_play", "switching"}
        idle |= {"fitness", "migration", "layout", "constants", "environments", "vary"}  # the last three are added
        assert not offered() & {"dt", "seed", "description", "litter"}
        await session.press("ctrl+o")
        assert set(HELP) - offered() == {"litter", "litter_rule", *idle}
        await session.go_to("engine")
        await session.press(*"birth")
        assert set(HELP) - offered() == {"scheme", "dt", *idle}
        await session.press("right", "right")
        assert offered() >= {"update", "self_play", "mutation"} and not offered() & {"birth", "delta2", "capacity"}


@pytest.mark.app
async def test_panels_take_the_focus_turn_pages_and_zoom():
    async with opened(files=copied("run")) as session:
        await session.until("Population 1")
        assert "Counted" not in session.screen and "Time to take over" not in session.screen
        await session.press("c")
        assert "Counted" in await session.settled()
        await session.press("full_stop", "tab", "tab", "tab", "tab")
        assert "┏ Time to take over" in await session.settled() and "Counted" not in session.screen
        await session.press("z")
        assert (await session.settled()).splitlines()[1].startswith("┏ Time to take over")
        await session.press("escape")
        await session.click("+5 ›")
        await session.until("┏ Frequency of cooperators")
        await session.click("+5 ›")
        await session.click("Some paths", times=2)
        assert (await session.settled()).splitlines()[1].startswith("┏ Some paths")


def test_the_film_plays_each_population_to_its_end_and_holds_when_told():
    point, film, titles = arrowtui.open_result(DATA / "format-1-run.h5").points[0], Film(playing=True), []
    for _ in range(70):
        titles.append(film.chart(point).title)
        film.advance()
    first, won, second, *_ = dict.fromkeys(titles)
    assert (first, second) == ("Population 1, as it evolves", "Population 2, as it evolves")
    winner = point.experiment.names[int(contests(point)[0].path[-1, 2] > 0)]
    assert won.lower() == f"population 1: {winner} win"
    film.playing = False
    assert [film.advance() for _ in range(40)][-10:] == [False] * 10 and "win" in film.chart(point).title


async def test_giving_capacity_clears_competition_and_choices_step():
    async with opened() as session:
        await session.go_to("capacity")
        await session.press(*"100")
        await session.until("This sets crowding to 0.01. It replaces crowding 0.005")
        await session.go_to("engine")
        await session.press("right")
        assert "competition" not in session.app.draft.settings
        assert (session.app.draft.experiment.competition, session.app.draft.experiment.engine) == (0.01, "birth-death")
        await session.until("litter")


@pytest.mark.app
async def test_pause_stop_resume_and_extend():
    async with opened(LONG) as session:
        await session.until("SAMPLING")
        await session.until("95% sure")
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
        e = e.replace(delta2=dial.stepped(e, way))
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
        await session.press("i", "enter")
        await session.answer("mine.svg")
        await session.until("Wrote mine.svg")
        await session.press("i", *"time to", "enter")
        await session.answer("panel.pdf")
        await session.until(Path("panel.pdf").exists)
        await session.until("Wrote panel.pdf")
        await session.press("w")
        await session.until("The results were computed with arrowtui 0.1.0.")
        await session.press("escape")
        await session.press("m")
        await session.until("Marked")
        await session.press("down", "m")
        await session.until("share a seed")
        await session.press("enter")
        await session.until("COMPLETE")
    assert Path("mine-times.csv").read_text().startswith("fixation_time,type,time_histogram")


@pytest.mark.app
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
        await session.until("95% sure")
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
        await session.until("Types compete by a game")
        await session.press("pagedown")
        await session.until(lambda: "Types compete by a game" not in session.screen and "Ctrl-N" in session.screen)
        await session.press("escape")
        await session.pilot.resize_terminal(40, 10)
        await session.until("too small")
        await session.pilot.resize_terminal(100, 30)
        await session.until("F2 Setup")


@pytest.mark.app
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


@pytest.mark.app
async def test_explore_gives_the_solvers_reason():
    async with opened() as session:
        session.app.use_settings(arrowtui.load("rock-paper-scissors"))
        await session.press("f3")
        await session.until("Not solved: a diffusion has no list of states")


@pytest.mark.app
async def test_the_solved_answer_is_shown_while_a_kernel_compiles(monkeypatch):
    seen = threading.Event()
    monkeypatch.setattr("arrowtui.sampling.execution.batches.prepare", lambda e: seen.wait(120))
    async with opened() as session:
        await session.press("enter")
        await session.until("Solved, with no sampling:")
        await session.until("Cooperators take over 52.355% of the time: FAVOURED")
        seen.set()


@pytest.mark.app
async def test_the_chosen_experiment_is_compiled_while_it_is_read(monkeypatch):
    compiled = []
    monkeypatch.setattr("arrowtui.sampling.execution.batches.prepare", compiled.append)
    async with opened() as session:
        session.app.use_settings(arrowtui.load("fig3"))
        await session.until(lambda: any(e.engine == "birth-death" for e in compiled))
        assert not session.app.workbench.entries


@pytest.mark.app
@pytest.mark.parametrize(
    ("preset", "words"),
    [
        ("twins", "Classical"),
        ("feast-famine", "famine: capacity"),
        ("mutation", "Classical"),
        ("classical", "self-play"),
    ],
)
async def test_explore_steps_every_setting_of_the_wider_model(preset, words):
    async with opened() as session:
        session.app.use_settings(e := arrowtui.load(preset))
        await session.press("f3")
        await session.until(words)
        view = session.app.query_one(ExploreView)
        for _ in dials_of(e):
            view.action_step(1)
            view.query_one(OptionList).action_cursor_down()
        await session.until("The exact answer")
        assert session.app.draft.experiment != e
