"""The three decorators that turn a Python function into machine code.

    @kernel   Python calls it. It releases the GIL, and its machine code is cached on disk.
    @step     Only compiled code calls it.
    @inline   As `step`, and it is copied into each of its callers.

A function is compiled when it is first called, for the types that it is called with. To mypy, a
decorated function keeps its own signature.
"""

import functools
from collections.abc import Callable
from typing import NoReturn, ParamSpec, TypeVar

import numba

from ctbn_explorer._compiled.compiler.cache import compile_with_cache
from ctbn_explorer._compiled.compiler.environment import (
    JIT_DISABLED,
    JIT_DISABLED_MESSAGE,
    USE_INTERNALS,
)
from ctbn_explorer._compiled.compiler.events import compilations

__all__ = ["compilations", "inline", "kernel", "step"]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_KERNEL_OPTIONS: dict[str, object] = {
    "nogil": True,
    "error_model": "numpy",  # dividing by zero gives infinity or NaN, and raises nothing
    "fastmath": {"contract"},  # a * b + c may become one instruction, but nothing is reordered
}
_STEP_OPTIONS = dict(_KERNEL_OPTIONS)

if USE_INTERNALS:
    from ctbn_explorer._compiled.compiler.linking import LinkOnlyCompiler

    # Without reference counting, handing arrays from one function to the next costs nothing.
    _KERNEL_OPTIONS |= {"_nrt": False, "no_cfunc_wrapper": True}
    _STEP_OPTIONS = {
        **_KERNEL_OPTIONS,
        "no_cpython_wrapper": True,
        "pipeline_class": LinkOnlyCompiler,
    }


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function that Python calls. It is cached only if it lies under `_compiled/`."""
    if JIT_DISABLED:
        return _refusing(function)
    compilations.follow(function)
    return compile_with_cache(function, _KERNEL_OPTIONS)


def step(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function that only compiled code calls."""
    return numba.njit(**_STEP_OPTIONS)(function)


def inline(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a small function into each of its callers."""
    return numba.njit(forceinline=True, **_STEP_OPTIONS)(function)


def _refusing(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Return a stand-in for a kernel, which says why it cannot run."""

    @functools.wraps(function)
    def refuse(*_: object, **__: object) -> NoReturn:
        raise RuntimeError(JIT_DISABLED_MESSAGE)

    return refuse
