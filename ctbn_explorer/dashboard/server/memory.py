"""Gives the memory of closed tabs back to the system."""

import contextlib
import ctypes
import gc
import threading

_DELAY_SECONDS = 3  # so that Bokeh has let go, and tabs that closed together are dealt with once
_THRESHOLDS = 10_000, 10, 50  # Python 3.11 has 700, 10, 10
_planned = threading.Lock()


def collect_seldom() -> None:
    """A full collection stalls every tab, so leave most of them to `release_soon`."""
    gc.set_threshold(*_THRESHOLDS)


def release_soon() -> None:
    if _planned.acquire(blocking=False):
        timer = threading.Timer(_DELAY_SECONDS, _release)
        timer.daemon = True
        timer.start()


def _release() -> None:
    _planned.release()
    gc.collect()  # a page is full of cycles
    with contextlib.suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)  # only glibc has this, and only it needs asking
