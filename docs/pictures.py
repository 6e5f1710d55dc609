"""Make the manual's pictures: `python -m docs.pictures`, from the checkout.

The app is drawn cell by cell. Frames, blocks and braille are shapes, not glyphs, so no seams part the rows.
"""

import asyncio
import contextlib
import os
import shutil
import tempfile
import unicodedata
from collections.abc import AsyncIterator, Iterable
from pathlib import Path
from typing import Any

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len
from rich.color import blend_rgb
from rich.segment import Segment
from rich.style import Style
from rich.terminal_theme import TerminalTheme
from textual.pilot import Pilot

import arrowtui
from arrowtui.tui.app import ArrowApp
from arrowtui.tui.state.workbench import Workbench

_HERE = Path(__file__).resolve().parent
_WIDTH, _HEIGHT = 12, 24  # of a cell
_FILM_SIZE, _FRAME_SECONDS = (90, 22), 0.25
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
# The arms of each sign: left, right, up and down.
_ARMS = {"─━╌═": "lr", "│┃": "ud", "╭┏": "rd", "╮┓": "ld", "╰┗└": "ru", "╯┛": "lu", "┤": "lud", "┬": "lrd"}

Colour = tuple[int, int, int]


def _shape(pen: ImageDraw.ImageDraw, sign: str, x: int, y: int, ink: Colour) -> bool:
    """Draw the sign, if it is one that must join its neighbours."""
    middle_x, middle_y, right, bottom = x + _WIDTH // 2, y + _HEIGHT // 2, x + _WIDTH - 1, y + _HEIGHT - 1
    if "⠀" <= sign <= "⣿":
        for bit, (column, row) in enumerate(_DOTS):
            if ord(sign) >> bit & 1:
                pen.rectangle((x + 6 * column + 1, y + 6 * row + 1, x + 6 * column + 4, y + 6 * row + 4), ink)
    elif "▁" <= sign <= "█":
        pen.rectangle((x, bottom + 1 - (ord(sign) - ord("▀")) * _HEIGHT // 8, right, bottom), ink)
    elif sign == "▀":
        pen.rectangle((x, y, right, middle_y - 1), ink)
    elif sign in "╌═":
        for row in (-2, 2) if sign == "═" else (0,):
            pen.line((x + 3 * (sign == "╌"), middle_y + row, right, middle_y + row), ink)
    elif arms := next((arms for signs, arms in _ARMS.items() if sign in signs), ""):
        half = int("HEAVY" in unicodedata.name(sign))
        ends = {"l": (x, middle_y), "r": (right, middle_y), "u": (middle_x, y), "d": (middle_x, bottom)}
        for end_x, end_y in map(ends.__getitem__, arms):
            (low_x, high_x), (low_y, high_y) = sorted((middle_x, end_x)), sorted((middle_y, end_y))
            pen.rectangle(
                (max(low_x - half, x), max(low_y - half, y), min(high_x + half, right), min(high_y + half, bottom)), ink
            )
    else:
        return False
    return True


def picture(lines: Iterable[Iterable[Segment]], size: tuple[int, int], theme: TerminalTheme) -> Image.Image:
    fonts = [ImageFont.truetype(_FONTS / f"DejaVuSansMono{weight}.ttf", 20) for weight in ("", "-Bold")]
    image = Image.new("RGB", (size[0] * _WIDTH, size[1] * _HEIGHT), theme.background_color)
    pen = ImageDraw.Draw(image)
    for row, line in enumerate(lines):
        x, y = 0, row * _HEIGHT
        for text, given, _ in line:
            style = given or Style()
            ink = style.color.get_truecolor(theme) if style.color else theme.foreground_color
            paper = style.bgcolor.get_truecolor(theme, False) if style.bgcolor else theme.background_color
            ink, paper = (paper, ink) if style.reverse else (ink, paper)
            ink = blend_rgb(ink, paper, 0.4) if style.dim else ink
            for sign in filter(cell_len, text):
                right = x + cell_len(sign) * _WIDTH
                pen.rectangle((x, y, right - 1, y + _HEIGHT - 1), paper)
                if not _shape(pen, sign, x, y, ink):
                    pen.text((x, y), sign, ink, fonts[bool(style.bold)])
                if style.underline:
                    pen.line((x, y + _HEIGHT - 2, right, y + _HEIGHT - 2), ink)
                x = right
    return image


def _text_of(app: ArrowApp) -> str:
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


def _picture_of(app: ArrowApp) -> Image.Image:
    return picture(app.screen._compositor.render_strips(), app.size, app.ansi_theme)


@contextlib.asynccontextmanager
async def _opened(size: tuple[int, int], *, seed: int | None) -> AsyncIterator[tuple[ArrowApp, Pilot[Any]]]:
    workbench = Workbench()
    app = ArrowApp(workbench)
    app.draft.change(seed=seed)
    try:
        async with app.run_test(size=size) as pilot:
            yield app, pilot
    finally:
        workbench.stop_all()
        workbench.finish()


async def _photograph(name: str, size: tuple[int, int], keys: list[str], awaited: str) -> None:
    async with _opened(size, seed=1 if keys == ["enter"] else None) as (app, pilot):
        await pilot.press(*keys)
        await pilot.pause()
        while awaited not in _text_of(app):
            await pilot.pause(0.05)
        _picture_of(app).quantize(128, dither=Image.Dither.NONE).save(_HERE / f"{name}.png", optimize=True)


async def _film() -> None:
    """The first preset, from Enter to its end. Frames are drawn afterwards, so that the film runs in real time."""
    async with _opened(_FILM_SIZE, seed=1) as (app, pilot):
        await pilot.press("enter")
        screens = []
        while "COMPLETE" not in _text_of(app):
            await asyncio.sleep(_FRAME_SECONDS)
            screens.append(app.screen._compositor.render_strips())
        frames = [picture(screen, _FILM_SIZE, app.ansi_theme) for screen in screens]
    colours = frames[-1].quantize(64, Image.Quantize.FASTOCTREE)
    *moving, last = (frame.quantize(palette=colours, dither=Image.Dither.NONE) for frame in frames)
    # The answer comes first, for a viewer that shows only one frame.
    times = [2500, *[1000 * _FRAME_SECONDS] * len(moving)]
    last.save(_HERE / "app.gif", save_all=True, append_images=moving, duration=times, loop=0)


def _building_keys() -> list[str]:
    """Hawks, doves and a third type, in two environments."""
    keys = ["up", "up", "enter", *"hawk", "tab", *"dove", "tab", *"1", "tab", *"99", *["down"] * 3, *"0", "shift+tab"]
    keys += ["minus", "1", "down", "2", "tab", "1", "ctrl+n", *"type", "enter", *"loner"]
    return [*keys, "ctrl+n", *"env", "enter", *"feast"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["XDG_CONFIG_HOME"] = folder  # no presets of the user's own
        asyncio.run(_photograph("setup", (100, 24), [], "What to expect"))
        asyncio.run(_photograph("building", (100, 30), _building_keys(), "feast"))
        asyncio.run(_photograph("explore", (120, 30), ["f3"], "turns at 188.1"))
        asyncio.run(_photograph("screenshot", (120, 35), ["enter"], "Population 3: "))
        asyncio.run(_film())
        (figure,) = arrowtui.reproduce("fig2")
        shutil.copy(figure["image"], _HERE / "fig2.png")
        axes = {"environments.duration": "0.1:1e4:11:log", "delta2": "50:220:8"}
        arrowtui.plot(arrowtui.sweep("feast-famine", axes, method="solve"), _HERE / "turn.png", overwrite=True)
        axes = {"migration": "0.1:10:7:log", "delta2": "20:200:7"}
        arrowtui.plot(arrowtui.sweep("demes", axes, replicates=4000, seed=1), _HERE / "demes.png", overwrite=True)


if __name__ == "__main__":
    main()
