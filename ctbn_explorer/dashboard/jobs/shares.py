"""Each page's share of the pool, and whether anyone is looking at the page.

A page is awake while its browser keeps asking for frames. The jobs of a page that has stopped
asking, because it is hidden or cut off, wait without using any processor time.
"""

import atexit
import math
import threading
import time
import weakref
from functools import lru_cache
from typing import Protocol

from ctbn_explorer.dashboard.jobs import pool

# A page falls asleep after this long without a request. It must exceed the longest time that the
# server tells a browser to wait, which is 3 seconds.
AWAKE_SECONDS = 4.5

# Slices of work are sized so that every page that is awake gets one in about this time.
_ROUND_SECONDS = 0.25
_SHORTEST_SLICE_SECONDS = 0.01  # below this, too much of the time goes on changing turns
_LONGEST_SLICE_SECONDS = 0.03  # above this, a click waits noticeably for its turn


class Cancellable(Protocol):
    """Work that belongs to a page: a job, or the page's hold on a shared job."""

    def wake(self) -> None: ...

    def cancel(self) -> None: ...


class Share:
    """One page's share of the pool. Closing it cancels all of the page's jobs."""

    def __init__(self, is_page: bool = True) -> None:
        self.is_page = is_page  # a shared job has a share too, which is not counted as a visitor
        self.usage = pool.Usage()
        self.jobs: set[Cancellable] = set()
        self.closed = False
        self._last_request = -math.inf
        with _shares_lock:
            _shares.add(self)

    @property
    def awake(self) -> bool:
        """Whether someone is looking at the page."""
        return time.monotonic() - self._last_request < AWAKE_SECONDS

    def usage_to_charge(self) -> pool.Usage:
        """Return the usage that the next turn of this share's jobs counts towards."""
        return self.usage

    def keep_awake(self) -> None:
        """Note that someone is looking at the page, and wake its jobs if it was asleep."""
        was_awake = self.awake
        self._last_request = time.monotonic()
        pool.POOL.review()
        if not was_awake:
            for job in list(self.jobs):
                job.wake()

    def sleep(self) -> None:
        """Have the page's jobs wait at their next checkpoints."""
        self._last_request = -math.inf

    def close(self) -> None:
        """Cancel the page's jobs, and any that it starts later."""
        self.closed = True
        for job in list(self.jobs):
            job.cancel()


_shares: weakref.WeakSet[Share] = weakref.WeakSet()
_shares_lock = threading.RLock()  # a WeakSet cannot be read while another thread adds to it


def _all_shares() -> list[Share]:
    with _shares_lock:
        return list(_shares)


def pages_open() -> int:
    """Count the pages that have not been closed."""
    return sum(share.is_page and not share.closed for share in _all_shares())


def pages_awake() -> int:
    """Count the pages that are awake, as at least 1. The count may be a tenth of a second old."""
    return _count_awake(int(time.monotonic() * 10))


@lru_cache(maxsize=1)
def _count_awake(_tenth_of_a_second: int) -> int:
    return max(1, sum(share.is_page and share.awake for share in _all_shares()))


def slice_seconds() -> float:
    """Return how long to work between checkpoints: less with many pages, so turns come soon."""
    each = _ROUND_SECONDS / pages_awake()
    return min(max(each, _SHORTEST_SLICE_SECONDS), _LONGEST_SLICE_SECONDS)


@atexit.register
def _close_all() -> None:
    for share in _all_shares():
        share.close()
