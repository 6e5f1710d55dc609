"""Work that cannot be interrupted, such as a compile or a factorisation, on a thread that can be left behind."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Found = TypeVar("Found")
_under_way: set[object] = set()


def in_background(work: Callable[[], Found]) -> Future[Found]:
    found: Future[Found] = Future()

    def run() -> None:
        try:
            found.set_result(work())
        except BaseException as error:
            found.set_exception(error)

    _under_way.add(found)
    found.add_done_callback(_under_way.discard)
    threading.Thread(target=run, name="arrowtui-background", daemon=True).start()
    return found


def has_background_work() -> bool:
    return bool(_under_way)
