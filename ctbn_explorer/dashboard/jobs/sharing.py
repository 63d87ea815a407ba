"""Work that several tabs want alike is done once, such as the exact answer for a shared link."""

import threading
from collections.abc import Callable, Hashable
from typing import Any

from ctbn_explorer.dashboard.jobs.pool import Account, Job

_lock = threading.RLock()
_shared: dict[Hashable, "_Commons"] = {}


class _Commons(Account):
    """One job's account, which is awake while any of its holders is."""

    def __init__(self, key: Hashable) -> None:
        super().__init__(is_tab=False)
        self.key, self.holders = key, set["Share"]()
        self.job: Job
        self.work: Any

    @property
    def awake(self) -> bool:
        return any(share.account.awake for share in [*self.holders])

    def payer(self) -> Account:
        """The holder that has had least, so that starting new jobs earns a tab no extra turns."""
        awake = [share.account for share in [*self.holders] if share.account.awake]
        return min(awake, key=lambda account: account.used, default=self)


class Share:
    """One tab's hold on a job. The job is cancelled, and forgotten, when the last hold is."""

    def __init__(self, account: Account, key: Hashable, work: Callable[[Job], Any]) -> None:
        """`work` is done only if no job has this key yet. `.work` is whichever is being done."""
        self.account = account
        with _lock:
            is_new = key not in _shared
            self._commons = _shared[key] = _Commons(key) if is_new else _shared[key]
            self._commons.holders.add(self)
            if is_new:
                self._commons.job, self._commons.work = Job(self._commons, work), work
        self.job, self.work = self._commons.job, self._commons.work
        account.jobs.add(self)
        self.wake()
        if account.closed:
            self.cancel()

    def wake(self) -> None:
        self.job.wake()

    def cancel(self) -> None:
        self.account.jobs.discard(self)
        with _lock:
            self._commons.holders.discard(self)
            if not self._commons.holders and _shared.get(self._commons.key) is self._commons:
                del _shared[self._commons.key]
                self.job.cancel()
