"""How long work lets itself be paused or cancelled.

May import: nothing.
"""

from collections.abc import Callable

# Called between slices of long work. It may wait, to give others a turn, or raise, to cancel.
Tick = Callable[[], object]


def no_tick() -> None:
    """The tick of work that nobody supervises."""


def next_size(size: int, seconds: float, wanted: float) -> int:
    """How much to do in the next slice, to take `wanted` seconds, if `size` took `seconds`."""
    return max(1, min(4 * size, int(size * wanted / max(seconds, 1e-6))))
