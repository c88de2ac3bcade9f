"""Pointers, and moves between lanes and arrays of points. Nothing here checks bounds."""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dolfinx_lattice.micro.kernel.lanes import FLOATS, WIDTH, lanes_type


@intrinsic
def rows(context: Any, source: Any, first: Any) -> Any:
    """A pointer to row `first` of other rows, or of an array from `layout.aligned_rows`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = values[0]
        if isinstance(source, types.Array):
            start = context.make_array(source)(context, builder, start).data
        return builder.gep(builder.bitcast(start, FLOATS.as_pointer()), [values[1]])

    return types.CPointer(lanes_type)(source, types.intp), generate


@intrinsic
def items(context: Any, source: Any) -> Any:
    """A pointer to the single numbers of some rows, or of a contiguous array.

    Unlike an array, it spends nothing on negative indices.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(source, types.Array):
            return context.make_array(source)(context, builder, values[0]).data
        return builder.bitcast(values[0], ir.DoubleType().as_pointer())

    kind = source.dtype if isinstance(source, types.Array) else types.float64
    return types.CPointer(kind)(source), generate


@intrinsic
def numbers_at(context: Any, address: Any) -> Any:
    """A pointer to the floats at an address."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], ir.DoubleType().as_pointer())

    return types.CPointer(types.float64)(types.intp), generate


def _places(builder: Any, pointer: Any, index: Any, stride: Any, count: Any) -> Iterator[Any]:
    """Each lane's number and address. Lanes from `count` on repeat the one before."""
    start, last = builder.gep(pointer, [index]), builder.sub(count, count.type(1))
    for lane in map(count.type, range(WIDTH)):
        point = builder.select(builder.icmp_signed("<", lane, last), lane, last)
        yield lane, builder.gep(start, [builder.mul(point, stride)])


@intrinsic
def gather(context: Any, source: Any, index: Any, stride: Any, count: Any) -> Any:
    """Lanes from `count` floats that lie `stride` apart, starting at `source[index]`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.Constant(FLOATS, None)
        for lane, place in _places(builder, *values):
            vector = builder.insert_element(vector, builder.load(place), lane)
        return vector

    return lanes_type(source, types.intp, types.intp, types.intp), generate


@intrinsic
def scatter(context: Any, value: Any, target: Any, index: Any, stride: Any, count: Any) -> Any:
    """The reverse of `gather`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for lane, place in _places(builder, *values[1:]):
            builder.store(builder.extract_element(values[0], lane), place)
        return context.get_dummy_value()

    return types.none(value, target, types.intp, types.intp, types.intp), generate
