"""How the kernel is compiled. Its loops are many and very short, which Numba's defaults suit badly.

In kernel code an index is never negative and nothing is allocated.
"""

from ppmdp_ete._support.jit import Function, allocation_free, compiled_part


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return allocation_free(function, short_loops=True)


def inlined(function: Function) -> Function:
    """Compile a part of a `kernel`. It is merged into its callers, so small functions cost nothing."""
    return compiled_part(function, short_loops=True)
