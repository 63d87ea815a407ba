"""The versions of the document, for Undo and Redo."""

import uuid
from typing import NamedTuple

from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import Trajectory

# Versions share whatever an edit left alone, so even this many take little memory.
UNDO_STEPS = 500


class Version(NamedTuple):
    """One entry in the history of edits."""

    document: Document
    truth: Trajectory | None = None  # the simulated trajectory that the evidence was read from
    key: str = ""  # names the document in the browser's storage; all its versions have the same
    edited: bool = False  # whether it came from an edit, rather than from opening a document


def first_version(document: Document, key: str = "") -> Version:
    """Return the version of a document that has just been opened, with a new key if it has none."""
    return Version(document, key=key or uuid.uuid4().hex[:12])


class UndoHistory:
    """A list of versions, and the place in it of the one on screen."""

    def __init__(self, first: Version) -> None:
        self._versions = [first]
        self._index = 0

    @property
    def version(self) -> Version:
        """The version on screen."""
        return self._versions[self._index]

    @property
    def can_undo(self) -> bool:
        """Whether there is an earlier version."""
        return self._index > 0

    @property
    def can_redo(self) -> bool:
        """Whether there is a later version."""
        return self._index + 1 < len(self._versions)

    @property
    def is_untouched(self) -> bool:
        """Whether nothing has been edited or opened since the first version."""
        return len(self._versions) == 1

    def add(self, version: Version) -> None:
        """Put a version after the one on screen, in place of any that were undone."""
        self._put(version, self._index + 1)

    def replace(self, version: Version) -> None:
        """Put a version in place of the one on screen and any that were undone."""
        self._put(version, self._index)

    def restart(self, version: Version) -> None:
        """Put a version in place of the whole history."""
        self._put(version, 0)

    def move(self, steps: int) -> bool:
        """Go back or forward by some steps if that is possible, and return whether it was."""
        is_possible = 0 <= self._index + steps < len(self._versions)
        if is_possible:
            self._index += steps
        return is_possible

    def _put(self, version: Version, index: int) -> None:
        earlier = self._versions[:index][-UNDO_STEPS:]
        self._versions = [*earlier, version]
        self._index = len(earlier)
