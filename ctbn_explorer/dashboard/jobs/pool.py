"""Shares the cores fairly between tabs.

Every piece of background work is a Job on a thread of its own, but only as many run as there are
turns. A job gives its turn back at each checkpoint. The tab that has had least goes next, except
that the answer to a click may briefly jump the queue. The jobs of a tab that has stopped asking for
frames (hidden, closed or cut off) wait without using any CPU.
"""

import atexit
import itertools
import logging
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer._runtime.cores import cores
from ctbn_explorer.errors import InputError
from ctbn_explorer.samplers.custom import authors_traceback

HEAD_START_SECONDS = 0.1  # of turns that a job may take ahead of the queue
OVERDUE_SECONDS = (
    0.2  # after this, a job that has reached no checkpoint stops keeping others waiting
)
AWAKE_SECONDS = 4.5
_UNCROWDED = 8  # waiting jobs

log = logging.getLogger("ctbn_explorer")


class Cancelled(BaseException):
    """Raised in a job, at its next checkpoint, when nobody wants its result any more."""


def as_input_error(error: Exception) -> InputError:
    """What to tell the user. Faults of our own go to the server's log, never to the page."""
    if isinstance(error, InputError):
        return error
    if traceback := authors_traceback(error):
        return InputError(f"Your sampler raised {type(error).__name__}.\n{traceback}")
    log.error("Unexpected failure", exc_info=error)
    return InputError(f"That failed unexpectedly ({type(error).__name__}). Your work is unchanged.")


class Account:
    """One tab's share."""

    def __init__(self, is_tab: bool = True) -> None:
        self.is_tab = is_tab
        self.used, self.seen, self.closed = 0.0, -AWAKE_SECONDS, False
        self.jobs: set[Any] = set()  # jobs, and shares in the jobs of others
        self.others_turn = True
        with _accounts_lock:
            _accounts.add(self)

    @property
    def awake(self) -> bool:
        return time.monotonic() - self.seen < AWAKE_SECONDS

    def payer(self) -> "Account":
        """Whose share the next turn of its jobs comes out of."""
        return self

    def touch(self) -> None:
        """The tab is being looked at."""
        was_awake, self.seen = self.awake, time.monotonic()
        POOL.review()
        if not was_awake:
            for job in [*self.jobs]:
                job.wake()

    def sleep(self) -> None:
        self.seen = -AWAKE_SECONDS

    def close(self) -> None:
        self.closed = True
        for job in [*self.jobs]:
            job.cancel()


_accounts: "weakref.WeakSet[Account]" = weakref.WeakSet()
_accounts_lock = threading.RLock()  # a WeakSet cannot be read while another thread adds to it


def _all_accounts() -> list[Account]:
    with _accounts_lock:
        return [*_accounts]


def tabs_awake() -> int:
    return _count_awake(int(time.monotonic() * 10))


@lru_cache(maxsize=1)
def _count_awake(_tenth_of_a_second: int) -> int:
    return max(1, sum(account.is_tab and account.awake for account in _all_accounts()))


def tabs_open() -> int:
    return sum(account.is_tab and not account.closed for account in _all_accounts())


def slice_seconds() -> float:
    """Return how long to work between checkpoints: less with many tabs, so turns come soon."""
    return min(max(0.25 / tabs_awake(), 0.01), 0.03)


class Pool:
    def __init__(self, turns: int) -> None:
        self._turns, self._lock = turns, threading.Lock()
        self._running: dict[Job, float] = {}
        self._waiting: dict[Job, tuple[int, threading.Event]] = {}
        self._arrivals, self._level = itertools.count(), 0.0

    def acquire(self, job: "Job") -> None:
        granted = threading.Event()
        with self._lock:
            payer = job.payer = job.account.payer()
            payer.used = max(payer.used, self._level - 0.1)  # idleness earns little
            self._waiting[job] = next(self._arrivals), granted
            self._grant()
        granted.wait()

    def release(self, job: "Job", seconds: float) -> None:
        with self._lock:
            if self._running.pop(job, None) is not None:
                job.payer.used += seconds
                job.head_start -= seconds
            self._grant()

    def review(self) -> None:
        """Pass on the turn of a job that has become overdue."""
        with self._lock:
            self._grant()

    def _grant(self) -> None:
        now = time.monotonic()
        while self._waiting and len(self._running) < self._turns + 3:
            if (
                sum(now - began < OVERDUE_SECONDS for began in self._running.values())
                >= self._turns
            ):
                return
            busy = [job.payer for job in self._running]
            job = min(self._waiting, key=lambda j: (busy.count(j.payer), *self._rank(j)))
            job.payer.others_turn = job.leading or len(self._waiting) <= _UNCROWDED
            if job.head_start <= 0:
                self._level = max(self._level, job.payer.used)
            self._running[job] = now
            self._waiting.pop(job)[1].set()

    def _rank(self, job: "Job") -> tuple[Any, ...]:
        """In a crowd, a tab's leading job gets every other one of its turns."""
        due = job.leading and not job.payer.others_turn
        return job.head_start <= 0, job.payer.used, not due, self._waiting[job][0]


POOL = Pool(max(1, cores() - 1))  # one core is left for serving the pages


class Job:
    """Runs `work(job)` in the background. Then `done` is true, with a `result` or an `error`.

    A `leading` job is the one that the user watches. It starts ahead of the queue.
    """

    def __init__(
        self, account: Account, work: Callable[["Job"], Any], leading: bool = False
    ) -> None:
        self.leading, self.head_start = leading, HEAD_START_SECONDS * leading
        self.account, self.done, self.cancelled = account, False, account.closed
        self.payer = account
        self.result: Any = None
        self.error: InputError | None = None
        self.seconds = 0.0  # of processor time
        self._bell, self._until = threading.Event(), 0.0
        self._keeping_turn = False
        account.jobs.add(self)
        threading.Thread(target=self._run, args=[work], name="ctbn-job", daemon=True).start()

    def _run(self, work: Callable[["Job"], Any]) -> None:
        try:
            self.rest(0)
            with supervised(self._at_checkpoint):
                self.result = work(self)
        except Cancelled:
            pass
        except Exception as error:
            self.error = as_input_error(error).with_traceback(None)
        finally:
            self._release()
            self.account.jobs.discard(self)
            self.done = True

    def _stop_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled

    def _at_checkpoint(self) -> None:
        """Stop if the job is cancelled, and give others a turn if this one has lasted enough."""
        self._stop_if_cancelled()
        if not self._keeping_turn and time.monotonic() > self._until:
            self.rest(0)

    @contextmanager
    def keeping_turn(self) -> Iterator[None]:
        """Do not wait at checkpoints inside this block. Use it while holding a lock."""
        self._keeping_turn = True
        try:
            yield
        finally:
            self._keeping_turn = False

    def rest(self, seconds: float | None) -> None:
        """Give up the turn for this long, or until woken; then queue for another."""
        self._release()
        if seconds != 0:
            self._wait(seconds)
        while not (self.account.awake or self.cancelled):
            self._wait(None)
        self._stop_if_cancelled()
        POOL.acquire(self)
        self._until = time.monotonic() + slice_seconds() / 2

    def _release(self) -> None:
        before, self.seconds = self.seconds, time.thread_time()
        POOL.release(self, self.seconds - before)

    def _wait(self, seconds: float | None) -> None:
        if not self.cancelled:
            self._bell.wait(seconds)
        self._bell.clear()

    def wake(self, urgent: bool = False) -> None:
        if urgent:
            self.head_start = HEAD_START_SECONDS
        self._bell.set()

    def cancel(self) -> None:
        self.cancelled = True
        self.wake()


@atexit.register
def _close_all() -> None:
    for account in _all_accounts():
        account.close()
