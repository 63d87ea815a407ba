"""A function that runs on a thread of its own, takes turns in the pool, and can be cancelled.

A job installs a hook with `_runtime.checkpoints.supervised`. At each checkpoint the hook raises
`Cancelled` if the job has been cancelled, and otherwise may wait for another turn. That wait lasts
for as long as the page is hidden, so take any lock around a checkpoint with `holding`.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Generic, TypeVar

from ctbn_explorer._runtime.checkpoints import supervised
from ctbn_explorer.dashboard.jobs import pool
from ctbn_explorer.dashboard.jobs.shares import Share, slice_seconds
from ctbn_explorer.errors import InputError
from ctbn_explorer.samplers.custom import authors_traceback

T = TypeVar("T")

log = logging.getLogger("ctbn_explorer")

_holds_a_lock = ContextVar("holds_a_lock", default=False)


class Cancelled(BaseException):
    """Raised in a job, at its next checkpoint, when nobody wants its result any more.

    It is not an `Exception`, so that code which handles errors does not swallow it.
    """


def as_input_error(error: Exception) -> InputError:
    """Return what to tell the user. The details of our own faults go only to the server's log."""
    if isinstance(error, InputError):
        return error
    traceback = authors_traceback(error)
    if traceback:
        return InputError(f"Your sampler raised {type(error).__name__}.\n{traceback}")
    log.error("Unexpected failure", exc_info=error)
    return InputError(f"That failed unexpectedly ({type(error).__name__}). Your work is unchanged.")


@contextmanager
def holding(lock: threading.Lock) -> Iterator[None]:
    """Hold a lock, and do not wait at checkpoints meanwhile. The job can still be cancelled."""
    with lock:
        token = _holds_a_lock.set(True)
        try:
            yield
        finally:
            _holds_a_lock.reset(token)


class Job(Generic[T]):
    """Runs `work(job)` in the background, starting at once.

    When it is `done`, it has a `result` or an `error`, unless it was cancelled. A `foreground` job
    is the one that the user is watching, and starts ahead of the queue.
    """

    def __init__(
        self, share: Share, work: Callable[["Job[T]"], T], foreground: bool = False
    ) -> None:
        self.result: T | None = None
        self.error: InputError | None = None
        self.cancelled = share.closed
        self.seconds = 0.0  # of processor time, up to the end of its last turn
        self._share = share
        self._ticket = pool.Ticket(foreground, pool.HEAD_START_SECONDS if foreground else 0.0)
        self._turn_ends = 0.0
        self._woken = threading.Event()
        self._finished = threading.Event()
        share.jobs.add(self)
        threading.Thread(target=self._run, args=[work], name="ctbn-job", daemon=True).start()

    # Any thread may call the following methods.

    @property
    def done(self) -> bool:
        """Whether the job has ended, for whatever reason."""
        return self._finished.is_set()

    def join(self, timeout: float) -> bool:
        """Wait up to `timeout` seconds for the job to end, and return whether it has."""
        return self._finished.wait(timeout)

    def wake(self, urgent: bool = False) -> None:
        """End the job's `sleep`. If it is `urgent`, it goes ahead of the queue."""
        if urgent:
            self._ticket.head_start = pool.HEAD_START_SECONDS
        self._woken.set()

    def cancel(self) -> None:
        """Stop the job at its next checkpoint."""
        self.cancelled = True
        self.wake()

    # Only the job's own thread may call the rest.

    def give_up_head_start(self) -> None:
        """Queue like any other job from now on."""
        self._ticket.head_start = 0

    def sleep(self, seconds: float | None) -> None:
        """Give up the turn for `seconds` or until woken, and then queue for another.

        None means until woken. Like a checkpoint, this raises `Cancelled` in a cancelled job.
        """
        self._end_turn()
        if seconds != 0:
            self._wait_to_be_woken(seconds)
        while not (self._share.awake or self.cancelled):
            self._wait_to_be_woken(None)
        self._stop_if_cancelled()
        pool.POOL.enqueue(self._ticket, self._share.usage_to_charge())
        self._ticket.granted.wait()
        # Half a slice, so that work which is sized to fill a slice ends its turn after just one.
        self._turn_ends = time.monotonic() + slice_seconds() / 2

    def _run(self, work: Callable[["Job[T]"], T]) -> None:
        try:
            self.sleep(0)
            with supervised(self._at_checkpoint):
                self.result = work(self)
        except Cancelled:
            pass
        except Exception as error:
            # A traceback would keep all of the work's arrays alive.
            self.error = as_input_error(error).with_traceback(None)
        finally:
            self._end_turn()
            self._share.jobs.discard(self)
            self._finished.set()

    def _at_checkpoint(self) -> None:
        self._stop_if_cancelled()
        if time.monotonic() > self._turn_ends and not _holds_a_lock.get():
            self.sleep(0)

    def _stop_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled

    def _end_turn(self) -> None:
        before = self.seconds
        self.seconds = time.thread_time()
        pool.POOL.release(self._ticket, self.seconds - before)

    def _wait_to_be_woken(self, seconds: float | None) -> None:
        if not self.cancelled:
            self._woken.wait(seconds)
        self._woken.clear()
