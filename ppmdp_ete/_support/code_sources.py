"""A digest of everything that goes into a compiled function. Numba's own cache looks only at the function's file."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

_COMPILER = ("jit.py", "numba_tuning.py", "code_cache.py")


def source_digest(function: FunctionType) -> str:
    """Covers the files of all the code that it can reach, the constants that this code reads, and the compiler."""
    walk = _Walk(function.__module__.partition(".")[0])
    walk.visit(function)
    files = [*(Path(__file__).with_name(name) for name in _COMPILER), *sorted(map(Path, walk.files))]
    versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
    digest = hashlib.sha256(repr((versions, walk.constants)).encode())
    for path in files:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


class _Walk:
    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[object] = set()
        self.files: set[str] = set()
        self.constants: list[str] = []

    def visit(self, value: Any, names: tuple[str, ...] = ()) -> None:
        """`names` are those that the code in hand uses, any of which may be an attribute of a module."""
        # A compiled function and an intrinsic each wrap a Python function.
        value = getattr(value, "py_func", getattr(value, "__wrapped__", value))
        if isinstance(value, ModuleType):
            if self._is_new(value.__name__, (value, names)):
                for name in filter(vars(value).__contains__, names):
                    self.visit(vars(value)[name], names)
        elif isinstance(value, FunctionType | type):
            if self._is_new(value.__module__, value):
                self.files.add(inspect.getfile(value))
                if isinstance(value, FunctionType):
                    self._visit_function(value)
        elif isinstance(value, tuple):
            self.constants.append(f"tuple of {len(value)}")
            for item in value:
                self.visit(item, names)
        elif isinstance(value, np.ndarray):
            self.constants.append(f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}")
        elif value is None or isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype):
            self.constants.append(repr(value))

    def _is_new(self, module: str, key: object) -> bool:
        if module.partition(".")[0] != self._package or key in self._seen:
            return False
        self._seen.add(key)
        return True

    def _visit_function(self, function: FunctionType) -> None:
        names = tuple(_names(function.__code__))
        for name in filter(function.__globals__.__contains__, names):
            self.visit(function.__globals__[name], names)
        self.visit(tuple(cell.cell_contents for cell in function.__closure__ or ()), names)
        self.visit(function.__defaults__, names)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def describe(kind: Any) -> str:
    """A Numba type as text. Numba's own leaves out the fields of a named tuple."""
    if isinstance(kind, numba.types.BaseTuple):
        return f"{type(kind).__name__} {getattr(kind, 'fields', '')} ({', '.join(map(describe, kind))})"
    return str(kind)
