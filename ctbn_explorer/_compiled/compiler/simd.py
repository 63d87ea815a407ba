"""Adds what Numba lacks for very short loops: vectors of eight doubles, and bare pointers.

Vectors over states are padded with zeros to a multiple of `LANES`. LLVM maps them onto whatever
the processor offers.

Each function here is a Numba *intrinsic*, which only compiled code can call. Numba calls it while
compiling, with a typing context (`_`) and the types of the arguments. It returns the signature of
the call, and a function that emits the call's LLVM instructions. So a kernel writes `add(a, b)`,
and each docstring describes that call. This is Numba's public interface for extensions, so it is
used with every version.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.typing import Signature

    Values: TypeAlias = Sequence[ir.Value]
    Emitter: TypeAlias = Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value]
    Definition: TypeAlias = tuple[Signature, Emitter]

LANES = 8  # the doubles in one cache line, and in the widest vector registers (AVX-512)

_DOUBLE_BYTES = 8  # vectors are loaded from any index, so they are aligned only to one double

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_LANE_NUMBER = ir.IntType(32)
_LANE_NUMBERS = ir.VectorType(_LANE_NUMBER, LANES)


class Pointer(Protocol):
    """What `at` returns, for annotations. It is indexed like an array, but has no length."""

    def __getitem__(self, index: int, /) -> Any: ...

    def __setitem__(self, index: int, value: Any, /) -> None: ...


class Vector:
    """What `load` and `splat` return, for annotations: eight doubles, held in registers."""


class _VectorType(types.Type):
    """Numba's type for a vector."""

    def __init__(self) -> None:
        super().__init__("EightDoubles")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    """In machine code, a vector is LLVM's <8 x double>."""

    def __init__(self, manager: object, vector_type: _VectorType) -> None:
        super().__init__(manager, vector_type, _DOUBLES)


_vector = _VectorType()


def _emitter(instructions: Callable[..., ir.Value]) -> Emitter:
    """Adapt `instructions(builder, *arguments)` to the way in which Numba calls an emitter."""
    return lambda context, builder, signature, values: instructions(builder, *values)


@intrinsic
def short_loops(_: object) -> Definition:
    """Tell LLVM not to unroll or vectorise the caller's loops, which run a few times each."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, __: Values) -> ir.Value:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), emit


def _element_address(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values
) -> ir.Value:
    """Emit the address of `array[index]`, where those are the first two arguments of the call."""
    array_type = signature.args[0]
    data, index = values[:2]
    if isinstance(array_type, types.Array):  # and not a pointer already
        data = context.make_array(array_type)(context, builder, data).data
    return builder.gep(data, [index])


@intrinsic
def at(_: object, array: types.Type, index: types.Type) -> Definition:
    """Return `array[index:]` as a pointer, which is indexed with no test for negative indices."""
    return types.CPointer(array.dtype)(array, types.intp), _element_address


@intrinsic
def item(_: object, records: types.Type, index: types.Type) -> Definition:
    """Return `records[index]`, with no test for a negative index."""
    return records.dtype(records, types.intp), _element_address


@intrinsic
def load(_: object, array: types.Type, index: types.Type) -> Definition:
    """Return `array[index : index + 8]` as a vector."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Values
    ) -> ir.Value:
        address = _element_address(context, builder, call, values)
        return builder.load(builder.bitcast(address, _DOUBLES.as_pointer()), align=_DOUBLE_BYTES)

    return _vector(array, types.intp), emit


@intrinsic
def store(_: object, array: types.Type, index: types.Type, value: types.Type) -> Definition:
    """Write a vector to `array[index : index + 8]`."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Values
    ) -> ir.Value:
        address = _element_address(context, builder, call, values)
        vector_address = builder.bitcast(address, _DOUBLES.as_pointer())
        builder.store(values[2], vector_address, align=_DOUBLE_BYTES)
        return context.get_dummy_value()

    return types.none(array, types.intp, _vector), emit


@intrinsic
def splat(_: object, value: types.Type) -> Definition:
    """Return a vector of eight copies of a number."""

    def instructions(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        in_lane_zero = builder.insert_element(_DOUBLES(ir.Undefined), value, _LANE_NUMBER(0))
        all_zeros = _LANE_NUMBERS(None)
        return builder.shuffle_vector(in_lane_zero, in_lane_zero, all_zeros)

    return _vector(types.float64), _emitter(instructions)


@intrinsic
def ramp(_: object) -> Definition:
    """Return the vector 0, 1, …, 7."""
    constant = _DOUBLES([float(i) for i in range(LANES)])
    return _vector(), _emitter(lambda builder: constant)


@intrinsic
def lane(_: object, vector: types.Type, index: types.Type) -> Definition:
    """Return `vector[index]`."""
    return types.float64(vector, types.intp), _emitter(ir.IRBuilder.extract_element)


@intrinsic
def add(_: object, a: types.Type, b: types.Type) -> Definition:
    """Return a + b, lane by lane."""
    return _vector(a, b), _emitter(ir.IRBuilder.fadd)


@intrinsic
def multiply(_: object, a: types.Type, b: types.Type) -> Definition:
    """Return a * b, lane by lane."""
    return _vector(a, b), _emitter(ir.IRBuilder.fmul)


@intrinsic
def multiply_add(_: object, a: types.Type, b: types.Type, c: types.Type) -> Definition:
    """Return a * b + c, lane by lane, in one instruction if the processor has one."""

    def instructions(builder: ir.IRBuilder, *vectors: ir.Value) -> ir.Value:
        function_type = ir.FunctionType(_DOUBLES, [_DOUBLES] * 3)
        name = f"llvm.fmuladd.v{LANES}f64"
        return builder.call(builder.module.declare_intrinsic(name, fnty=function_type), vectors)

    return _vector(a, b, c), _emitter(instructions)


@intrinsic
def count_greater(_: object, a: types.Type, b: types.Type) -> Definition:
    """Return the number of lanes in which a > b."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> ir.Value:
        is_greater = builder.fcmp_ordered(">", *values)
        bits = builder.bitcast(is_greater, ir.IntType(LANES))
        return builder.zext(builder.ctpop(bits), context.get_value_type(types.intp))

    return types.intp(a, b), emit


@intrinsic
def where_greater(
    _: object, a: types.Type, b: types.Type, then: types.Type, otherwise: types.Type
) -> Definition:
    """Return `then` in the lanes where a > b, and `otherwise` in the rest."""
    return _vector(a, b, then, otherwise), _emitter(_select_greater)


def _select_greater(
    builder: ir.IRBuilder, a: ir.Value, b: ir.Value, then: ir.Value, otherwise: ir.Value
) -> ir.Value:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@intrinsic
def largest(_: object, vector: types.Type) -> Definition:
    """Return the largest of a vector's eight numbers."""

    def instructions(builder: ir.IRBuilder, best: ir.Value) -> ir.Value:
        # Each lane keeps the larger of itself and the lane 4 away, then 2 away, then 1 away.
        for distance in (4, 2, 1):
            partners = _LANE_NUMBERS([i ^ distance for i in range(LANES)])
            other = builder.shuffle_vector(best, best, partners)
            best = _select_greater(builder, best, other, best, other)
        return builder.extract_element(best, _LANE_NUMBER(0))

    return types.float64(vector), _emitter(instructions)
