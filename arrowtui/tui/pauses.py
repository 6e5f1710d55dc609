"""Keep the interpreter's own pauses shorter than a key can wait."""

import gc
import sys

_FULL_COLLECTION_DUE = 5  # in collections of the middle generation


def shorten_pauses() -> None:
    """Affects the whole process."""
    sys.setswitchinterval(0.001)  # a compile holds the GIL, and keys must still get through
    gc.set_threshold(700, 10, 6 * _FULL_COLLECTION_DUE)
    modules = 0

    def set_aside_imports(phase: str, collection: dict[str, int]) -> None:
        """A scan of numba's objects takes 0.1 s. Frozen cycles are never freed, so only an import brings a freeze."""
        nonlocal modules
        if phase == "stop" and collection["generation"] and modules != len(sys.modules):
            modules = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(set_aside_imports)


def collect_if_due() -> None:
    """Call between keys. Left to itself, a full collection falls where most is allocated: in the answer to one."""
    if gc.get_count()[2] >= _FULL_COLLECTION_DUE:
        gc.collect()
