"""How long work lets itself be paused or cancelled.

May import: nothing.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

# Called between slices of long work. It may wait, to give others a turn, or raise, to cancel.
Tick = Callable[[], object]


class OutOfTime(Exception):
    """Raised by a tick, when the time allowed for the work is up."""


def no_tick() -> None:
    """The tick of work that nobody supervises."""


_check: ContextVar[Tick] = ContextVar("check", default=no_tick)


@contextlib.contextmanager
def stoppable(check: Tick) -> Iterator[None]:
    """Within this, a kernel that runs long calls `check`, which may raise but should not wait.

    The chains that it was moving are then in no fit state to go on.
    """
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def may_stop() -> None:
    _check.get()()


def next_size(size: int, seconds: float, wanted: float) -> int:
    """How much to do in the next slice, to take `wanted` seconds, if `size` took `seconds`."""
    return max(1, min(4 * size, int(size * wanted / max(seconds, 1e-6))))
