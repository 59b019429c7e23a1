"""Compilation by Numba: cached on disk, and free of the GIL so that threads run side by side."""

import logging
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime there is no allocation and no reference counting, which would take most of the time.
_BARE = {"_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It may allocate arrays."""
    return _cached(function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, that allocates nothing, and that uses `inlined` ones of its package."""
    # Numba notices changes only in the function's own file, so the cache is named after the whole package.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    return _cached(function, **_BARE)


def inlined(function: Function) -> Function:
    """Compile a part of a `kernel`. It is merged into its callers, so small functions cost nothing."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, error_model="numpy", **_BARE)(function))


def _cached(function: Function, **flags: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **flags)(function)
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        _warn_of_no_cache()
    return cast(Function, dispatcher)


@cache
def _checksum(package: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(package.glob("*.py"))))


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger(__name__).warning("No folder can hold compiled code. Set NUMBA_CACHE_DIR to a writable one.")


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, _: object) -> None:
        if not self.told:
            self.told = True
            logging.getLogger(__name__).info("Compiling the search for this machine. Later runs skip this.")

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
