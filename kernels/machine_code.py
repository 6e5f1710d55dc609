"""A kernel's machine code, from the cache or newly compiled."""

import functools
import hashlib
import logging
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from arrowtui.errors import ArrowtuiError
from arrowtui.importing import IMPORT_LOCK

from .cache_folders import folder_for, prune
from .jit import OPTIONS

with IMPORT_LOCK:
    import numba
    import numba.experimental.function_type  # lets a kernel take a `Callee`
    from numba import types
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.registry import cpu_target
    from numba.extending import models, register_model

_log = logging.getLogger(__name__)
_CALLED_FROM_PYTHON = OPTIONS | {"nogil": True}
_CALLED_BY_ADDRESS = OPTIONS | {"no_cfunc_wrapper": False, "no_cpython_wrapper": True}

_dispatchers: dict["Variant", Any] = {}
_compiling = threading.Lock()


class Variant(NamedTuple):
    """A kernel for arguments of certain types."""

    kernel: Callable[..., Any]
    signature: tuple[Any, ...]
    is_callee: bool = False

    @classmethod
    def of(cls, kernel: Callable[..., Any], *arguments: Any) -> "Variant":
        if numba.config.DISABLE_JIT:
            raise ArrowtuiError("The kernels run only when they are compiled; unset NUMBA_DISABLE_JIT.")
        return cls(kernel, tuple(map(_type_of, arguments)))

    def dispatcher(self) -> Any:
        if self not in _dispatchers:
            with _compiling:
                if self not in _dispatchers:
                    began, options = time.perf_counter(), _CALLED_BY_ADDRESS if self.is_callee else _CALLED_FROM_PYTHON
                    _dispatchers[self] = _load_or_compile(self.kernel, self.signature, options)
                    _log.info("%s is ready after %.2f s", self.kernel.__name__, time.perf_counter() - began)
        return _dispatchers[self]

    def function(self) -> Any:
        """It releases the GIL. It skips numba's check of the arguments' types, which outlasts a small batch."""
        return self.dispatcher().get_overload(self.signature)


class Callee(types.WrapperAddressProtocol):
    """A kernel that returns a whole number, as an argument of another. Either can be compiled without the other."""

    def __init__(self, variant: Variant) -> None:
        self.variant = variant._replace(is_callee=True)

    def signature(self) -> Any:
        return types.int64(*self.variant.signature)

    @functools.cached_property
    def address(self) -> int:
        return types.CompileResultWAP(self.variant.dispatcher().overloads[self.variant.signature]).address

    def __wrapper_address__(self) -> int:
        return self.address


class _LayoutRecord(types.Record):
    """numba names a record in a symbol by a serial number, which another process may give to another layout.

    Kernels from the cache that had the same symbol would run each other's code.
    """

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Record_{hashlib.sha256(self.name.encode()).hexdigest()[:20]}", ()


register_model(_LayoutRecord)(models.RecordModel)


def _type_of(argument: Any) -> Any:
    kind = numba.typeof(argument)
    if not isinstance(kind, types.Record):
        return kind
    return _LayoutRecord([(name, field._asdict()) for name, field in kind.fields.items()], kind.size, kind.aligned)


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
                _import_for_compiling()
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
    _import_for_compiling()
    return numba.njit([signature], **options)(kernel)


def _import_for_compiling() -> None:
    """numba's first compile would import all that it can compile, and scipy's BLAS, without the lock."""
    with IMPORT_LOCK, global_compiler_lock:
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()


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
