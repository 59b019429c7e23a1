"""Compilation by Numba: cached on disk, and free of the GIL so that threads run side by side."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ppmdp_ete._support import numba_tuning
from ppmdp_ete._support.code_cache import attach_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **flags: Any) -> Function:
    """Compile a function on its first call."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", **numba_tuning.known(flags))(function)
    if not numba.config.DISABLE_JIT:
        attach_cache(dispatcher)
    return cast(Function, dispatcher)


def allocation_free(function: Function, *, short_loops: bool = False) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counting.

    `short_loops` is for code whose loops take a few turns each, and in which no index is ever negative.
    """
    return compiled(function, **numba_tuning.flags(short_loops=short_loops, part=False))


def compiled_part(function: Function, *, short_loops: bool = False, any_order: bool = False) -> Function:
    """Likewise, for a function that only compiled code may call. It is optimised and cached within its callers.

    With `any_order` its sums may be taken in any order, which lets them be vectorised.
    """
    flags = numba_tuning.flags(short_loops=short_loops, part=True) | {"forceinline": short_loops}
    flags["fastmath"] = {"reassoc"} if any_order else False
    dispatcher = numba.njit(error_model="numpy", **numba_tuning.known(flags))(function)
    if short_loops:
        numba_tuning.widen_integers(dispatcher)
    return cast(Function, dispatcher)


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("ppmdp_ete."):
            self.told = True
            logging.getLogger(__name__).info(
                "Compiling the code for this kind of input. `ppmdp compile` does that once for every kind."
            )

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
