"""What Numba lacks for very short loops: vectors of eight doubles, and bare pointers.

Vectors over states are padded with zeros to a multiple of `LANES`. LLVM maps them onto whatever
the processor offers.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8

Pointer = Any
Vector = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INT = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__("EightDoubles")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)


_vector = _Vector()


@intrinsic
def short_loops(_: Any) -> Any:
    """Tell LLVM not to unroll or vectorise this function's loops, which run a few times each."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), emit


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = args[0]
    if isinstance(signature.args[0], types.Array):
        data = context.make_array(signature.args[0])(context, builder, data).data
    return builder.gep(data, [args[1]])


@intrinsic
def at(_: Any, array: Any, index: Any) -> Any:
    """array[index:] as a pointer, which is indexed with no test for negative indices."""
    return types.CPointer(array.dtype)(array, types.intp), _address


@intrinsic
def item(_: Any, records: Any, index: Any) -> Any:
    """records[index], likewise with no test."""
    return records.dtype(records, types.intp), _address


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 8]"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, _DOUBLES.as_pointer()), align=8)

    return _vector(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index : index + 8] = value"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(address, _DOUBLES.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _vector), emit


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_DOUBLES(ir.Undefined), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, LANES)(None))


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Eight copies of a number."""
    return _vector(types.float64), lambda context, builder, signature, args: _spread(builder, *args)


@intrinsic
def ramp(_: Any) -> Any:
    """0, 1, …, 7"""
    return _vector(), lambda *_: _DOUBLES([float(i) for i in range(LANES)])


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """vector[index]"""
    kind = types.float64(vector, types.intp)
    return kind, lambda context, builder, signature, args: builder.extract_element(*args)


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    return _vector(a, b), lambda context, builder, signature, args: builder.fadd(*args)


@intrinsic
def multiply(_: Any, a: Any, b: Any) -> Any:
    return _vector(a, b), lambda context, builder, signature, args: builder.fmul(*args)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * 3)
        name = f"llvm.fmuladd.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return _vector(a, b, c), emit


@intrinsic
def count_greater(_: Any, a: Any, b: Any) -> Any:
    """In how many lanes a > b."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *args), ir.IntType(LANES))
        return builder.zext(builder.ctpop(bits), context.get_value_type(types.intp))

    return types.intp(a, b), emit


@intrinsic
def where_greater(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane: `then` if a > b, else `otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args[:2]), *args[2:])

    return _vector(a, b, then, otherwise), emit


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[0]
        for half in (4, 2, 1):
            order = ir.VectorType(_INT, LANES)([i ^ half for i in range(LANES)])
            other = builder.shuffle_vector(value, value, order)
            value = builder.select(builder.fcmp_ordered(">", value, other), value, other)
        return builder.extract_element(value, _INT(0))

    return types.float64(vector), emit
