"""Choose a file of offspring counts, and see how it is read before it is taken."""

import asyncio
import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

from rich.text import Text
from textual import work
from textual.app import ComposeResult

from arrowtui.charts.builders.counts import counts_histogram
from arrowtui.charts.spec import Axis, Bars, Chart
from arrowtui.charts.text.frames import Frame, wrapped
from arrowtui.charts.text.terminal import draw
from arrowtui.counts import Counts, read_counts
from arrowtui.counts.choosing import AmbiguityError, Choices
from arrowtui.errors import InputError
from arrowtui.model.tables import LITTER_TABLES
from arrowtui.user_files import printable, user_path
from arrowtui.words import folded, plural

from ..state.offers import Offer
from ..widgets.pane import Pane, Terminal
from ..widgets.picker import Picker

_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm")
_NARROWEST_BESIDE = 60


class CountsChooser(Picker):
    """The typed text is a path. A file with several readings lists those next. `taken` holds the result."""

    def __init__(self, title: str, setting: str, terminal: Terminal) -> None:
        super().__init__(title)
        self._as_litters = setting in LITTER_TABLES
        self._preview = Pane(self._preview_lines, terminal, id="counts-preview")
        self._readings: dict[str, tuple[Path, Choices]] = {}
        self._outcome: Counts | InputError | None = None
        self.taken: Counts | None = None
        self.line.placeholder = "type a file's name, or a path"

    def below_the_list(self) -> ComposeResult:
        yield self._preview

    def matches(self, typed: str) -> Sequence[Offer]:
        self._readings = {}
        head, begun = os.path.split(typed)
        files, folders = [], []
        with contextlib.suppress(OSError, ValueError):
            for path in sorted(user_path(head).iterdir()):
                is_hidden = path.name.startswith(".") and not begun.startswith(".")
                if folded(begun) in folded(path.name) and not is_hidden:
                    key = os.path.join(head, path.name)  # noqa: PTH118 (the text stays as it was typed)
                    if path.is_dir():
                        folders.append(Offer(f"{key}/", f"{printable(path.name)}/"))
                    elif path.is_file() and (path.suffix.lower() in _SUFFIXES or path.name == begun):
                        files.append(Offer(key, printable(path.name)))
        up = [Offer(os.path.join(head, "../"), "../")] if "..".startswith(begun) else []  # noqa: PTH118
        return [*sorted(files, key=lambda each: each.label != begun), *folders, *up]

    def narrow(self, typed: str) -> None:
        super().narrow(typed)
        self.on_option_list_option_highlighted()

    def _read(self, key: str) -> Counts | InputError:
        try:
            return read_counts(*self._readings.get(key, (user_path(key), Choices())))
        except InputError as error:
            return error

    def on_option_list_option_highlighted(self) -> None:
        self._outcome = None
        self._preview.redraw()
        self._look()

    @work(exclusive=True)
    async def _look(self) -> None:
        if (chosen := self.chosen) and not chosen.key.endswith("/"):
            self._outcome = await asyncio.to_thread(self._read, chosen.key)
            self._preview.redraw()

    def action_pick(self) -> None:
        if not (chosen := self.chosen):
            return
        if chosen.key.endswith("/"):
            self.line.show(chosen.key, selected=False)
            self.narrow(chosen.key)
        elif isinstance(outcome := self._read(chosen.key), Counts):
            self.taken = outcome
            self.dismiss(chosen.key)
        elif isinstance(outcome, AmbiguityError):
            path, earlier = self._readings.get(chosen.key, (user_path(chosen.key), Choices()))
            self._list_readings(path, earlier, outcome)
        else:
            self.app.bell()

    def _list_readings(self, path: Path, earlier: Choices, question: AmbiguityError) -> None:
        self._readings = {words: (path, earlier._replace(**keys)) for words, keys in question.readings.items()}
        self.show_choices([Offer(words, printable(words)) for words in self._readings])
        self.on_option_list_option_highlighted()

    def _preview_lines(self, frame: Frame) -> list[Text]:
        outcome = self._outcome
        if isinstance(outcome, AmbiguityError):
            return [Text("This file can be read in more than one way. Enter lists them.", "yellow")]
        if isinstance(outcome, InputError):
            return [Text(printable(str(outcome)), "bright_red")]
        if outcome is None:
            return [] if self.listed else [Text("No file here has such a name.", "dim")]
        if frame.width < _NARROWEST_BESIDE:
            return self._facts(outcome)
        half = frame.width // 2
        chart = Chart("Parents", [Bars(*counts_histogram(outcome.table))], Axis("offspring"), Axis("parents"))
        words = wrapped(self._facts(outcome), frame.width - half - 2) + [Text()] * frame.height
        lines = draw(chart, frame._replace(width=half))
        return [Text.assemble(line, "  ", beside) for line, beside in zip(lines, words, strict=False)]

    def _facts(self, counts: Counts) -> list[Text]:
        table = counts.table
        parents = "shares" if counts.are_shares else plural(sum(table.values()), "parent")
        lines = [Text(f"Read as {printable(counts.reading)}."), Text(f"{parents}, mean {table.moment(1):.4g}", "bold")]
        if counts.missing:
            lines.append(Text(f"{counts.missing:,} with NA or a blank are left out.", "yellow"))
        if self._as_litters:
            lines.append(Text(f"As litters: delta {table.delta:.4g}, their mean square over their mean"))
        return lines
