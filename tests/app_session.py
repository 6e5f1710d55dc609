"""The app, opened with no terminal, for tests to press its keys."""

import contextlib
import os
import shutil
import time
from pathlib import Path

from textual.widgets import Input

from arrowtui.tui.app import ArrowApp
from arrowtui.tui.state.workbench import Workbench
from arrowtui.tui.views.form import Form
from arrowtui.tui.views.view import View

from .support import DATA

_NOON = time.mktime((2001, 9, 9, 12, 0, 0, 0, 0, -1))  # the same date in every time zone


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

    @property
    def form(self):
        return self.app.screen_stack[0].query_one(Form)

    async def go_to(self, key):
        """With Tab alone."""
        for _ in range(100):
            if self.form.has_focus and self.form.cursor.key == key:
                return
            await self.press("tab")
        raise AssertionError(self.screen)

    async def answer(self, text):
        await self.until("Enter confirms")
        self.app.screen.query_one(Input).value = text
        await self.press("enter")

    async def click(self, words, times=1, shift=1):
        await self.until(words)
        row, line = next((row, line) for row, line in enumerate(self.screen.splitlines()) if words in line)
        await self.pilot.click(offset=(line.index(words) + shift, row), times=times)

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
        os.utime(path, (0, _NOON - age))
    return paths
