"""Follows the compilation of our kernels, through Numba's event interface.

The rest of the package uses `compilations` to say what a wait is for, and to keep that wait out of
time limits. Loading a kernel from the cache is not a compilation, and whatever else the process
compiles with Numba is ignored.
"""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from numba.core import event


class _CompilationWatcher(NamedTuple):
    on_start: Callable[[], object] | None
    on_end: Callable[[], object] | None


class Compilations(event.Listener):
    """Counts and times our compilations, and holds off garbage collection while they last.

    Numba compiles under one lock, so compilations nest but never overlap.

    Attributes:
        active: How many are under way, counting a kernel that is compiled for another kernel.
        seconds: The processor time spent in those that have ended.
    """

    def __init__(self) -> None:
        self.active = 0
        self.seconds = 0.0
        self._our_functions: set[Callable[..., object]] = set()
        self._watchers: list[_CompilationWatcher] = []
        self._began = 0.0
        self._was_collecting = True

    def follow(self, function: Callable[..., object]) -> None:
        """Count this Python function as one of ours, whenever Numba compiles it."""
        self._our_functions.add(function)

    @contextmanager
    def watched(
        self,
        on_start: Callable[[], object] | None = None,
        on_end: Callable[[], object] | None = None,
    ) -> Iterator[None]:
        """Inside the `with` block, call these as any thread starts or ends compiling a kernel."""
        watcher = _CompilationWatcher(on_start, on_end)
        self._watchers.append(watcher)
        try:
            yield
        finally:
            self._watchers.remove(watcher)

    def on_start(self, compilation: event.Event) -> None:
        """Hear from Numba that it has begun to compile a function."""
        if not self._is_ours(compilation):
            return
        self.active += 1
        if self.active > 1:
            return
        self._began = time.thread_time()
        self._was_collecting = gc.isenabled()
        gc.disable()  # the collector would go through Numba's growing graphs again and again
        for watcher in list(self._watchers):
            if watcher.on_start is not None:
                watcher.on_start()

    def on_end(self, compilation: event.Event) -> None:
        """Hear from Numba that it has finished with a function, or failed."""
        if not self._is_ours(compilation):
            return
        self.active -= 1
        if self.active > 0:
            return
        self.seconds += time.thread_time() - self._began
        if self._was_collecting:
            _resume_collecting()
        for watcher in list(self._watchers):
            if watcher.on_end is not None:
                watcher.on_end()

    def _is_ours(self, compilation: event.Event) -> bool:
        dispatcher = compilation.data.get("dispatcher")
        return getattr(dispatcher, "py_func", None) in self._our_functions


def _resume_collecting() -> None:
    """Switch the collector on, and have it take all that was made meanwhile for old objects.

    It would otherwise go through them at once, and again as they moved up each generation.
    """
    if not gc.get_freeze_count():  # objects that others have frozen must stay so
        gc.freeze()
        gc.unfreeze()  # puts them in the oldest generation
    gc.enable()


compilations = Compilations()
event.register("numba:compile", compilations)
