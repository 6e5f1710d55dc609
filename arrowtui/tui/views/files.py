"""Files: browse saved results."""

import contextlib
import functools
import os
from dataclasses import dataclass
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

from ..widgets.board import chart_panel
from .result_view import ResultView
from .view import Host, title_of, titled_list

_SUFFIXES = (".h5", ".hdf5")
_NAME_WIDTH = 22
_NO_FILES = "No results (.h5) are in this folder. Enter opens another."


class FilesView(ResultView):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "open", "Open", priority=True),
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

    def compose(self) -> ComposeResult:
        yield titled_list("Files", "file-list")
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
        earlier, files, self._folders = self._highlighted, {}, set()
        with contextlib.suppress(OSError):
            for path in self._folder.iterdir():
                with contextlib.suppress(OSError):
                    if path.is_dir() and not path.name.startswith("."):
                        self._folders.add(path)
                    elif path.suffix.lower() in _SUFFIXES and path.is_file():
                        files[path] = path.stat().st_mtime
        newest_first = sorted(files, key=lambda path: (-files[path], path))
        self._paths = [*newest_first, *sorted(self._folders), self._folder / ".."]
        self._folders.add(self._paths[-1])
        self._outcomes = {path: self._outcomes[path] for path in files if path in self._outcomes}
        menu = self.query_one(OptionList)
        menu.border_title = Text("Files in this folder" if self._folder == Path() else f"Files in {self._folder}/")
        menu.set_options(map(self._row, self._paths))
        menu.highlighted = self._paths.index(earlier) if earlier in self._paths else 0
        self.take_focus()
        self.call_after_refresh(self._read, newest_first)  # its thread would take the GIL from the frame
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
        if read.path in self._paths:
            self._outcomes[read.path] = read.outcome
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
        return isinstance(self._outcome, Snapshot) if action == "mark" else super().check_action(action, parameters)

    def action_open(self) -> None:
        if (path := self._highlighted) in self._folders and path:
            self._folder = Path(os.path.normpath(path))
            self.enter()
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
        if isinstance(outcome, Snapshot):
            return self.list_row(name, _NAME_WIDTH, outcome.status, f" {brief_answer(outcome)}")
        return self.list_row(name, _NAME_WIDTH, "unreadable" if outcome else "", "")

    def redraw(self) -> None:
        if isinstance(outcome := self._outcome, Snapshot):
            self.board.show([functools.partial(_summary, outcome), *map(chart_panel, result_charts(outcome, None))])
            return
        words = Text(str(outcome), "bold bright_red") if outcome else Text("Reading...")
        if self._highlighted in self._folders:
            has_files = len(self._paths) > len(self._folders)
            words = Text("Enter opens a folder." if has_files else _NO_FILES)
        self.board.show([lambda frame: frame.around_text("No result", [words])])


def _summary(result: Snapshot, frame: Frame) -> list[Text]:
    e, lines = result.experiment, first_lines(result, None, frame.text_width, frame.mode, 2)[:1]
    about = f"{progress_words(result, going=False, rate=False)} · {model_words(e)} · seed {result.seed}"
    return frame.around_text(e.question or title_of(e), lines, [Text(about, "dim")])
