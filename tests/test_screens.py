"""Snapshots of the main screens."""

import pytest

from arrowtui.charts.text.text_mode import TextMode

from .app_session import copied, opened


@pytest.mark.app
@pytest.mark.parametrize(
    ("name", "files", "keys", "size", "mode"),
    [
        ("setup", [], [], (80, 24), None),
        ("setup with an error", [], ["tab", "minus", "1"], (120, 35), None),
        ("setup of three types", [], ["down"] * 4 + ["enter"] + ["down"] * 8 + ["tab", "ctrl+o"], (120, 35), None),
        ("a new experiment", [], ["up", "up", "enter", *"hawk", "ctrl+n", *"env", "enter"], (80, 24), None),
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
