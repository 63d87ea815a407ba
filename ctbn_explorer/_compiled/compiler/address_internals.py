"""Teaches Numba to pass a tuple by its address, and to call a compiled function at an address.

This relies on how Numba lays out arrays and tuples, and on its calling convention. So it is
imported only if `environment.USE_INTERNALS`, and is used only through `addresses`.
"""

from collections.abc import Callable, Sequence

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel.manager import DataModelManager
from numba.core.dispatcher import Dispatcher
from numba.core.pythonapi import _UnboxContext
from numba.core.typing import Context, Signature
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)


class _AddressType(types.Type):
    """Numba's type for the address of a named tuple whose own type is `contents`."""

    def __init__(self, contents: types.BaseNamedTuple) -> None:
        self.contents = contents
        super().__init__(f"&{contents.instance_class.__name__}")

    @property
    def key(self) -> types.BaseNamedTuple:
        """What Numba compares, to tell whether two types are the same."""
        return self.contents


def pass_by_address(tuple_class: type) -> None:
    """Have Numba take every instance of a named tuple class for an address."""
    type_as_a_tuple = typeof_impl.dispatch(tuple)

    @typeof_impl.register(tuple_class)
    def type_as_an_address(value: object, context: object) -> _AddressType:
        return _AddressType(type_as_a_tuple(value, context))


@register_model(_AddressType)
class _AddressModel(models.PrimitiveModel):
    """In machine code, an address is one untyped pointer."""

    def __init__(self, manager: DataModelManager, address_type: _AddressType) -> None:
        super().__init__(manager, address_type, ir.IntType(8).as_pointer())


@unbox(_AddressType)
def _from_python(address_type: _AddressType, value: ir.Value, call: _UnboxContext) -> NativeValue:
    """Copy a Python tuple onto the stack, where it lies for as long as the kernel runs."""
    native = call.unbox(address_type.contents, value)
    on_stack = cgutils.alloca_once_value(call.builder, native.value)
    address = call.builder.bitcast(on_stack, cgutils.voidptr_t)
    return NativeValue(address, native.is_error, native.cleanup)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    """Tells Numba that an address has the fields of its tuple."""

    key = _AddressType

    def generic_resolve(self, address_type: _AddressType, name: str) -> types.Type | None:
        """Return the type of a field, or None if there is no such field."""
        contents = address_type.contents
        return dict(zip(contents.fields, contents, strict=True)).get(name)


@lower_getattr_generic(_AddressType)
def _read_field(
    context: BaseContext,
    builder: ir.IRBuilder,
    address_type: _AddressType,
    address: ir.Value,
    name: str,
) -> ir.Value:
    """Emit the code that reads one array from the tuple at an address."""
    tuple_type = address_type.contents
    index = tuple_type.fields.index(name)
    tuple_pointer = builder.bitcast(address, context.get_value_type(tuple_type).as_pointer())
    array_pointer = cgutils.gep_inbounds(builder, tuple_pointer, 0, index)

    # LLVM is told that the place of the array's data never changes, so it need not ask twice.
    position = context.data_model_manager[tuple_type[index]].get_field_position("data")
    data = builder.load(cgutils.gep_inbounds(builder, array_pointer, 0, position))
    data.set_metadata("invariant.load", builder.module.add_metadata([]))
    return builder.insert_value(builder.load(array_pointer), data, position)


def compile_to_address(function: Dispatcher, arguments: Sequence[object]) -> int:
    """Compile a kernel for the types of these arguments, and return the address of its code."""
    signature = tuple(typeof(argument) for argument in arguments)
    function.compile(signature)
    compiled = function.overloads[signature]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


@intrinsic
def call_at(
    _: Context, address: types.Integer, arguments: types.BaseTuple
) -> tuple[Signature, Callable[..., ir.Value]]:
    """Call the function at `address` with a tuple of arguments, and return its integer result."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        address_value, arguments_value = values
        convention = context.call_conv
        function_type = convention.get_function_type(types.intp, arguments.types)
        function = builder.inttoptr(address_value, function_type.as_pointer())
        unpacked = cgutils.unpack_tuple(builder, arguments_value)
        # The first result says whether the function raised, which no kernel does.
        return convention.call_function(builder, function, types.intp, arguments.types, unpacked)[1]

    return types.intp(address, arguments), emit
