"""Every use of Textual's private parts. They make the app quick over a slow link, and let it outlive its terminal."""

import asyncio
import codecs
import os
import select
import signal
import time
from typing import Any, TypeVar

from rich.console import RenderableType
from textual import events
from textual._compositor import ChopsUpdate
from textual._parser import ParseError
from textual._xterm_parser import XTermParser
from textual.app import App
from textual.drivers.linux_driver import LinuxDriver
from textual.screen import Screen
from textual.strip import Strip

from arrowtui.stdio import FailSafeStream, is_in_background

_POLL_SECONDS = 0.05
_MOST_TURNS_A_KEY = 50  # of the event loop; a widget that never falls idle must not block the next key
_Return = TypeVar("_Return")


class SturdyDriver(LinuxDriver):
    """The stock driver spins at the end of input, dies of a byte that is not UTF-8, and hangs once a write has failed.

    It also starts a second input thread each time that a stopped process goes on.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._file: Any = FailSafeStream(self._file)

    def start_application_mode(self) -> None:
        super().start_application_mode()
        # In the loop, and not in the handler: that could interrupt a write which holds the lock.
        signal.signal(signal.SIGTSTP, lambda *_: self._loop.call_soon_threadsafe(self._suspend))
        signal.signal(signal.SIGCONT, lambda *_: self._loop.call_soon_threadsafe(self._go_on))

    def close(self) -> None:
        for number in (signal.SIGTSTP, signal.SIGCONT):
            signal.signal(number, signal.SIG_DFL)
        super().close()

    def _suspend(self) -> None:
        """The whole job stops, as at a shell's own Ctrl-Z. With no shell to continue it, the system ignores this."""
        self.suspend_application_mode()
        os.killpg(0, signal.SIGTSTP)
        self._await_foreground()
        self._resume()

    def _go_on(self) -> None:
        """After a stop that came with no warning."""
        self.exit_event.set()
        if self._key_thread:
            self._key_thread.join()
        self.exit_event.clear()
        self._await_foreground()
        self.suspend_application_mode()
        self._resume()

    def _await_foreground(self) -> None:
        """After `bg` the runs go on, and the screen waits."""
        while is_in_background(self.fileno):
            time.sleep(_POLL_SECONDS)

    def _resume(self) -> None:
        self.resume_application_mode()
        self._app.screen.refresh(layout=True)

    def run_input_thread(self) -> None:
        parser, decode = XTermParser(False), codecs.getincrementaldecoder("utf-8")("ignore").decode
        while not self.exit_event.is_set():
            try:
                data = os.read(self.fileno, 4096) if select.select([self.fileno], [], [], _POLL_SECONDS)[0] else None
            except OSError:
                data = b""
            if data == b"":
                os.kill(os.getpid(), signal.SIGHUP)  # input that closes is a hang-up, signalled or not
                return
            try:
                text = decode(data or b"")
                for event in (*(parser.feed(text) if text else ()), *parser.tick()):
                    self.process_message(event)
            except (ParseError, ValueError, OverflowError, LookupError, ZeroDivisionError):
                parser = XTermParser(False)  # noise that looked like an escape sequence


def trimmed(update: ChopsUpdate) -> ChopsUpdate:
    """Only the spans that changed. Textual sends each from the left edge of its widget."""
    chops: list[dict[int, Strip | None]] = [{} for _ in update.chops]
    ends: list[list[int]] = [[] for _ in update.chops]
    for y, left, right in update.spans:
        for end, (x, strip) in zip(update.chop_ends[y], update.chops[y].items(), strict=False):
            if strip is not None and x < right and left < end:
                if len(strip.text) != strip.cell_length:  # a cut could halve a wide character
                    return update
                chops[y][max(x, left)] = strip.crop(max(left - x, 0), min(end, right) - x)
                ends[y].append(min(end, right))
    return ChopsUpdate(chops, update.spans, ends)


class RemoteApp(App[_Return]):
    def get_driver_class(self) -> type[LinuxDriver]:
        return SturdyDriver

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        super()._display(screen, trimmed(renderable) if isinstance(renderable, ChopsUpdate) else renderable)

    async def on_event(self, event: events.Event) -> None:
        """Finish each key before the next.

        Over a slow link keys come in bursts, and Textual lets typed text overtake bound keys: "100", Enter
        could start a run with the value that stood there before.
        """
        if not isinstance(event, events.Key) or event.is_forwarded:
            return await super().on_event(event)
        focused = self.focused
        if not (await self._check_bindings(event.key, priority=True) or await self._check_bindings(event.key)):
            await super().on_event(event)
        affected = [node for node in (focused or self.screen).ancestors_with_self if node is not self]
        for _ in range(_MOST_TURNS_A_KEY):
            await asyncio.sleep(0)
            if not any(node.message_queue_size for node in affected):
                break
