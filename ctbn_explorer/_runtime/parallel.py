"""Runs independent tasks here, on threads or on an executor, and gives their results in order."""

import inspect
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import islice
from typing import Protocol, TypeVar

from ctbn_explorer._runtime.checkpoints import checkpoint, supervised
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks

Result = TypeVar("Result")
Result_co = TypeVar("Result_co", covariant=True)
Tasks = Iterable[tuple[object, ...]]  # the arguments of each call

# The longest wait between checkpoints, which is too short for a person to notice.
_WAIT_SECONDS = 0.05
# Another library's future cannot wake us when it is done, so it is asked more often.
_POLL_SECONDS = 0.005

# How many tasks may be out at once. A few for each thread keep it busy. An executor has an unknown
# number of workers, so it gets enough for a large cluster.
_AHEAD_PER_THREAD = 4
_AHEAD_ON_EXECUTOR = 256


class SupportsResult(Protocol[Result_co]):
    """A future. Its methods `done` and `cancel` are used too, if it has them."""

    def result(self) -> Result_co:
        """Wait for the task, and return what it returned or raise what it raised."""


class SupportsSubmit(Protocol):
    """A concurrent.futures.Executor, a Dask Client, or anything else that takes tasks."""

    def submit(self, task: Callable[[], Result], /) -> SupportsResult[Result]:
        """Start a task, and return its future."""


def checked_executor(executor: SupportsSubmit | None) -> SupportsSubmit | None:
    """Return the user's `executor`, if it is None or something that work can be submitted to."""
    if executor is None:
        return None
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise InputError(
            "executor must be a concurrent.futures.Executor or a Dask Client, "
            f"not {checks.show(executor)}."
        )
    return executor


def submit(
    executor: SupportsSubmit, function: Callable[..., Result], *arguments: object
) -> SupportsResult[Result]:
    """Start `function(*arguments)` on an executor, and return its future."""
    task = partial(function, *arguments)  # Dask would take the arguments apart, looking for tasks
    start: Callable[..., SupportsResult[Result]] = executor.submit
    if "pure" in inspect.signature(start).parameters:
        return start(task, pure=False)  # or Dask would run tasks that look alike only once
    return start(task)


def result(future: SupportsResult[Result]) -> Result:
    """Return a future's result. It waits in short spells, for checkpoints and Ctrl-C on Windows."""
    while hasattr(future, "done") and not future.done():
        if isinstance(future, Future):
            wait([future], _WAIT_SECONDS)
        else:
            time.sleep(_POLL_SECONDS)
        checkpoint()
    return future.result()


def run_tasks(
    function: Callable[..., Result],
    tasks: Tasks,
    *,
    workers: int = 1,
    executor: SupportsSubmit | None = None,
) -> Generator[Result, None, None]:
    """Yield `function(*task)` for each task, in order.

    An exception, or closing the generator, drops the tasks not yet begun and stops local threads at
    their next checkpoint. For an executor, the function and the tasks must be picklable.
    """
    if executor is not None:
        yield from _in_order(executor, function, tasks, _AHEAD_ON_EXECUTOR)
    elif workers == 1:
        for task in tasks:
            yield function(*task)
    else:
        with ThreadPoolExecutor(workers, "ctbn-task") as pool:
            yield from on_threads(function, tasks, pool, _AHEAD_PER_THREAD * workers)


def on_threads(
    function: Callable[..., Result],
    tasks: Tasks,
    pool: ThreadPoolExecutor,
    ahead: int = _AHEAD_ON_EXECUTOR,
) -> Generator[Result, None, None]:
    """Do as `run_tasks` does, on a pool of threads that the caller keeps."""
    abandoned = threading.Event()

    def stop_if_abandoned() -> None:
        if abandoned.is_set():
            raise CancelledError

    def stoppable(*task: object) -> Result:
        with supervised(stop_if_abandoned):
            return function(*task)

    try:
        yield from _in_order(pool, stoppable, tasks, ahead)
    finally:
        abandoned.set()


def _in_order(
    executor: SupportsSubmit, function: Callable[..., Result], tasks: Tasks, ahead: int
) -> Generator[Result, None, None]:
    """Only `ahead` tasks are out at once, which bounds the results that wait in memory."""
    unsent = iter(tasks)
    pending: deque[SupportsResult[Result]] = deque()
    try:
        while True:
            for task in islice(unsent, ahead - len(pending)):
                pending.append(submit(executor, function, *task))
            if not pending:
                return
            value = result(pending[0])  # it stays pending, to be cancelled if the wait is cut short
            pending.popleft()
            yield value
    finally:
        for future in pending:
            if hasattr(future, "cancel"):
                future.cancel()
