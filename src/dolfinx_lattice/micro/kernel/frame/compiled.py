"""The kernels are compiled once for every cell, law, dimension and kind of joint."""

from typing import Any

from numba import typeof, types

from dolfinx_lattice.runtime.compiling import Kernel, compile_kernel

_compiled: dict[Kernel, Kernel] = {}


def run(function: Kernel, *arguments: Any) -> int:
    """Call a kernel. The first call's arguments give its only signature."""
    if function not in _compiled:
        signature = types.intp(*map(typeof, arguments))
        options = {"fastmath": False, "_nrt": False, "no_cfunc_wrapper": True}
        _compiled[function] = compile_kernel(function, "any", signature, **options)
    return int(_compiled[function](*arguments))
