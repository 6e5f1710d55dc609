"""Textual's terminal driver, made to survive its terminal.

The stock one spins at the end of input, dies of a byte that is not UTF-8, and hangs once a write has failed.
"""

import codecs
import os
import select
import signal
from typing import Any

from textual._parser import ParseError
from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver

from arrowtui.stdio import FailSafeStream

_POLL_SECONDS = 0.05


class SturdyDriver(LinuxDriver):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._file: Any = FailSafeStream(self._file)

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
