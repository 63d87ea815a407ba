"""Values that are recomputed only when their inputs change. Inputs are compared with `==`."""

import time
from collections.abc import Callable
from typing import Generic, TypeVar

from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.jobs.shares import Share, pages_awake
from ctbn_explorer.errors import InputError

T = TypeVar("T")

_NOTHING = object()  # differs from every input, even None


class Memo(Generic[T]):
    """The latest result of a computation that is made on the caller's thread."""

    def __init__(self) -> None:
        self._latest: tuple[object, T] | None = None

    def get(self, inputs: object, compute: Callable[[], T]) -> T:
        """Return `compute()`, or its last result if that was for the same `inputs`."""
        latest = self._latest
        if latest is None or latest[0] != inputs:
            latest = (inputs, compute())
            self._latest = latest
        return latest[1]


class BackgroundValue(Generic[T]):
    """A value that a job computes, and refreshes no more often than the server can afford.

    Args:
        share: The page's share of the pool.
        interval: The least number of seconds between refreshes.
        load: The fraction of a core that all pages together may spend on such a value.
        delay: The seconds to wait before the first value, for each other page that is awake.
    """

    def __init__(self, share: Share, interval: float, load: float, delay: float = 0) -> None:
        self.error: InputError | None = None
        self.is_stale = False  # whether a newer value is on its way
        self._share = share
        self._interval = interval
        self._load = load
        self._delay = delay
        self._value: T | None = None
        self._job: Job[T] | None = None
        self._inputs: object = _NOTHING
        self._progress: object = _NOTHING
        self._refresh_at = 0.0
        self._last_cost = 0.0

    def get(
        self, inputs: object, progress: object, compute: Callable[[], T], at_once: bool = False
    ) -> T | None:
        """Return the latest value, or None if there is none yet, and start a refresh if one is due.

        A change of `inputs` makes the value wrong, so it is dropped. A change of `progress` only
        makes it old, so it is returned until the next is ready. With `at_once`, an old value is
        refreshed however recently it was computed.
        """
        if inputs != self._inputs:
            self.drop()
            self._inputs = inputs
            self._refresh_at = time.monotonic() + self._delay * (pages_awake() - 1)
        if self._job and self._job.done:
            self._collect(self._job)
        is_due = at_once or time.monotonic() > self._refresh_at
        if not self._job and progress != self._progress and is_due:
            self._progress = progress
            self._job = Job(self._share, lambda _: compute())
        self.is_stale = bool(self._job) or progress != self._progress
        return self._value

    def drop(self) -> None:
        """Forget the value, and cancel any work on it."""
        if self._job:
            self._job.cancel()
        self._job = None
        self._value = None
        self.error = None
        self._inputs = _NOTHING
        self._progress = _NOTHING
        self._refresh_at = 0.0
        self.is_stale = False

    def _collect(self, job: Job[T]) -> None:
        self._job = None
        self._value = job.result
        self.error = job.error
        # The lesser of the last two costs, since one of them may include a slow import.
        cost = min(job.seconds, self._last_cost)
        self._last_cost = job.seconds
        affordable_interval = cost * pages_awake() / self._load
        self._refresh_at = time.monotonic() + max(self._interval, affordable_interval)
