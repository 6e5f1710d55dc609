"""Printing: results on standard output, progress and errors on standard error."""

import contextlib
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from arrowtui.charts.spec import Chart
from arrowtui.charts.text.terminal import chart_lines
from arrowtui.charts.text.text_mode import TextMode
from arrowtui.stdio import FailSafeStream

_WIDEST = 120


class Printer:
    def __init__(self, *, ascii: bool = False, errors: bool = False) -> None:
        stream: Any = FailSafeStream(sys.stderr if errors else sys.stdout)
        self.console = Console(file=stream, highlight=False, markup=False, emoji=False)
        self.text_mode = TextMode.detect(self.console, ascii=ascii)
        self.width = max(40, min(self.console.width, _WIDEST))

    def lines(self, lines: Iterable[Text | str]) -> None:
        for line in lines:
            text = self.text_mode.fit(Text(line) if isinstance(line, str) else line.copy())
            text.rstrip()
            self.console.print(text, soft_wrap=True)

    @contextlib.contextmanager
    def status_line(self) -> Iterator[Callable[[Text], None]]:
        """On a terminal, a line that is rewritten in place, and cleared at the end."""
        options: dict[str, Any] = {"redirect_stdout": False, "redirect_stderr": False, "auto_refresh": False}
        with Live(console=self.console, transient=True, **options) as live:
            yield lambda line: live.update(self.text_mode.fit(line), refresh=True)

    def charts(self, charts: Sequence[Chart]) -> list[Text]:
        return chart_lines(charts, self.width, self.text_mode)

    def heading(self, words: str, *, after_a_gap: bool) -> None:
        self.lines([*([""] if after_a_gap else []), Text(words, "bold underline")])

    def definitions(self, meanings: dict[str, str], term_width: int | None = None) -> None:
        table = Table.grid(padding=(0, 2))
        table.add_column(style="bold", no_wrap=True, min_width=term_width)
        for term, meaning in meanings.items():
            table.add_row(Text(self.text_mode.text(term)), Text(self.text_mode.text(meaning)))
        self.console.print(table, width=self.width)


def print_json(answer: dict[str, Any]) -> None:
    from arrowtui.sampling.snapshot import json_ready

    print(json.dumps(json_ready(answer), allow_nan=False))


def print_notes(notes: list[str]) -> None:
    if notes:
        Printer(errors=True).lines(Text(f"! {_visible(note)}", "yellow") for note in notes)


def print_error(message: str) -> None:
    Printer(errors=True).lines([Text.assemble(("Error: ", "bold red"), _visible(message))])


def _visible(message: str) -> str:
    """A user's text may hold control characters. Only the line breaks of a list, and of indented lines, are kept."""
    lines = re.split(r"\n(?=- |    |and \d+ more)", message)
    return "\n".join("".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in line) for line in lines)
