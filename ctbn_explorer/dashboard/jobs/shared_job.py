"""A job that several pages want is done once, such as the exact answer for a class's link."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from ctbn_explorer.dashboard.jobs.job import Job
from ctbn_explorer.dashboard.jobs.pool import Usage
from ctbn_explorer.dashboard.jobs.shares import Share

T = TypeVar("T")


class _JointShare(Share, Generic[T]):
    """The share that a shared job runs in. It is awake while any page that holds the job is."""

    def __init__(self, first_holder: "SharedJob[T]", work: Callable[[Job[T]], T]) -> None:
        self.holders = {first_holder}
        super().__init__(is_page=False)
        self.work = work
        self.job = Job(self, work)

    @property
    def awake(self) -> bool:
        return bool(self._awake_pages())

    def usage_to_charge(self) -> Usage:
        """Charge the page that has used least, so that new jobs earn a page no extra turns."""
        usages = [share.usage for share in self._awake_pages()]
        return min(usages, key=lambda usage: usage.seconds, default=self.usage)

    def _awake_pages(self) -> list[Share]:
        return [holder.share for holder in list(self.holders) if holder.share.awake]


_lock = threading.RLock()
_by_key: dict[Hashable, _JointShare[Any]] = {}  # the jobs have results of every type


class SharedJob(Generic[T]):
    """One page's hold on a job. The job is cancelled and forgotten when the last page lets go.

    The `work` given is started only if no job has this `key` yet. The attribute `work` is the
    function that is really being run, which may have come from another page.
    """

    def __init__(self, share: Share, key: Hashable, work: Callable[[Job[T]], T]) -> None:
        self.share = share
        self._key = key
        with _lock:
            if key not in _by_key:
                _by_key[key] = _JointShare(self, work)
            self._joint: _JointShare[T] = _by_key[key]
            self._joint.holders.add(self)
        self.job = self._joint.job
        self.work = self._joint.work
        share.jobs.add(self)
        self.wake()
        if share.closed:
            self.cancel()

    def wake(self) -> None:
        """Wake the job."""
        self.job.wake()

    def cancel(self) -> None:
        """Let go of the job."""
        self.share.jobs.discard(self)
        with _lock:
            self._joint.holders.discard(self)
            if not self._joint.holders and _by_key.get(self._key) is self._joint:
                del _by_key[self._key]
                self.job.cancel()
