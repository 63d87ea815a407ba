"""How kernels are compiled, and where the machine code is kept between runs."""

import gc
import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event

from ctbn_explorer._compiled.compiler.linking import HELPERS

# Without reference counting, handing arrays from one function to the next costs nothing.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},
}
_HELPER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": HELPERS}

_OURS = re.compile("kernels-[0-9a-f]{16}")
_OTHERS_KEPT, _STALE_SECONDS = 3, 14 * 24 * 3600


@cache
def cache_folder() -> Path | None:
    """The user's cache, since the package's folder may be read-only.

    Numba notices a change to a kernel's own file but not to the files it calls into, so the folder
    is named after all of them.
    """
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("ctbn-explorer")
    folder = Path(root) / f"kernels-{digest}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    with suppress(OSError):
        folder.touch()
        _prune(folder)
    return folder


def _prune(own: Path) -> None:
    """Remove the caches of other versions, except the few that were used lately."""
    others = [p for p in own.parent.glob("kernels-*") if p != own and _OURS.fullmatch(p.name)]
    others.sort(key=lambda path: -path.stat().st_mtime)
    for rank, path in enumerate(others):
        if rank >= _OTHERS_KEPT or time.time() - path.stat().st_mtime > _STALE_SECONDS:
            shutil.rmtree(path, ignore_errors=True)


def _forgiving(cache: Any) -> None:
    """Have a damaged entry compiled again, in place of raising whatever unpickling it does."""
    load = cache.load_overload

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:
            cache.flush()
            return None

    cache.load_overload = load_or_forget


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        compiled = numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = usual
    _forgiving(compiled._cache)
    return compiled


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(**_HELPER)(function)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small function into each of its callers."""
    return numba.njit(forceinline=True, **_HELPER)(function)


class _Compilations(event.Listener):
    """Counts the compilations under way. Loading from the cache is not one."""

    active = 0
    seconds = 0.0  # of processor time, in those that have ended

    def on_start(self, _: Any) -> None:
        if not self.active:
            self._began, self._collecting = time.thread_time(), gc.isenabled()
            gc.disable()  # it would go through Numba's growing graphs again and again
        self.active += 1

    def on_end(self, _: Any) -> None:
        self.active -= 1
        if not self.active:
            self.seconds += time.thread_time() - self._began
            if self._collecting:
                gc.enable()


compilations = _Compilations()
event.register("numba:compile", compilations)
