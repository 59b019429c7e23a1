"""Compilation by Numba: cached on disk, and free of the GIL so that threads run side by side."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **flags: Any) -> Function:
    """Compile a function on its first call."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", **flags)(function)
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        _warn_of_no_cache()
    return cast(Function, dispatcher)


def allocation_free(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counting."""
    return compiled(function, _nrt=False, no_cfunc_wrapper=True)


def compiled_part(function: Function) -> Function:
    """Likewise, for a function that only compiled code may call."""
    return compiled(function, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)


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
