"""How many subjects went from each state to each other in one period, as a list or a matrix.

from  to    n
well  well  90
well  ill   10
"""

from dataclasses import dataclass
from typing import Self

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data import matrices
from ctbn_explorer.io.data.layouts.base import Layout, LongFormat, LongRow, long_table
from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.matrices import TransitionCell, TransitionTable
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.patterns import DURATION
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.spelling import fold

_PERIOD = f"dt|interval|gap|timelag|(year|month|week|day|hour)s|{DURATION}"
_MOST_DIGITS = 15  # a longer number is no count of subjects, and is not worth converting

# Numbers in this range say which year the period is, rather than how long it is.
_EARLIEST_YEAR = 1900
_LATEST_YEAR = 2200


@dataclass(frozen=True)
class CountsLayout(Layout):
    """A cell counts subjects who were each seen twice, one period apart.

    `period` is the column of the period's length. Without one, the length is `horizon=`, or 1.
    """

    node: str
    transitions: TransitionTable
    period: int | None = None

    @classmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        node = profile.node()
        if profile.subject is not None or not node:
            return None
        transitions = matrices.find([Row(0, profile.table.header), *profile.table.rows])
        if not transitions or profile.state not in (None, *transitions.columns):
            return None
        if not _holds_counts(transitions):
            raise InputError("This is a model, not data: open it with ce.load, or with Open.")
        return cls(node, transitions, _period_column(profile))

    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        cells = self.transitions.moves
        counts = [_required_count(cell) for cell in cells]
        limits.check(2 * sum(counts), limits.DATA_ENTRIES, "The counts make {} snapshots")

        # With an exponent, the number cannot be taken for a date or for grouped thousands.
        default_period = f"{profile.options.horizon or 1:.15e}"
        rows = []
        for cell, count in zip(cells, counts, strict=True):
            end = default_period if self.period is None else cell.row.cells[self.period]
            for k in range(1, count + 1):
                subject = f"{cell.origin} → {cell.target}, {k} of row {cell.row.number}"
                rows.append(LongRow(cell.row, subject, "0", [cell.origin]))
                rows.append(LongRow(cell.row, subject, end, [cell.target]))

        is_list = self.transitions.kind == "counts"  # in a matrix, a blank is a plain 0
        blank = [cell.row.number for cell in cells if is_list and is_missing(cell.value)]
        notes.warn_of_skipped(blank, "no count")
        if not rows:
            raise InputError("Every count is 0.")
        if not _counts_stayers(cells):
            notes.warn(
                "No row counts the subjects who stayed where they were, so all are taken to have "
                "moved, which makes the rates far too high. Add rows from each state to itself."
            )

        if self.period is None:
            length = (
                f"{float(default_period):g}; horizon= gives another, and time= a column of lengths"
            )
        else:
            length = profile.quoted(self.period)
        description = f"Counts of moves over one period, of length {length}"
        table = long_table(profile, [self.node], rows, [*self.transitions.columns, self.period])
        return LongFormat(description, table, [self.node], "snapshots")


def _holds_counts(transitions: TransitionTable) -> bool:
    """Go by the header if it says. Otherwise counts are whole, and have some on the diagonal."""
    if transitions.kind:
        return transitions.kind == "counts"
    cells = transitions.moves
    return all(_count(cell) is not None for cell in cells) and _counts_stayers(cells)


def _count(cell: TransitionCell) -> int | None:
    if is_missing(cell.value) or cell.value == "-":
        return 0
    digits = fold(cell.value)
    return int(digits) if digits.isdecimal() and len(digits) <= _MOST_DIGITS else None


def _required_count(cell: TransitionCell) -> int:
    count = _count(cell)
    if count is None:
        number = cell.row.number
        raise InputError(f"Row {number}: {cell.value!r} is not a count.", row=number)
    return count


def _counts_stayers(cells: list[TransitionCell]) -> bool:
    """Say whether any subject is counted as ending the period in the state it began in."""
    return any(_count(cell) for cell in cells if fold(cell.origin) == fold(cell.target))


def _period_column(profile: TableProfile) -> int | None:
    if profile.chosen_time is not None:
        return profile.chosen_time
    columns = profile.named(_PERIOD)
    if not columns or not profile.holds_times(columns[0]):
        return None
    times = profile.times(columns[0])
    are_years = all(_EARLIEST_YEAR <= value <= _LATEST_YEAR for value in times.values.values())
    return None if times.are_dates or are_years else columns[0]
