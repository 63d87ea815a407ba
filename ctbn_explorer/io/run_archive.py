"""The container of a saved run: a zip file of one JSON object and some NumPy arrays.

It holds only text and numbers, so opening one can run no code. The zip format keeps a checksum of
each member, by which damage is found. `runs/saved_run.py` says what the members mean.
"""

import json
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from typing import BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import text
from ctbn_explorer.io.text import FilePath

HEADER = "run.json"
Shape = tuple[int | None, ...]  # None stands for any length

_ZIP_START = b"PK\x03\x04"
_FIRST_NAME = slice(30, 30 + len(HEADER))  # where a zip file has the name of its first member


def is_saved_run(start: bytes) -> bool:
    """Return whether a file that starts with these bytes is a saved run."""
    return start.startswith(_ZIP_START) and start[_FIRST_NAME] == HEADER.encode()


def write(path: FilePath, header: Mapping[str, object], arrays: Mapping[str, np.ndarray]) -> None:
    """Write the file whole or not at all. Random times hardly compress, so that is not tried."""
    size = sum(array.nbytes for array in arrays.values())
    limits.check(size, limits.RUN_BYTES, "The saved run would have {} bytes")
    with text.replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr(HEADER, json.dumps(header))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


class RunArchive:
    """Reads the members of an open file, and raises an InputError for any that is unsound."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def header(self) -> object:
        """Return the parsed JSON, unchecked."""
        return text.parse_json(text.decode(self._member(HEADER)))

    def array(self, name: str, dtype: DTypeLike, shape: Shape) -> np.ndarray:
        """Return an array, which must be of this type and shape."""
        member = BytesIO(self._member(f"{name}.npy"))
        try:
            array = np.lib.format.read_array(member, allow_pickle=False)
        except Exception:  # NumPy raises many kinds of error for a bad header
            raise InputError(f"{name} is not an array of numbers.") from None
        if not np.can_cast(array.dtype, dtype, "equiv"):
            raise InputError(f"{name} holds {array.dtype}, where {np.dtype(dtype)} is expected.")
        if not _has_shape(array, shape):
            raise InputError(f"{name} has the wrong shape, {array.shape}.")
        if np.isnan(array).any():
            raise InputError(f"{name} holds a NaN.")
        return np.ascontiguousarray(array, dtype)

    def _member(self, name: str) -> bytes:
        if name not in self._archive.namelist():
            raise InputError(f"{name} is missing.")
        try:
            return self._archive.read(name)
        except Exception as error:  # as does zipfile for a bad member
            raise InputError(f"{name} cannot be read ({error}).") from None


@contextmanager
def opened(path: FilePath) -> Iterator[RunArchive]:
    """Open a saved run for the length of a `with` block."""
    try:
        with text.checked_path(path).open("rb") as file, _as_zip(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.check(size, limits.RUN_BYTES, "The saved run has {} bytes")
            yield RunArchive(archive)
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)!r}: {error.strerror}.") from None


def _as_zip(file: BinaryIO) -> zipfile.ZipFile:
    start = file.read(_FIRST_NAME.stop)
    not_a_run = "This is not a run that run.save wrote. For a scenario, use ce.load."
    try:
        archive = zipfile.ZipFile(file)
    except Exception:
        cut_short = "The saved run is damaged: its end is missing or unreadable."
        raise InputError(cut_short if is_saved_run(start) else not_a_run) from None
    if HEADER not in archive.namelist() and not is_saved_run(start):
        raise InputError(not_a_run)
    return archive


def _has_shape(array: np.ndarray, shape: Shape) -> bool:
    if array.ndim != len(shape):
        return False
    return all(wanted in (None, found) for found, wanted in zip(array.shape, shape, strict=True))
