"""Keeps the kernels' machine code on disk between runs.

Numba notices an edit to a kernel's own file, but not to a function or constant that the kernel
takes from another file. So the cache's folder is named after the contents of every file under
`_compiled/`, and those files import nothing from the rest of the package. A kernel that is defined
anywhere else could depend on anything, so it is not cached, and every process compiles it again.

The cache only saves time. If it is damaged, read-only or full, the kernel is compiled and runs.
"""

from __future__ import annotations

import functools
import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numba
import platformdirs

if TYPE_CHECKING:
    from numba.core.dispatcher import Dispatcher

SOURCES = Path(__file__).resolve().parents[1]

_FOLDER_NAME = re.compile("kernels-[0-9a-f]{16}")

# Folders of other versions are kept in case they belong to another environment or branch that is
# still in use. Keeping more of them, or for longer, costs only disk space.
_OTHER_FOLDERS_KEPT = 3
_STALE_SECONDS = 14 * 24 * 3600


def compile_with_cache(
    function: Callable[..., object], options: Mapping[str, object]
) -> Dispatcher:
    """Return `numba.njit(**options)(function)`, with a cache if it is safe to have one."""
    source = Path(function.__code__.co_filename).resolve()
    folder = cache_folder() if source.is_relative_to(SOURCES) else None
    if folder is not None:
        with suppress(RuntimeError):  # Numba found nowhere to write
            compiled = _cached_in(folder, function, options)
            # If Numba cannot write to our folder it picks another, whose name ignores the sources.
            in_our_folder = Path(compiled.stats.cache_path).is_relative_to(folder)
            if in_our_folder and _forgive_failures(compiled):
                return compiled
    return numba.njit(**options)(function)


@functools.cache
def cache_folder() -> Path | None:
    """Return the folder for the kernels as they stand, or None if it cannot be written.

    It lies in the user's cache, since the package's own folder may be read-only.
    """
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("ctbn-explorer")
    folder = Path(root) / f"kernels-{_digest_of_sources()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    with suppress(OSError):
        folder.touch()  # marks it as lately used
        _remove_stale_folders(folder)
    return folder


def _digest_of_sources() -> str:
    digest = hashlib.sha256()
    for path in sorted(SOURCES.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _remove_stale_folders(own: Path) -> None:
    """Remove the caches of other versions, except the few that were used lately."""
    ours = [path for path in own.parent.iterdir() if _FOLDER_NAME.fullmatch(path.name)]
    last_used = {path: path.stat().st_mtime for path in ours if path != own}
    newest_first = sorted(last_used, key=lambda path: -last_used[path])
    for rank, path in enumerate(newest_first):
        is_stale = time.time() - last_used[path] > _STALE_SECONDS
        if is_stale or rank >= _OTHER_FOLDERS_KEPT:
            shutil.rmtree(path, ignore_errors=True)


def _cached_in(
    folder: Path, function: Callable[..., object], options: Mapping[str, object]
) -> Dispatcher:
    """Numba reads its setting as it decorates, so other people's functions are not affected."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def _forgive_failures(compiled: Dispatcher) -> bool:
    """Make a kernel ignore errors in reading and writing its cache. Returns whether that worked.

    Numba has no public way to do this. Wrapping two methods cannot change what is compiled, so it
    is tried with any version, and one that lacks them goes without a cache.
    """
    store = getattr(compiled, "_cache", None)
    if store is None:
        return False
    try:
        load = store.load_overload
        save = store.save_overload
        forget_entries = store.flush
    except AttributeError:
        return False

    def forgiving(action: Callable[..., object], errors: type[Exception]) -> Callable[..., object]:
        def attempt(*arguments: object, **keywords: object) -> object:
            try:
                return action(*arguments, **keywords)
            except errors:
                # The index may name a file that is damaged, or that was never written.
                with suppress(OSError):
                    forget_entries()
                return None

        return attempt

    store.load_overload = forgiving(load, Exception)  # unpickling junk can raise anything
    store.save_overload = forgiving(save, OSError)
    return True
