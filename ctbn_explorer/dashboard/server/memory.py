"""Gives the memory of closed pages back to the system."""

import contextlib
import ctypes
import gc
import threading

# Long enough for Bokeh to let go of a page, and for pages that close together to be collected once.
_DELAY_SECONDS = 3

# Python 3.11 has 700, 10 and 10, at which a server makes full collections often.
_COLLECTION_THRESHOLDS = (10_000, 10, 50)

_release_is_planned = threading.Lock()


def collect_seldom() -> None:
    """Leave most full garbage collections to `release_soon`, since each one stalls every page."""
    gc.set_threshold(*_COLLECTION_THRESHOLDS)


def release_soon() -> None:
    """Collect the garbage in a few seconds, unless that has already been planned."""
    if _release_is_planned.acquire(blocking=False):
        timer = threading.Timer(_DELAY_SECONDS, _release)
        timer.daemon = True
        timer.start()


def _release() -> None:
    _release_is_planned.release()
    gc.collect()  # a page is full of reference cycles
    with contextlib.suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)  # only glibc has this, and only glibc needs to be asked
