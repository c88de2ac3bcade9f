"""What kernels need of the processor, and Numba does not offer."""

from math import prod
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic(prefer_literal=True)
def on_stack(context: Any, *shape: Any) -> Any:
    """Like `np.empty` of constant sizes. The compiler can keep such an array in registers."""
    if not all(isinstance(size, types.IntegerLiteral) for size in shape):
        return None
    sizes = [size.literal_value for size in shape]
    kind = types.Array(types.float64, len(sizes), "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def constants(numbers: list[int]) -> list[Any]:
            return [context.get_constant(types.intp, number) for number in numbers]

        array = context.make_array(kind)(context, builder)
        data = cgutils.alloca_once(builder, context.get_value_type(types.float64), prod(sizes))
        strides = [8 * prod(sizes[axis + 1 :]) for axis in range(len(sizes))]
        context.populate_array(
            array,
            data=data,
            shape=constants(sizes),
            strides=constants(strides),
            itemsize=8,
            meminfo=None,
        )
        return array._getvalue()

    return kind(types.StarArgTuple(shape)), generate


@intrinsic
def prefetch(context: Any, source: Any, index: Any) -> Any:
    """Start to cache an item of a pointer or of a contiguous array. Any index is harmless.

    It also keeps the compiler from vectorizing its loop, which over sparse blocks is far slower.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = values[0]
        if isinstance(source, types.Array):
            start = context.make_array(source)(context, builder, start).data
        word, pointer = ir.IntType(32), builder.gep(start, [values[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(function, [builder.bitcast(pointer, kind.args[0]), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.none(source, types.intp), generate
