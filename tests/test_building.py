"""Experiments are built in the app at 80x24, with keys alone. Each must equal the one that its file gives."""

import sys
from pathlib import Path

import pytest

import arrowtui
from arrowtui.tui.state.drafts import Drafts, unsaved_files

from .app_session import opened

pytestmark = pytest.mark.app

BLANK = {
    "names": '["type 1", "type 2"]',
    "initial": "[50, 50]",
    "birth": "2",
    "death": "1",
    "payoff": "[[0, 0], [0, 0]]",
    "selection": "0.01",
    "competition": "0.005",
    "engine": '"birth-death"',
}
NEW = "up up enter"
# Each script starts on the first screen, and ends with the Enter that runs it. <Text> is typed.
HAWK_AND_DOVE = f"{NEW} <hawk> tab <dove> tab <1> tab <99> down down down <0> shift+tab <-1> down <2> tab <1> enter"
SCRIPTS = {
    "hawk and dove": (
        HAWK_AND_DOVE,
        {"names": '["hawk", "dove"]', "initial": "[1, 99]", "payoff": "[[-1, 2], [0, 1]]"},
    ),
    "a third type": (
        f"{NEW} right right enter <bully> down <10> down down down <3> enter",
        {
            "names": '["type 1", "type 2", "bully"]',
            "initial": "[50, 50, 10]",
            "payoff": "[[0, 0, 0], [0, 0, 0], [3, 0, 0]]",
        },
    ),
    "two birth rates": (f"{NEW} down down <2.1> enter", {"birth": "[2.1, 2]"}),
    "two birth rates as a list": (f"{NEW} down down left <2.1, 1.9> enter", {"birth": "[2.1, 1.9]"}),
    "a second environment": (
        f"{NEW} ctrl+n <env> enter <feast> tab <famine> down <5> down enter <crowd> enter tab <0.02> enter",
        {"environments": '[{name = "feast", duration = 10}, {name = "famine", duration = 5, competition = 0.02}]'},
    ),
    "litters from a CSV": (
        f"{NEW} ctrl+n <litters from> enter <nests> enter enter",
        {"litter_sizes": '{file = "nests.csv"}'},
    ),
    "a game in groups": (
        f"{NEW} ctrl+n <game in> enter <4 * k[0] / d - 1> down <4 * k[0] / d> enter",
        {"group_size": "5", "payoff": '["4 * k[0] / d - 1", "4 * k[0] / d"]'},
    ),
    "a sweep of two settings": (
        f"{NEW} ctrl+n <sweep> enter <capacity> enter <20, 40> down enter <death rate of type 1> enter <1:1.2:3> enter",
        {"vary": '["capacity=20, 40", "death[0]=1:1.2:3"]'},
    ),
    "demes that differ": (
        f"{NEW} ctrl+n <demes> enter ctrl+n <demes that> enter <death> enter tab <1.5> enter",
        {"demes": "[{}, {death = 1.5}]", "migration": "0.1"},
    ),
}


def keys_of(script):
    parts = script.replace(">", "<").split("<")
    return [key for place, part in enumerate(parts) for key in (list(part) if place % 2 else part.split())]


def from_a_file(changes):
    Path("experiment.toml").write_text("".join(f"{name} = {value}\n" for name, value in (BLANK | changes).items()))
    return arrowtui.load("experiment.toml")


@pytest.mark.parametrize("name", SCRIPTS)
async def test_an_experiment_is_built_with_keys_and_runs(name):
    script, changes = SCRIPTS[name]
    Path("nests.csv").write_text("nest,chicks\n" + "".join(f"n{i},{size}\n" for i, size in enumerate([1, 1, 2, 2, 5])))
    async with opened() as session:
        await session.press(*keys_of(script))
        await session.until(lambda: session.app.current and session.app.current.result.replicates, timeout=300)
        assert session.app.current.result.experiment.replace(seed=None) == from_a_file(changes)


def test_hawk_and_dove_take_at_most_20_keys_besides_the_values():
    assert len([word for word in HAWK_AND_DOVE.split() if not word.startswith("<")]) <= 20


async def test_edits_are_kept_marked_and_undone_for_each_experiment():
    async with opened() as session:
        await session.until("watch for 52.4%")
        await session.press(*keys_of("tab <100> down <3> escape down tab <5> escape up"))
        assert (session.app.draft.experiment.delta2, session.app.draft.experiment.delta1) == (100, 3)
        screen = await session.settled()
        assert "* Donation game" in screen and "* Snowdrift" in screen and "CHANGED" in screen
        assert "52.4%" not in screen and not session.app.draft.experiment.description
        await session.press("ctrl+u", "ctrl+u")
        assert session.app.draft.experiment == arrowtui.load("donation")
        await session.until("watch for 52.4%")
        assert "* Donation game" not in session.screen
        await session.press("ctrl+y", "ctrl+x", "ctrl+u", "down")
        assert session.app.draft.experiment.delta2 == 5
        stored = session.app.drafts.store_unsaved()
    assert [arrowtui.load(path).delta2 for path in stored] == [100, 5]
    assert set(unsaved_files()) == set(stored) and not Drafts().store_unsaved()


async def test_a_file_with_two_readings_is_asked_about_and_clearing_it_brings_the_variances_back():
    Path("data").mkdir()
    Path("data/[b]nests.csv").write_text("eggs,chicks\n3,1\n4,1\n4,4\n")
    async with opened() as session:
        await session.press(*keys_of("tab ctrl+n <litters from> enter <da> enter"))
        await session.until("can be read in more than one way")
        await session.press("enter")
        await session.until("3 parents, mean 3.667")
        await session.press("down")
        await session.until("3 parents, mean 2")
        await session.press("enter")
        await session.until("This sets base variance to 3 and payoff variance to 3.")
        assert session.app.draft.experiment.litter_sizes == {1: 2, 4: 1} and "[b]nests.csv" in session.screen
        await session.press("up", "down", "backspace")
        assert session.app.draft.experiment == arrowtui.load("donation")


async def test_a_type_is_removed_and_an_error_uses_the_forms_words():
    async with opened() as session:
        session.app.use_settings(arrowtui.load("rock-paper-scissors"))
        await session.go_to("names[1]")
        await session.press("ctrl+x")
        e = session.app.draft.experiment
        assert (e.names, e.payoff, e.initial) == (("rock", "scissors"), ((1, 3), (0, 1)), (4500, 2750))
        await session.press(*keys_of("down <-1>"))
        await session.until("Each entry of start must be")
        await session.press(*keys_of("ctrl+u ctrl+n <env> enter"))
        await session.until("The frequencies model has one fixed environment; use model")


async def test_the_editor_gets_the_whole_experiment_and_unreadable_text_goes_back_to_it(monkeypatch):
    Path("editor.py").write_text(
        "import pathlib, sys\n"
        "file = pathlib.Path(sys.argv[1])\n"
        "text = file.read_text()\n"
        "file.write_text(text.replace('= [oops', '= 120') if 'oops' in text else text.replace('= 300', '= [oops'))\n"
    )
    monkeypatch.delenv("VISUAL", raising=False)
    monkeypatch.setenv("EDITOR", f"{sys.executable} editor.py")
    async with opened() as session:
        await session.press("ctrl+e")
        await session.until("That text cannot be read")
        await session.press("y")
        await session.until("CHANGED")
        assert session.app.draft.experiment == arrowtui.load("donation", delta2=120, description=None)
        monkeypatch.setenv("EDITOR", "no-such-editor")
        await session.press("ctrl+e")
        await session.until("There is no editor `no-such-editor`")


async def test_undo_and_remove_with_nothing_to_do_leave_the_text():
    async with opened() as session:
        await session.press("tab", "end", "ctrl+u")
        assert session.form.value == "300" and not session.app.draft.can_undo
