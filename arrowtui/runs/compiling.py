"""Import and compile ahead of a run, so that its sampling time holds neither."""

import threading
from concurrent.futures import Future
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from arrowtui.sampling.result import Result

_THREAD_NAME = "arrowtui-compile"


def start_compiling(result: "Result", *, kernels: bool) -> Future[None]:
    """On a thread that can be left behind, because a compile cannot be interrupted."""
    compiled: Future[None] = Future()

    def work() -> None:
        try:
            _prepare(result, kernels=kernels)
            compiled.set_result(None)
        except BaseException as error:
            compiled.set_exception(error)

    threading.Thread(target=work, name=_THREAD_NAME, daemon=True).start()
    return compiled


def is_compiling() -> bool:
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())


def _prepare(result: "Result", *, kernels: bool) -> None:
    import scipy.special  # noqa: F401

    if kernels and result.experiment.method == "sample":
        from arrowtui.model.engines import engine_of
        from arrowtui.sampling.batches import prepare

        for e in {engine_of(point.experiment).kernel_kind: point.experiment for point in result.points}.values():
            prepare(e)
