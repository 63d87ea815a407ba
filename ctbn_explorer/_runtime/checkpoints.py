"""The one way to pause or cancel long work.

Code that may run for long calls `checkpoint()` every few milliseconds. On its own that does
nothing. Whoever starts the work may install a hook around it with `supervised`, and each checkpoint
then calls the hook. A hook waits to pause the work, and raises an exception to cancel it. Time
limits, progress bars and the page's Cancel buttons are all such hooks.

    >>> calls = []
    >>> with supervised(lambda: calls.append("still working")):
    ...     checkpoint()
    >>> checkpoint()
    >>> calls
    ['still working']

Hooks belong to the thread that installed them. A kernel reaches a checkpoint in the middle of a
sweep, so chains whose work was cancelled cannot go on. Advance a copy of those that must survive.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Checkpoint = Callable[[], object]

# A slice grows by at most this factor at a time, in case the last one was unusually quick.
_LARGEST_GROWTH = 4

_hooks: ContextVar[tuple[Checkpoint, ...]] = ContextVar("hooks", default=())


class OutOfTime(Exception):
    """The time allowed for some work is up. A deadline's hook raises this."""


def checkpoint() -> None:
    """Let whoever supervises the current work pause it or cancel it."""
    hooks = _hooks.get()
    if not hooks:
        return
    # A hook may be a user's function that calls the library, which must not call the hook again.
    token = _hooks.set(())
    try:
        for hook in hooks:
            hook()
    finally:
        _hooks.reset(token)


@contextmanager
def supervised(hook: Checkpoint | None) -> Iterator[None]:
    """Call `hook` at every checkpoint inside the `with` block, after any hooks from further out.

    A hook of None adds nothing.
    """
    if hook is None or hook in _hooks.get():
        yield
        return
    _hooks.set((*_hooks.get(), hook))
    try:
        yield
    finally:
        # Generators can leave their blocks in any order, so only this block's hook is removed.
        _hooks.set(tuple(other for other in _hooks.get() if other is not hook))


def next_size(size: int, seconds: float, wanted: float) -> int:
    """Return how much work to do in the next slice, so that it takes about `wanted` seconds.

    The last slice did `size` units of work in `seconds`.
    """
    in_proportion = int(size * wanted / max(seconds, 1e-6))
    return max(1, min(_LARGEST_GROWTH * size, in_proportion))
