"""A seeded walk of keys and resizes through the app. It must raise nothing, and lose no edit that was not undone."""

import random
from pathlib import Path

import pytest
from textual import events

from arrowtui.settings.read.values import shown_value
from arrowtui.tui.app import ArrowApp
from arrowtui.tui.form.cells import cells_in
from arrowtui.tui.views.counts_chooser import CountsChooser
from arrowtui.tui.views.files import FilesView
from arrowtui.tui.views.form import Form
from arrowtui.tui.widgets.dialogs import TooSmall

from .app_session import copied, opened
from .support import slow

KEYS = 5000
MOVES = ["up", "down", "left", "right", "tab", "shift+tab", "home", "end", "pageup", "pagedown", "escape"]
VIEWS = ["f1", "f2", "f3", "f4", "f5", "f6", "ctrl+r", "ctrl+o", "ctrl+t", "ctrl+g", "ctrl+s"]
EDITS = ["enter", "space", "backspace", "delete", "ctrl+n", "ctrl+x", "ctrl+u", "ctrl+y", "ctrl+e"]
TEXT = [*"0125.,-;:=[]*/ exnpkuzy", "δ"]
WEIGHTS = {
    **dict.fromkeys([*MOVES, *EDITS], 3.0),
    **dict.fromkeys(VIEWS, 0.3),
    **dict.fromkeys(TEXT, 1.0),
    "down": 14,
    "tab": 8,
    "enter": 8,
    "escape": 4,
    "f2": 4,
    "ctrl+n": 5,
    "ctrl+e": 0.3,
    "resize": 1,
}
SIZES = [(80, 24), (80, 24), (72, 20), (140, 42), (110, 31), (60, 15)]


def state_of(draft):
    settings = {name: shown_value(value) for name, value in draft.settings.items()}
    return settings, {key: each.text for key, each in draft.now.unread.items()}


def history_of(draft):
    """Every state that undo leads back to, with the present one last."""
    states = [state_of(draft)]
    cell, future = draft._cell, list(draft._future)
    while draft.can_undo:
        draft.undo()
        states.insert(0, state_of(draft))
    for _ in states[1:]:
        draft.redo()
    assert draft._future == future
    draft._cell = cell
    return states


def every_draft(app):
    drafts = app.drafts
    return [*drafts._of_files.values(), *drafts.unfiled, drafts.blank]


def confined(app, key):
    """The walk renames and deletes files, so it must stay in its own folder: it types no path, and never goes up."""
    files = app.screen_stack[0].query_one(FilesView)
    if isinstance(app.screen, CountsChooser) and app.screen.line.value.startswith(".."):
        return "escape"
    if len(app.screen_stack) > 1:
        return "0" if key == "/" else key
    goes_up = key == "backspace" or (key == "enter" and files._highlighted == Path(".."))
    return "home" if files.display and goes_up else key


async def press_at_once(session, key):
    """The pilot's own `press` sleeps at each key. A solve in Explore is not waited for."""
    app = session.app
    app.post_message(events.Key("space" if key == " " else key, key if len(key) == 1 else None))
    for _ in range(3):  # a key goes to the focus and back up, and may then open a screen
        await session.pilot._wait_for_screen()
    if opening := [worker for worker in app.workers if worker.group in ("open", "delete")]:
        await app.workers.wait_for_complete(opening)


def check_step(app, key, before, was_in_a_dialog):
    """`before` has each draft's history, and whether it was being typed into."""
    now = every_draft(app)
    for draft, (earlier, was_typing, was_current) in before.items():
        later = history_of(draft)
        assert draft in now or len(earlier) == 1, "an edited experiment has gone"
        if not was_current or (key in MOVES and key not in ("left", "right")) or key in VIEWS:
            assert later == earlier, "a key that edits nothing changed the settings"
        elif key == "ctrl+u" and not was_in_a_dialog:
            assert later in (earlier, earlier[:-1])
        else:  # the text that is being typed replaces itself
            kept = earlier[:-1] if was_typing else earlier
            assert later[: len(kept)] == kept, "the history lost a step"


async def walk(session, chance):
    """Returns how many keys edited, and the cells that were visited."""
    app, edits, cells = session.app, 0, set()
    for drawn in chance.choices(list(WEIGHTS), list(WEIGHTS.values()), k=KEYS):
        key = confined(app, drawn)
        before = {each: (history_of(each), each.is_typing, each is app.draft) for each in every_draft(app)}
        was_in_a_dialog, earlier = len(app.screen_stack) > 1, app.draft.now
        if key == "resize" or isinstance(app.screen, TooSmall):
            key = "escape"
            await session.pilot.resize_terminal(*chance.choice(SIZES))
        else:
            await press_at_once(session, key)
        assert app.is_running and app.return_code is None
        assert app.screen_stack[0].query_one(FilesView)._folder == Path()
        assert not app.focused or all(node.display for node in app.focused.ancestors_with_self), session.screen
        check_step(app, key, before, was_in_a_dialog)
        keys = [cell.key for cell in cells_in(session.form.cursor.sections)]
        assert len(set(keys)) == len(keys)
        edits += app.draft in before and app.draft.now is not earlier
        cells |= {session.form.cursor.key} if isinstance(app.focused, Form) else set()
    return edits, cells


@pytest.mark.app
@pytest.mark.parametrize("seed", [1, *slow(2)])
async def test_random_keys_raise_nothing_and_lose_no_edit(seed, monkeypatch):
    """Runs are made and listed, but not begun: each new model would compile."""
    monkeypatch.setenv("VISUAL", "true")
    Path("nests.csv").write_text("eggs,chicks\n3,1\n4,1\n4,4\n")
    monkeypatch.setattr(ArrowApp, "on_ready", lambda self: None)
    async with opened(files=copied("run", "sweep")) as session:
        edits, cells = await walk(session, random.Random(seed))
    assert edits > KEYS / 20 and len(cells) > 40, "the walk no longer reaches the form"
