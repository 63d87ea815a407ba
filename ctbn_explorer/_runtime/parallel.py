"""Runs independent tasks here, on threads or on an executor, and gives their results in order."""

import inspect
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from ctbn_explorer._runtime.checkpoints import checkpoint, supervised
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks

T = TypeVar("T")
Tasks = Iterable[tuple[Any, ...]]

_POLL_SECONDS = 0.05
_AHEAD_PER_THREAD, _AHEAD_ON_EXECUTOR = 4, 256


def checked_executor(executor: Any) -> Any:
    """None, or something that work can be submitted to."""
    usable = callable(getattr(executor, "submit", None)) and not isinstance(executor, type)
    if executor is not None and not usable:
        raise InputError(
            "executor must be a concurrent.futures.Executor or a Dask Client, "
            f"not {checks.show(executor)}."
        )
    return executor


def submit(executor: Any, function: Callable[..., Any], *args: Any) -> Any:
    """Start `function(*args)` on a concurrent.futures.Executor or a Dask Client."""
    task = partial(function, *args)  # Dask would take the arguments apart, looking for tasks
    if "pure" in inspect.signature(executor.submit).parameters:
        return executor.submit(task, pure=False)
    return executor.submit(task)


def result(future: Any) -> Any:
    """A future's result. It waits in short spells, for checkpoints and for Ctrl-C on Windows."""
    while hasattr(future, "done") and not future.done():
        if isinstance(future, Future):
            wait([future], _POLL_SECONDS)
        else:
            time.sleep(_POLL_SECONDS / 10)
        checkpoint()
    return future.result()


def run_tasks(
    function: Callable[..., T],
    tasks: Tasks,
    *,
    workers: int = 1,
    executor: Any = None,
) -> Generator[T, None, None]:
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
    function: Callable[..., T],
    tasks: Tasks,
    pool: ThreadPoolExecutor,
    ahead: int = _AHEAD_ON_EXECUTOR,
) -> Generator[T, None, None]:
    """As `run_tasks`, on a pool of this process."""
    stopped = threading.Event()

    def check() -> None:
        if stopped.is_set():
            raise CancelledError

    def stoppable(*task: Any) -> T:
        with supervised(check):
            return function(*task)

    try:
        yield from _in_order(pool, stoppable, tasks, ahead)
    finally:
        stopped.set()


def _in_order(
    executor: Any, function: Callable[..., T], tasks: Tasks, ahead: int
) -> Generator[T, None, None]:
    """Only `ahead` tasks are out at once, which bounds the results that wait in memory."""
    remaining, pending = iter(tasks), deque[Any]()
    try:
        while True:
            for task in islice(remaining, ahead - len(pending)):
                pending.append(submit(executor, function, *task))
            if not pending:
                return
            value = result(pending[0])
            pending.popleft()
            yield value
    finally:
        for future in pending:
            if hasattr(future, "cancel"):
                future.cancel()
