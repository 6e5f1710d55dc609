"""The real program on a pseudo-terminal, for the app's benchmark and for tests."""

import contextlib
import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
import time
from typing import Any

_ESCAPES = re.compile(rb"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\a\x1b]*(?:\a|\x1b\\))")


class Terminal:
    def __init__(
        self, command: list[str], size: tuple[int, int] = (80, 24), *, controlling: bool = True, **options: Any
    ) -> None:
        """With `controlling` off, closing the terminal ends the program's input and sends it no signal."""
        self._descriptor, inner = pty.openpty()
        fcntl.ioctl(inner, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        inherited = {
            name: value for name, value in os.environ.items() if name not in ("COLUMNS", "LINES", "NO_COLOR", "LC_ALL")
        }
        options["env"] = inherited | {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | options.get("env", {})
        take = (lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)) if controlling else None
        self.process = subprocess.Popen(
            command, stdin=inner, stdout=inner, stderr=inner, start_new_session=True, preexec_fn=take, **options
        )
        os.close(inner)
        self.output = b""

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *error: object) -> None:
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1

    def type(self, keys: bytes) -> None:
        os.write(self._descriptor, keys)

    def read(self, seconds: float) -> int:
        """Returns how many bytes came in that time."""
        before, deadline = len(self.output), time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            if select.select([self._descriptor], [], [], left)[0]:
                with contextlib.suppress(OSError):  # the program has closed its end
                    self.output += os.read(self._descriptor, 65536)
        return len(self.output) - before

    def expect(self, text: str, timeout: float = 90, since: int = 0) -> None:
        deadline = time.monotonic() + timeout
        while text.encode() not in (shown := _ESCAPES.sub(b"", self.output[since:])):
            # Searching again when nothing has come would take a core from the program that is being measured.
            is_quiet = True
            while is_quiet:
                ended = self.process.poll() is not None
                is_quiet = not self.read(0.004)
                if time.monotonic() > deadline or (is_quiet and ended):
                    last = shown[-1500:].decode(errors="replace")
                    raise TimeoutError(f"{text!r} did not appear; the output ends {last}")

    def press(self, keys: bytes, text: str, timeout: float = 90) -> None:
        since = len(self.output)
        self.type(keys)
        self.expect(text, timeout, since)

    def wait(self, timeout: float = 60) -> int:
        deadline = time.monotonic() + timeout
        while self.process.poll() is None and time.monotonic() < deadline:
            self.read(0.05)
        self.read(0.05)
        return self.process.wait(0)
