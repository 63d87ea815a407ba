"""Progress bars, and a word of explanation when the wait is for the compiler."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ctbn_explorer._compiled.compiler.events import compilations

if TYPE_CHECKING:
    from tqdm import tqdm

PROGRESS_DELAY = 2  # seconds; shorter work would only make a bar flicker
COMPILING = "Compiling the sampler for this machine. This happens once for each method."

_REDRAW_ON_SCREEN = 0.1  # seconds, which looks smooth
_REDRAW_IN_LOG = 10  # seconds, since every redraw adds a line to a log

_has_announced = threading.Event()


@contextmanager
def progress_bar(total: int | None, what: str, unit: str, shown: bool) -> Iterator[tqdm]:
    """Yield a bar that appears only once the work has taken a while."""
    from tqdm import tqdm

    is_on_screen = sys.stderr.isatty() or "ipykernel" in sys.modules
    bar = tqdm(
        total=total,
        desc=what,
        unit=f" {unit}",
        delay=PROGRESS_DELAY,
        disable=not shown,
        leave=False,
        mininterval=_REDRAW_ON_SCREEN if is_on_screen else _REDRAW_IN_LOG,
    )
    # Unpausing keeps the time spent compiling out of the bar's guess at the time left.
    with announcing(shown), bar, compilations.watched(on_end=bar.unpause):
        yield bar


@contextmanager
def announcing(shown: bool) -> Iterator[None]:
    """Inside the `with` block, have the process's first compilation say what the wait is for."""
    with compilations.watched(on_start=_announce_once if shown else None):
        yield


def _announce_once() -> None:
    if not _has_announced.is_set():
        _has_announced.set()
        print(COMPILING, file=sys.stderr, flush=True)
