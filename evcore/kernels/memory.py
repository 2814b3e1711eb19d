"""What kernels may ask of memory: small arrays that cost nothing, values ahead of use, and many at once."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _typed_on_stack(_context: Any, shape: Any, kind: Any) -> Any:
    array_type = types.Array(kind.dtype, len(shape), "C")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        sizes, element = cgutils.unpack_tuple(builder, arguments[0]), context.get_data_type(kind.dtype)
        steps = [context.get_constant(types.intp, context.get_abi_sizeof(element))]
        for size in reversed(sizes):
            steps.insert(0, builder.mul(steps[0], size))
        data = builder.alloca(ir.IntType(8), steps[0])
        data.align = 64
        cgutils.memset(builder, data, steps[0], 0)
        array = context.make_array(array_type)(context, builder)
        start = builder.bitcast(data, element.as_pointer())
        context.populate_array(
            array, data=start, shape=sizes, strides=steps[1:], itemsize=steps[-1], meminfo=None
        )
        return array._getvalue()

    return array_type(shape, kind), generate


# on_stack(shape, type) gives zeros that last until the function returns; so never in a loop, or for data.
on_stack: Any = intrinsic(_typed_on_stack)


def _typed_prefetch(_context: Any, array: Any, _offset: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        pointer = builder.bitcast(address, ir.IntType(8).as_pointer())
        options = [ir.IntType(32)(number) for number in (0, 3, 1)]  # to read, to keep, of data
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, *(option.type for option in options)])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], kind), [pointer, *options]
        )
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


# prefetch(array, offset) asks for an element's memory ahead of its use. It may lie outside the array.
prefetch: Any = intrinsic(_typed_prefetch)


def _typed_as_bits(_context: Any, flags: Any, _first: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = builder.gep(context.make_array(flags)(context, builder, arguments[0]).data, [arguments[1]])
        row = ir.VectorType(ir.IntType(8), 64)
        loaded = builder.load(builder.bitcast(address, row.as_pointer()), align=1)
        return builder.bitcast(builder.icmp_unsigned("!=", loaded, ir.Constant(row, None)), ir.IntType(64))

    return types.uint64(flags, types.intp), generate


# as_bits(flags, first) gives 64 flags of a byte each as one number, whose lowest bit is the first.
as_bits: Any = intrinsic(_typed_as_bits)


def _typed_lowest_bit(_context: Any, _bits: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


lowest_bit: Any = intrinsic(_typed_lowest_bit)
