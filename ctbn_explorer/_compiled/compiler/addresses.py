"""Shortens compilation, by letting kernels reach large tuples and rarely used code by address.

Numba spells out every field of every array in a tuple at each call, which for the workspace is 150
arguments. `by_address` passes one pointer instead. Numba also compiles all that a kernel might
call, however seldom. An `OnDemand` function is compiled only once a kernel has asked for it.

Both rely on Numba's internals, in `address_internals`. With an untested version of Numba a tuple is
passed as any other, and an `OnDemand` function is compiled into its callers from the start.
"""

import inspect
from collections.abc import Callable
from typing import TypeVar

from numba.extending import overload

from ctbn_explorer._compiled.compiler.environment import USE_INTERNALS
from ctbn_explorer._compiled.compiler.jit import kernel, step

if USE_INTERNALS:
    from ctbn_explorer._compiled.compiler import address_internals

TupleClass = TypeVar("TupleClass", bound=type)

# Without the internals no address is ever followed, and any number but 0 says "compiled".
_PLACEHOLDER_ADDRESS = 1

# Without the internals, `call_at` tells `OnDemand` functions apart by their number of arguments.
_by_argument_count: dict[int, Callable[..., int]] = {}


def by_address(tuple_class: TupleClass) -> TupleClass:
    """Have a named tuple of arrays passed as one pointer.

    Only Python may make such a tuple. Kernels may only read its fields by name, and hand it on.
    """
    if USE_INTERNALS:
        address_internals.pass_by_address(tuple_class)
    return tuple_class


class OnDemand:
    """Decorates a function that returns a status, and that kernels reach through `call_at`.

    A kernel that is given an `address` of 0 returns a status that asks for the function. Its Python
    caller then calls `compile`, and runs the kernel again with the new address.
    """

    def __init__(self, function: Callable[..., int]) -> None:
        self.address = 0
        if USE_INTERNALS:
            self._compiled = kernel(function)
            return
        count = len(inspect.signature(function).parameters)
        if count in _by_argument_count:
            raise TypeError(f"Only one OnDemand function may take {count} arguments.")
        _by_argument_count[count] = step(function)

    def compile(self, *arguments: object) -> None:
        """Set `address`. The arguments must be of the very types that `call_at` will be given."""
        if USE_INTERNALS:
            self.address = address_internals.compile_to_address(self._compiled, arguments)
        else:
            self.address = _PLACEHOLDER_ADDRESS


def _call_directly(address: int, arguments: tuple[object, ...]) -> int:
    """Stand for `call_at` where there are no addresses. The overload below is its compiled body."""
    raise NotImplementedError("Only compiled code can call an OnDemand function.")


@overload(_call_directly)
def _compile_direct_call(address: int, arguments: tuple[object, ...]) -> Callable[..., int]:
    """Numba calls this with the arguments' types, and wants both signatures to read the same."""
    function = _by_argument_count[len(arguments)]

    def call(address: int, arguments: tuple[object, ...]) -> int:
        return function(*arguments)

    return call


# In compiled code, `call_at(address, (a, b))` calls an `OnDemand` function, and returns its status.
call_at: Callable[[int, tuple[object, ...]], int]
call_at = address_internals.call_at if USE_INTERNALS else _call_directly
