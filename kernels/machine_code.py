"""A kernel's machine code, from the cache or newly compiled.

Run as a program, it compiles one kernel into the cache for the process that started it.
"""

import contextlib
import functools
import gc
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numba.experimental.function_type  # lets a kernel take a `Callee`
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from arrowtui.errors import ArrowtuiError

from .cache_folders import folder_for, prune
from .jit import OPTIONS, Function

_log = logging.getLogger(__name__)
_CALLED_FROM_PYTHON = {"nogil": True}
_CALLED_BY_ADDRESS = {"no_cfunc_wrapper": False, "no_cpython_wrapper": True}

_dispatchers: dict[tuple[Any, ...], Any] = {}
_compiling = threading.Lock()


def compiled(kernel: Function, *arguments: Any) -> Function:
    """The machine code of `kernel`, which releases the GIL.

    Call it only with arguments of these very types: it skips numba's check, which outlasts a small batch.
    """
    signature = _types_of(arguments)
    return _dispatcher(kernel, signature, _CALLED_FROM_PYTHON).get_overload(signature)


class Callee(types.WrapperAddressProtocol):
    """A kernel that returns a whole number, as an argument of another. Either can be compiled without the other."""

    def __init__(self, kernel: Callable[..., int], *arguments: Any) -> None:
        self._kernel, self._types = kernel, _types_of(arguments)

    def signature(self) -> Any:
        return types.int64(*self._types)

    @functools.cached_property
    def address(self) -> int:
        dispatcher = _dispatcher(self._kernel, self._types, _CALLED_BY_ADDRESS)
        return types.CompileResultWAP(dispatcher.overloads[self._types]).address

    def __wrapper_address__(self) -> int:
        return self.address

    @contextlib.contextmanager
    def compiling_elsewhere(self) -> Iterator[None]:
        """If it is not in the cache, another process puts it there meanwhile. If that fails, `address` compiles it."""
        folder = folder_for(self._kernel, self._types)
        with contextlib.ExitStack() as stack:
            helper = None
            if folder and not any(folder.rglob("*.nbc")):
                with contextlib.suppress(OSError):
                    helper = stack.enter_context(_helper_for(self._kernel, self._types))
            yield
            if helper:
                _log.info("the process that compiled %s ended with %d", self._kernel.__name__, helper.wait())


def _helper_for(kernel: Callable[..., Any], signature: tuple[Any, ...]) -> "subprocess.Popen[bytes]":
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", __name__, pickle.dumps((kernel, signature)).hex()]
    nowhere = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, env=environment)


def _help_the_parent() -> None:
    def end_with_the_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    gc.disable()
    _dispatcher(*pickle.loads(bytes.fromhex(sys.argv[1])), _CALLED_BY_ADDRESS)
    os._exit(0)  # the parent is waiting, and Python's own exit is slow


def _types_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    if numba.config.DISABLE_JIT:
        raise ArrowtuiError("The kernels run only when they are compiled; unset NUMBA_DISABLE_JIT.")
    return tuple(map(numba.typeof, arguments))


def _dispatcher(kernel: Callable[..., Any], signature: tuple[Any, ...], options: dict[str, bool]) -> Any:
    key = (kernel, signature)
    if key not in _dispatchers:
        with _compiling:
            if key not in _dispatchers:
                began = time.perf_counter()
                _dispatchers[key] = _load_or_compile(kernel, signature, OPTIONS | options)
                _log.info("%s is ready after %.2f s", kernel.__name__, time.perf_counter() - began)
    return _dispatchers[key]


def _load_or_compile(kernel: Callable[..., Any], signature: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if folder := folder_for(kernel, signature):
        _log.info("the cache of %s is %s", kernel.__name__, folder)
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher = numba.njit(cache=True, **options)(kernel)
        finally:
            numba.config.CACHE_DIR = users_folder
        try:
            _load_quickly(dispatcher, signature)
            if not dispatcher.signatures:
                dispatcher.compile(signature)
                prune(folder.parent)
        except numba.errors.NumbaError:
            raise
        except Exception as error:  # a damaged entry or a full disk: drop the entry and do without the cache
            _log.warning("the cache failed", exc_info=True)
            fault = f"The kernel cache in {folder.parent} failed ({type(error).__name__}), so this start compiles"
            warnings.warn(f"{fault}. If that recurs, set NUMBA_CACHE_DIR to another folder.", stacklevel=2)
            for entry in folder.rglob("*.nb[ic]"):
                entry.unlink(missing_ok=True)
        else:
            return dispatcher
    return numba.njit([signature], **options)(kernel)


def _load_quickly(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Before it reads its cache, numba imports all that it can compile, BLAS included: half a second at each start.

    Finished kernels need none of it. If these private parts have changed, `compile` reads the cache instead.
    """
    try:
        with global_compiler_lock:
            if found := dispatcher._cache._load_overload(signature, dispatcher.targetctx):
                dispatcher.add_overload(found)
    except Exception:
        _log.warning("the quick way to read the cache failed", exc_info=True)


if __name__ == "__main__":
    _help_the_parent()
