"""Compilation by Numba: cached on disk, and free of the GIL so that threads run side by side."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It may allocate arrays."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
