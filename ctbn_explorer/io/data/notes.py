"""What the reader tells the user: notes on how a file was understood, and its progress."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.model import checks

# Receives a few words, such as "300 of 2,000 subjects". It is only for showing them. To pause or
# cancel the reading, use `_runtime.checkpoints.supervised`, as for any other work.
ProgressListener = Callable[[str], object]

_MOST_LISTED = 12  # rows or names in one message, so that it stays about a line long


class Notes:
    """A log of how a file was understood.

    Attributes:
        lines: Every note, in order. These become `Data.notes`.
        doubts: Those of the notes that also go into a `DataWarning`.
    """

    def __init__(self, on_progress: ProgressListener | None = None) -> None:
        self.lines: list[str] = []
        self.doubts: list[str] = []
        self._on_progress = on_progress

    def say(self, line: str) -> None:
        """Record something that is worth knowing, but unlikely to be wrong."""
        self.lines.append(line)

    def warn(self, line: str) -> None:
        """Record something that the user should check."""
        self.lines.append(line)
        self.doubts.append(line)

    def warn_of_skipped(self, rows: Sequence[int], reason: str) -> None:
        """Warn that the rows with these numbers were skipped, if there are any."""
        if rows:
            self.warn(f"Skipped {name_rows(rows)}: {reason}.")

    def progress(self, stage: str) -> None:
        """Say how far the reading has got, and pass a checkpoint at which it can be cancelled."""
        if self._on_progress is not None:
            self._on_progress(stage)
        checkpoint()


def name_rows(rows: Sequence[int]) -> str:
    """Return row numbers as a phrase for a message.

    >>> name_rows([4, 7, 4])
    'rows 4, 7'
    """
    distinct = list(dict.fromkeys(rows))
    listed = ", ".join(map(str, distinct[:_MOST_LISTED]))
    if len(distinct) > _MOST_LISTED:
        return f"{len(distinct):,} rows ({listed}, …)"
    return f"rows {listed}" if len(distinct) > 1 else f"row {listed}"


def name_some(names: Iterable[str]) -> str:
    """Return the first few names, quoted, as a phrase for a message."""
    shown = [checks.show(name) for name in islice(names, _MOST_LISTED + 1)]
    if len(shown) > _MOST_LISTED:
        shown[-1] = "…"
    return ", ".join(shown)
