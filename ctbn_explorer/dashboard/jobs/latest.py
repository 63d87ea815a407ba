"""Values that are recomputed only when what they depend on has changed."""

import time
from collections.abc import Callable
from typing import Any

from ctbn_explorer.dashboard.jobs.pool import Account, Job, tabs_awake
from ctbn_explorer.errors import InputError

_NOTHING = object()


class Memo:
    """Computed on the spot."""

    def __init__(self) -> None:
        self._key: Any = _NOTHING
        self._value: Any = None

    def get(self, key: Any, compute: Callable[[], Any]) -> Any:
        if self._key != key:
            self._value, self._key = compute(), key
        return self._value


class Latest:
    """Computed in the background, and refreshed no more often than the server can afford.

    A change of `subject` makes the value wrong, so it is dropped at once. A change of `progress`
    only makes it old, so it is shown until the next is ready.
    """

    def __init__(
        self, account: Account, spacing: float, share: float = 0.12, delay: float = 0
    ) -> None:
        self._account, self._spacing, self._share = account, spacing, share
        self._delay = delay  # before the first value, for each other tab that is awake
        self.value: Any = None
        self.error: InputError | None = None
        self._job: Job | None = None
        self._subject: Any = _NOTHING
        self._progress: Any = _NOTHING
        self._due = self._cost = 0.0
        self.behind = False

    def get(
        self, subject: Any, progress: Any, work: Callable[[], Any], at_once: bool = False
    ) -> Any:
        if subject != self._subject:
            self.drop()
            self._subject, self._due = subject, time.monotonic() + self._delay * (tabs_awake() - 1)
        if (job := self._job) and job.done:
            self.value, self.error, self._job = job.result, job.error, None
            cost, self._cost = min(job.seconds, self._cost), job.seconds  # ignore one-off imports
            self._due = time.monotonic() + max(self._spacing, cost * tabs_awake() / self._share)
        if (
            not self._job
            and progress != self._progress
            and (at_once or time.monotonic() > self._due)
        ):
            self._progress, self._job = progress, Job(self._account, lambda _: work())
        self.behind = bool(self._job) or progress != self._progress
        return self.value

    def drop(self) -> None:
        if self._job:
            self._job.cancel()
        self.value = self.error = self._job = None
        self._subject = self._progress = _NOTHING
        self._due, self.behind = 0.0, False
