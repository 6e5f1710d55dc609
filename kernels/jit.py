"""The JIT options of every kernel, and a compile cache that is safe to share."""

import functools
import hashlib
import logging
import os
import stat
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding
import numba
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload_method, register_jitable

from arrowtui.errors import ArrowtuiError

Function = TypeVar("Function", bound=Callable[..., Any])
_log = logging.getLogger(__name__)


class _Fragment(JITCodeLibrary):
    """Code that runs only as part of a kernel.

    numba would optimise it and make its machine code, and do so again in each caller. The kernel alone needs that.
    With a numba that has renamed these private steps, they run as usual.
    """

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Load only the slot that numba fills with the function's environment."""
        whole = self._final_module
        slots = (str(each) for each in whole.global_variables if each.linkage == llvmlite.binding.Linkage.common)
        self._final_module = llvmlite.binding.parse_assembly("\n".join(slots))
        super()._finalize_final_module()
        self._final_module = whole


class _FragmentCompiler(Compiler):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.state.library = _Fragment(self.state.targetctx.codegen(), "fragment")


# Kernels allocate nothing, so reference counting (_nrt) would be pure cost in their loops.
# Nothing calls them from C, and that wrapper adds a fifth to the time to compile.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_FRAGMENT_OPTIONS = {**_OPTIONS, "pipeline_class": _FragmentCompiler}
_INLINE_OPTIONS = {**_FRAGMENT_OPTIONS, "forceinline": True}

_compiled: dict[tuple[Any, ...], Any] = {}
_compiling = threading.Lock()
_methods: set[str] = set()


def inlined(function: Function) -> Function:
    """Make a function callable from kernels, and merge it into its caller."""
    register_jitable(**_INLINE_OPTIONS)(function)
    return function


def out_of_line(function: Function) -> Function:
    """Make a function callable from kernels, for code that runs seldom."""
    register_jitable(**_FRAGMENT_OPTIONS)(function)
    return function


def method(function: Function) -> Function:
    """Make a named tuple's method callable from kernels. The tuple's class selects it at compile time."""
    name = function.__name__
    if name not in _methods:
        _methods.add(name)

        @functools.wraps(function)
        def select(owner: Any, *arguments: Any) -> Any:
            return getattr(owner.instance_class, name, None)

        overload_method(types.BaseNamedTuple, name, jit_options=_INLINE_OPTIONS, strict=False)(select)
    return function


def compiled(kernel: Function, *arguments: Any) -> Function:
    """The machine code of `kernel`, which releases the GIL.

    Call it only with arguments of these very types: it skips numba's check, which outlasts a small batch.
    """
    if numba.config.DISABLE_JIT:
        raise ArrowtuiError("The kernels run only when they are compiled; unset NUMBA_DISABLE_JIT.")
    signature = tuple(numba.typeof(argument) for argument in arguments)
    key = (kernel, signature)
    if key not in _compiled:
        with _compiling:
            if key not in _compiled:
                began = time.perf_counter()
                _compiled[key] = _compile(kernel, signature)
                _log.info("%s is ready after %.2f s", kernel.__name__, time.perf_counter() - began)
    return _compiled[key].get_overload(signature)


def _compile(kernel: Function, signature: tuple[Any, ...]) -> Any:
    for root in _cache_roots():
        folder = root / _fingerprint(kernel, signature)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            _log.info("no cache in %s: %s", root, error)
            continue
        _log.info("the cache of %s is %s", kernel.__name__, folder)
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(kernel)
        finally:
            numba.config.CACHE_DIR = users_folder
        try:
            _load_quickly(dispatcher, signature)
            dispatcher.compile(signature)
        except numba.errors.NumbaError:
            raise
        except Exception as error:  # a damaged entry or a full disk: drop the entry and do without the cache
            _log.warning("the cache failed", exc_info=True)
            fault = f"The kernel cache in {root} failed ({type(error).__name__}), so this start compiles"
            warnings.warn(f"{fault}. If that recurs, set NUMBA_CACHE_DIR to another folder.", stacklevel=2)
            for entry in folder.rglob("*.nb[ic]"):
                entry.unlink(missing_ok=True)
            break
        return dispatcher
    return numba.njit([signature], nogil=True, **_OPTIONS)(kernel)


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


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "arrowtui"
    if cache_home := os.environ.get("XDG_CACHE_HOME"):
        yield Path(cache_home) / "arrowtui"
    elif home := os.environ.get("HOME"):
        yield Path(home) / ".cache" / "arrowtui"
    try:
        private = Path(tempfile.gettempdir()) / f"arrowtui-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except OSError:
        return
    # The cache holds code, so a folder that another user could have filled is never used.
    if status.st_uid == os.getuid() and stat.S_ISDIR(status.st_mode) and not status.st_mode & 0o022:
        yield private


def _fingerprint(kernel: Callable[..., Any], signature: tuple[Any, ...]) -> str:
    """Name one cache folder for each source, processor and signature.

    numba watches only the file that defines a kernel, and numbers the entries of a folder without a lock,
    so processes that compile different signatures at once can load each other's code.
    """
    processor = (llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten())
    chosen = (numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX)
    identity = (_source_digest(), numba.__version__, processor, chosen, signature)
    return f"{kernel.__name__}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:20]}"


@functools.cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
