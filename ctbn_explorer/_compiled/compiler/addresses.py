"""Shortens compilation, by letting kernels reach large tuples and rarely used code by address.

Numba spells out every field of every array in a tuple at each call, which for the workspace is 150
arguments. It also compiles all that a kernel might call, however seldom.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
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

from ctbn_explorer._compiled.compiler.jit import kernel

Kind = TypeVar("Kind", bound=type)


class _Address(types.Type):
    def __init__(self, contents: Any) -> None:
        self.contents = contents
        super().__init__(f"&{contents.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.contents


def by_address(kind: Kind) -> Kind:
    """Decorates a named tuple of arrays that only Python makes. Kernels only read its fields."""
    as_a_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(kind)(lambda value, context: _Address(as_a_tuple(value, context)))
    return kind


@register_model(_Address)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Address) -> None:
        super().__init__(manager, kind, ir.IntType(8).as_pointer())


@unbox(_Address)
def _from_python(kind: _Address, value: Any, call: Any) -> NativeValue:
    """The tuple lies on the stack for as long as the kernel runs."""
    native = call.unbox(kind.contents, value)
    address = cgutils.alloca_once_value(call.builder, native.value)
    address = call.builder.bitcast(address, cgutils.voidptr_t)
    return NativeValue(address, native.is_error, native.cleanup)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Address

    def generic_resolve(self, kind: _Address, name: str) -> Any:
        return dict(zip(kind.contents.fields, kind.contents, strict=True)).get(name)


@lower_getattr_generic(_Address)
def _field(context: Any, builder: Any, kind: _Address, address: Any, name: str) -> Any:
    """LLVM is told that where an array's data lie never changes, so it need not ask twice."""
    tuple_type, index = kind.contents, kind.contents.fields.index(name)
    whole = builder.bitcast(address, context.get_value_type(tuple_type).as_pointer())
    array = cgutils.gep_inbounds(builder, whole, 0, index)
    position = context.data_model_manager[tuple_type[index]].get_field_position("data")
    data = builder.load(cgutils.gep_inbounds(builder, array, 0, position))
    data.set_metadata("invariant.load", builder.module.add_metadata([]))
    return builder.insert_value(builder.load(array), data, position)


class OnDemand:
    """Decorates a function that returns a status, and that kernels reach through `call_at`."""

    def __init__(self, function: Callable[..., int]) -> None:
        self._kernel = kernel(function)
        self.address = 0  # until it is compiled

    def compile(self, *arguments: Any) -> None:
        """The arguments must be of the very types that `call_at` will be given."""
        signature = tuple(map(typeof, arguments))
        self._kernel.compile(signature)
        compiled = self._kernel.overloads[signature]
        self.address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


@intrinsic
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """Call an `OnDemand` function with a tuple of arguments."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kinds, calls = (types.intp, arguments.types), context.call_conv
        function = builder.inttoptr(args[0], calls.get_function_type(*kinds).as_pointer())
        values = cgutils.unpack_tuple(builder, args[1])
        return calls.call_function(builder, function, *kinds, values)[1]

    return types.intp(address, arguments), emit
