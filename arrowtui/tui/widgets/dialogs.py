"""Dialogs: a question with one answer, a yes or no, a page to read, and the notice for a window that is too small."""

import asyncio
from collections.abc import Callable
from typing import Any, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen, Screen
from textual.widgets import Input, Static
from textual.widgets.input import Selection

from arrowtui.errors import ArrowtuiError
from arrowtui.settings.schema.vocabulary import in_form_words

SMALLEST_WINDOW = (72, 20)


class TypedLine(Input):
    """It calls back at once after each edit. A message could come after the next key."""

    def __init__(self, edited: Callable[[str], object], **options: Any) -> None:
        super().__init__(compact=True, select_on_focus=False, **options)
        self._edited, self.cursor_blink = edited, False  # an idle app sends the terminal nothing

    def replace(self, text: str, start: int, end: int) -> None:
        """Textual sends every edit through this."""
        earlier = self.value
        super().replace(text, start, end)
        if self.value != earlier:
            self._edited(self.value)

    def show(self, text: str, *, selected: bool) -> None:
        self.value = text
        self.selection = Selection(0 if selected else len(text), len(text))


class Question(ModalScreen[object]):
    """`act` takes the answer, off the interface's thread. If it refuses, the dialog stays and says why."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel")]

    def __init__(
        self, title: str, message: str, default: str, act: Callable[[str], object], *, escape: str = "cancels"
    ) -> None:
        super().__init__()
        self._heading, self._message, self._default, self._act, self._escape = title, message, default, act, escape

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(self._heading, classes="heading", markup=False)
            yield Static(self._message, markup=False)
            yield (answer := Input(self._default, compact=True))
            answer.cursor_blink = False
            yield Static(classes="error", markup=False)
            yield Static(f"Enter confirms, Esc {self._escape}", classes="hint")

    async def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        note = self.query_one(".error", Static)
        if not event.value.strip():
            note.update("Type an answer, or press Esc.")
            return
        note.update("Working...")
        try:
            self.dismiss(await asyncio.to_thread(self._act, event.value.strip()))
        except ArrowtuiError as error:
            note.update(in_form_words(str(error)))


class Confirmation(ModalScreen[bool]):
    """Only `y` says yes, so a key that is pressed twice does no harm."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("y", "dismiss(True)"), Binding("n,escape", "dismiss(False)")]

    def __init__(self, title: str, message: str, *, yes: str, no: str) -> None:
        super().__init__()
        self._heading, self._message, self._keys = title, message, f"y {yes}, n {no}"

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(self._heading, classes="heading", markup=False)
            yield Static(self._message, classes="message", markup=False)
            yield Static(self._keys, classes="hint")


class Page(ModalScreen[None]):
    AUTO_FOCUS = "VerticalScroll"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,enter,q", "dismiss", "Close")]

    def __init__(self, title: str, body: Text | str) -> None:
        super().__init__()
        self._heading, self._body = title, body

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(self._heading, classes="heading", markup=False)
            with VerticalScroll():
                yield Static(self._body, markup=False, id="page-body")
            yield Static("Esc closes", classes="hint")


class TooSmall(Screen[None]):
    def compose(self) -> ComposeResult:
        width, height = SMALLEST_WINDOW
        yield Static(f"Window too small: make it at least {width}x{height}. Runs go on. Ctrl-Q quits.")
