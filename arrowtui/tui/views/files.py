"""Files: browse saved results."""

import asyncio
import contextlib
import functools
import os
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.widgets import OptionList
from textual.worker import get_current_worker

from arrowtui.charts.builders.sweep import result_charts
from arrowtui.charts.text.frames import Frame
from arrowtui.errors import InputError
from arrowtui.results.read import read_result
from arrowtui.sampling.snapshot import Snapshot
from arrowtui.sentences.summary import brief_answer, first_lines, model_words, progress_words
from arrowtui.user_files import printable, user_path
from arrowtui.words import folded

from ..widgets.board import ChartPanel
from ..widgets.dialogs import Confirmation, Question, TypedLine
from ..widgets.titled_list import TitledList
from .result_view import ResultView
from .view import Host, title_of

_SUFFIXES = (".h5", ".hdf5")
_NAME_WIDTH = 18
_NO_FILES = "No results (.h5) are in this folder. Enter opens another."


class FilesView(ResultView):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "open", "Open", priority=True),
        Binding("enter,down", "end_filter(True)", "Keep", key_display="enter", priority=True),
        Binding("escape", "end_filter(False)", "Show all"),
        Binding("slash", "filter", "Filter", key_display="/"),
        Binding("n", "rename", "Rename"),
        Binding("delete,ctrl+x", "delete", "Delete", key_display="del"),
        Binding("m,space", "mark", "Compare"),
        *ResultView.ZOOM_KEYS,
        *ResultView.FILE_KEYS,
        Binding("backspace", "up", "Up a folder", show=False),
    ]

    @dataclass
    class Read(Message):
        path: Path
        outcome: Snapshot | InputError

    def __init__(self, host: Host, id: str) -> None:
        super().__init__(host, id)
        self._folder = Path()
        self._paths: list[Path] = []
        self._folders: set[Path] = set()
        self._outcomes: dict[Path, Snapshot | InputError] = {}
        self._changed_at: dict[Path, float] = {}
        self._filter = TypedLine(lambda _: self._list(), placeholder="part of a file's name", id="filter")

    def compose(self) -> ComposeResult:
        yield TitledList("Files", "file-list")
        yield self._filter
        yield self.board

    @property
    def _highlighted(self) -> Path | None:
        place = self.query_one(OptionList).highlighted
        return self._paths[place] if place is not None and place < len(self._paths) else None

    @property
    def _outcome(self) -> Snapshot | InputError | None:
        return self._outcomes.get(self._highlighted or Path())

    def chosen(self) -> Snapshot | None:
        return self._outcome if isinstance(self._outcome, Snapshot) and self._outcome.status != "running" else None

    def enter(self) -> None:
        self._changed_at, self._folders = {}, {self._folder / ".."}
        with contextlib.suppress(OSError):
            for path in self._folder.iterdir():
                with contextlib.suppress(OSError):
                    if path.is_dir() and not path.name.startswith("."):
                        self._folders.add(path)
                    elif path.suffix.lower() in _SUFFIXES and path.is_file():
                        self._changed_at[path] = path.stat().st_mtime
        self._outcomes = {path: each for path, each in self._outcomes.items() if path in self._changed_at}
        self._show_filter()
        self._list()
        self.take_focus()
        self.call_after_refresh(self._read, self._newest_first)  # its thread would take the GIL from the frame

    @property
    def _newest_first(self) -> list[Path]:
        return sorted(self._changed_at, key=lambda path: (-self._changed_at[path], path))

    def _list(self) -> None:
        earlier, wanted, menu = self._highlighted, folded(self._filter.value), self.query_one(OptionList)
        every = [*self._newest_first, *sorted(self._folders, key=lambda path: (path.name == "..", path))]
        self._paths = [path for path in every if wanted in folded(path.name)]
        menu.border_title = Text("Files in this folder" if self._folder == Path() else f"Files in {self._folder}/")
        menu.set_options(map(self._row, self._paths))
        menu.highlighted = self._paths.index(earlier) if earlier in self._paths else 0 if self._paths else None
        self.redraw()

    @work(thread=True, exclusive=True)
    def _read(self, paths: list[Path]) -> None:
        for path in paths:
            if get_current_worker().is_cancelled:
                return
            try:
                self.post_message(self.Read(path, read_result(path)))
            except InputError as error:
                self.post_message(self.Read(path, error))

    def on_files_view_read(self, read: Read) -> None:
        self._outcomes[read.path] = read.outcome
        if read.path in self._paths:
            place = self._paths.index(read.path)
            self.query_one(OptionList).replace_option_prompt_at_index(place, self._row(read.path))
            if read.path == self._highlighted:
                self.on_option_list_option_highlighted()

    def on_option_list_option_highlighted(self) -> None:
        self.redraw()
        self.refresh_bindings()

    def on_resize(self) -> None:
        for place, path in enumerate(self._paths):
            self.query_one(OptionList).replace_option_prompt_at_index(place, self._row(path))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        is_typing, is_on_a_file = self.screen.focused is self._filter, self._highlighted in self._changed_at
        offered = {
            "mark": isinstance(self._outcome, Snapshot),
            "open": not is_typing,
            "end_filter": is_typing or (parameters == (False,) and bool(self._filter.value) and not self.board.zoomed),
            "filter": not self.board.zoomed,
            "rename": is_on_a_file,
            "delete": is_on_a_file,
        }
        return offered.get(action, super().check_action(action, parameters))

    def _show_filter(self) -> None:
        self._filter.display = bool(self._filter.value) and not self.board.zoomed

    def action_zoom(self, zoomed: bool) -> None:
        super().action_zoom(zoomed)
        self._show_filter()

    def action_filter(self) -> None:
        self._filter.display = True
        self.screen.set_focus(self._filter)

    def action_end_filter(self, keeps: bool) -> None:
        self._filter.show(self._filter.value if keeps else "", selected=False)
        self.enter()

    def action_rename(self) -> None:
        path = self._highlighted
        assert path is not None

        def rename(text: str) -> str:
            target = path.parent / user_path(text if text.lower().endswith(_SUFFIXES) else text + path.suffix)
            self.host.workbench.rename(path, target)
            return f"Renamed {path.name} to {target.name}."

        self.app.push_screen(Question(f"Rename {path.name}", "Its new name.", path.name, rename), self._changed)

    def action_delete(self) -> None:
        path = self._highlighted
        assert path is not None
        words = f"{printable(str(path))} will be gone for good."
        ask = Confirmation("Delete this file?", words, yes="deletes it", no="keeps it")

        def answered(is_sure: bool | None) -> None:
            if is_sure:
                self._delete(path)

        self.app.push_screen(ask, answered)

    @work(group="delete")
    async def _delete(self, path: Path) -> None:
        with self.host.showing_errors():
            await asyncio.to_thread(self.host.workbench.delete, path)
            self._changed(f"Deleted {path.name}.")

    def _changed(self, message: object) -> None:
        self.host.tell(message)
        if self.display:
            self.enter()

    def action_open(self) -> None:
        if (path := self._highlighted) in self._folders and path:
            self._folder = Path(os.path.normpath(path))
            self.action_end_filter(False)
        elif path:
            self.host.open_entry(lambda: self.host.workbench.open_file(path))

    def action_up(self) -> None:
        self._folder = Path(os.path.normpath(self._folder / ".."))
        self.enter()

    def action_mark(self) -> None:
        if path := self._highlighted:
            self.host.open_entry(lambda: self.host.workbench.open_file(path), self.host.compare)

    def _row(self, path: Path) -> Text:
        outcome, name = self._outcomes.get(path), f"{path.name}/" if path in self._folders else path.name
        date = _date(self._changed_at[path]) if path in self._changed_at else ""
        if isinstance(outcome, Snapshot):
            return self.list_row(name, _NAME_WIDTH, outcome.status, f" {date:12}{brief_answer(outcome)}")
        return self.list_row(name, _NAME_WIDTH, "unreadable" if outcome else "", f" {date}")

    def redraw(self) -> None:
        if isinstance(outcome := self._outcome, Snapshot):
            self.board.show([functools.partial(_summary, outcome), *map(ChartPanel, result_charts(outcome, None))])
            return
        words = Text(str(outcome), "bold bright_red") if outcome else Text("Reading...")
        if self._highlighted in self._folders:
            words = Text("Enter opens a folder." if self._changed_at else _NO_FILES)
        elif not self._paths:
            words = Text("No name here has that in it. Esc shows all.")
        self.board.show([lambda frame: frame.around_text("No result", [words])])


def _date(stamp: float) -> str:
    moment = datetime.fromtimestamp(stamp)
    return moment.strftime("today %H:%M" if moment.date() == datetime.now().date() else "%Y-%m-%d")


def _summary(result: Snapshot, frame: Frame) -> list[Text]:
    e, lines = (
        result.experiment,
        first_lines(result, None, frame.text_width, frame.mode, 2)[: None if result.experiment.vary else 1],
    )
    about = f"{progress_words(result, going=False, rate=False)} · {model_words(e)} · seed {result.seed}"
    return frame.around_text(e.question or title_of(e), lines, [Text(about, "dim")])
