"""The interface of a layout, and the long format that every layout converts its table to."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

from ctbn_explorer.io.data.layouts.profile import TableProfile
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.options import Options, Scheme
from ctbn_explorer.io.data.table import Row, TextTable
from ctbn_explorer.io.spelling import fold


class LongRow(NamedTuple):
    """One row in long format, still as text.

    Attributes:
        source: The row of the file that it comes from, which messages will name.
        subject: The subject's name.
        time: The time, written as the file writes times.
        states: The state of each node.
    """

    source: Row
    subject: str
    time: str
    states: Sequence[str]


class LongFormat(NamedTuple):
    """A table that has been converted to long format.

    Attributes:
        description: How the file was understood, as a phrase. It opens the notes for the user.
        table: The converted table, which `long_table` makes.
        nodes: The nodes whose states it holds, other than covariates.
        scheme: Whether its rows are snapshots or complete paths.
        gives_end_of_follow_up: False for complete paths that stop at each subject's last jump.
            The user is then warned that the time after it is lost.
    """

    description: str
    table: TextTable
    nodes: Sequence[str]
    scheme: Scheme
    gives_end_of_follow_up: bool = True

    def name_columns(self, options: Options) -> Options:
        """Return the options, changed to name the columns of the converted table."""
        state_columns = {node: node for node in self.nodes}
        return replace(options, subject="subject", time="time", state=state_columns)


class Layout(ABC):
    """One way to lay out multi-state data in a table.

    A subclass is a frozen dataclass whose fields say which column plays each of its roles. All the
    guessing is in `detect`, which fills in the fields. `convert` takes them as given.
    """

    @classmethod
    @abstractmethod
    def detect(cls, profile: TableProfile) -> Self | None:
        """Return the layout with a column for each role, or None if the table is not of this kind.

        This changes nothing and makes no notes, since another layout may be tried next. It raises
        a `Question` if the table could mean two things, and an option would settle which.
        """

    @abstractmethod
    def convert(self, profile: TableProfile, notes: Notes) -> LongFormat:
        """Return the table in long format, noting anything that had to be assumed."""


def long_table(
    profile: TableProfile,
    nodes: Sequence[str],
    rows: Iterable[LongRow],
    used: Collection[int | None],
) -> TextTable:
    """Make a table with the columns "subject", "time" and one for each node.

    The file's columns that the layout has not `used` are copied beside them. They may be
    covariates, or else `unused_columns` will check that they do not matter.
    """
    header = ["subject", "time", *nodes]
    new_names = set(map(fold, header))
    copied = []
    for column, name in enumerate(profile.table.header):
        if column not in used and column != profile.subject:
            copied.append(column)
            header.append(f"{name} (other)" if fold(name) in new_names else name)

    body = []
    for source, subject, time, states in rows:
        copied_cells = [source.cells[column] for column in copied]
        body.append(Row(source.number, [subject, time, *states, *copied_cells]))
    return profile.table._replace(header=header, rows=body)
