"""How the kernel is compiled. Its loops are many and very short, which Numba's defaults suit badly.

In kernel code an index is never negative and nothing is allocated.
"""

import zlib
from pathlib import Path
from typing import Any, cast

import numba
from numba import types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from ppmdp_ete._support.jit import Function, compiled

# Numba notices changes only in a function's own file, so cached code is named after the whole package.
_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def _unsigned(signature: Any) -> Any:
    """The signature of an array access, with an index that cannot count from the end and so needs no test."""
    array, index, *rest = signature.args
    if isinstance(array, types.Array) and isinstance(index, types.Integer):
        return signature.replace(args=(array, types.uintp, *rest))
    if isinstance(array, types.Array) and isinstance(index, types.UniTuple) and isinstance(index.dtype, types.Integer):
        return signature.replace(args=(array, types.UniTuple(types.uintp, len(index)), *rest))
    return signature


class _Lower(Lower):  # type: ignore[misc]
    def pre_lower(self) -> None:
        super().pre_lower()
        # Unrolling a loop of two or three turns costs more than the loop.
        self.builder.function.attributes.add("optsize")

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        return super().lower_getitem(result, expression, array, index, _unsigned(signature))

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        return super().lower_setitem(array, index, value, _unsigned(signature))


class _Lowering(NativeLowering):  # type: ignore[misc]
    _name = "ppmdp_lowering"
    lowering_class = _Lower


register_pass(mutates_CFG=True, analysis_only=False)(_Lowering)


class _Compiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [(_Lowering if step is NativeLowering else step, title) for step, title in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


# Without Numba's runtime there is no reference counting, which would take most of the time.
_FLAGS = {"pipeline_class": _Compiler, "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    return compiled(function, **_FLAGS)


def inlined(function: Function) -> Function:
    """Compile a part of a `kernel`. It is merged into its callers, so small functions cost nothing."""
    dispatcher = numba.njit(forceinline=True, no_cpython_wrapper=True, error_model="numpy", **_FLAGS)(function)
    if template := getattr(dispatcher, "get_call_template", None):
        # One version for all integers, where Numba would compile another for each width and each literal.
        dispatcher.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)
    return cast(Function, dispatcher)


def _widened(argument: Any) -> Any:
    return types.int64 if isinstance(argument, types.Integer) and argument != types.uint64 else argument
