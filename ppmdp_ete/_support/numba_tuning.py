"""Every change that we make to Numba's compiler. These rest on its private parts, and none changes a result.

Each is left out if Numba lacks what it needs. The manual's page on performance says what each is worth.
"""

import inspect
from functools import cache
from typing import Any

from numba import types

PRIVATE_FLAGS = ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper")


def flags(*, short_loops: bool, part: bool) -> dict[str, Any]:
    """For a function that allocates nothing. Without Numba's runtime there is no reference counting."""
    chosen: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": part}
    try:
        return chosen | {"pipeline_class": _pipeline()} if short_loops else chosen
    except (ImportError, AttributeError):
        return chosen


def known(flags: dict[str, Any]) -> dict[str, Any]:
    """These flags without the private ones that this Numba lacks."""
    try:
        from numba.core.cpu import CPUTargetOptions as Offered
    except ImportError:
        Offered = object
    return {name: value for name, value in flags.items() if name not in PRIVATE_FLAGS or hasattr(Offered, name)}


def widen_integers(dispatcher: Any) -> None:
    """Compile one version for all integers, where Numba would compile another for each width and each literal."""
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)


def _widened(argument: Any) -> Any:
    return types.int64 if isinstance(argument, types.Integer) and argument != types.uint64 else argument


def overriding(base: Any, *mixins: type) -> Any:
    """A subclass with the methods of the mixins. AttributeError unless `base` has each, with as many parameters."""
    for mixin in mixins:
        for name, method in inspect.getmembers(mixin, inspect.isfunction):
            if len(inspect.signature(getattr(base, name)).parameters) != len(inspect.signature(method).parameters):
                raise AttributeError(f"{base.__name__}.{name} has changed")
    return type(base.__name__, (*mixins, base), {})


@cache
def _pipeline() -> Any:
    from numba.core.compiler import CompilerBase, DefaultPassBuilder
    from numba.core.compiler_machinery import register_pass
    from numba.core.lowering import Lower
    from numba.core.typed_passes import NativeLowering

    plain_pipeline = DefaultPassBuilder.define_nopython_pipeline

    class Lowering(NativeLowering):  # type: ignore[misc]
        _name = "ppmdp_lowering"
        lowering_class = overriding(Lower, _ShortLoops)

    register_pass(mutates_CFG=True, analysis_only=False)(Lowering)

    class Compiler(CompilerBase):  # type: ignore[misc]
        def define_pipelines(self) -> list[Any]:
            pipeline = plain_pipeline(self.state)
            pipeline.passes = [(Lowering if step is NativeLowering else step, title) for step, title in pipeline.passes]
            pipeline.finalize()
            return [pipeline]

    return Compiler


class _ShortLoops:
    """Overrides Numba's lowering."""

    def pre_lower(self: Any) -> None:
        super().pre_lower()  # type: ignore[misc]
        # Unrolling a loop of two or three turns costs more than the loop.
        self.builder.function.attributes.add("optsize")

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        return super().lower_getitem(result, expression, array, index, _unsigned(signature))  # type: ignore[misc]

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        return super().lower_setitem(array, index, value, _unsigned(signature))  # type: ignore[misc]


def _unsigned(signature: Any) -> Any:
    """The signature of an array access, with an index that cannot count from the end and so needs no test."""
    array, index, *rest = signature.args
    if isinstance(array, types.Array) and isinstance(index, types.Integer):
        return signature.replace(args=(array, types.uintp, *rest))
    if isinstance(array, types.Array) and isinstance(index, types.UniTuple) and isinstance(index.dtype, types.Integer):
        return signature.replace(args=(array, types.UniTuple(types.uintp, len(index)), *rest))
    return signature
