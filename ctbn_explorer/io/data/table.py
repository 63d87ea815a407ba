"""The form that every source is first brought into: numbered rows of text under a header."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# This stands in a workbook's cell that has a formula but no value.
UNSTORED = "#FORMULA!"
UNSTORED_MEANING = "a formula with no stored value"
UNSTORED_ADVICE = "Open the workbook in a spreadsheet program and save it again."

# Our own exports put an apostrophe before a name that a spreadsheet would take for a formula.
_ESCAPED_FORMULA = re.compile(r"'[=+@-]")
_INVISIBLE = "\ufeff\u200b"  # the byte-order mark and the zero-width space


class Row(NamedTuple):
    """One row of a table, with the number that an editor or a spreadsheet shows beside it."""

    number: int
    cells: list[str]


class RejoinedColumn(NamedTuple):
    """A column of remarks that held unquoted separators, and whose pieces were joined again.

    That is a guess. If the column turns out to be needed, the file is refused with `fault`.
    """

    column: int
    fault: str


class TextTable(NamedTuple):
    """A table of text, in which every row is as long as the header.

    Attributes:
        header: The names of the columns. Elsewhere, a "column" is a position in this list.
        rows: The rows under the header.
        decimal_commas: Whether the file's separator suggests that a comma is a decimal mark.
        stacked: Whether it joins one table for each subject, so that row numbers repeat.
        rejoined: The column that had to be mended, if any.
        categories: For each categorical column of a pandas table, its values in their order.
    """

    header: list[str]
    rows: list[Row]
    decimal_commas: bool = False
    stacked: bool = False
    rejoined: RejoinedColumn | None = None
    categories: Mapping[str, Sequence[str]] = {}


def as_text(value: object) -> str:
    """Return a cell of any type as text that cannot be misread.

    >>> [as_text(value) for value in (" ill ", 2.0, None, datetime.datetime(2024, 3, 1))]
    ['ill', '2', '', '2024-03-01']
    """
    if isinstance(value, str):
        text = value.strip().strip(_INVISIBLE)
        return text[1:] if _ESCAPED_FORMULA.match(text) else text
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, datetime.timedelta):
        seconds = value.total_seconds()
        sign = "-" if seconds < 0 else ""
        return f"{sign}0:00:{abs(seconds):012.9f}"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return str(float(value)).removesuffix(".0")
    return str(value).removesuffix(" 00:00:00")


def text_rows(numbered_values: Iterable[tuple[int, Iterable[object]]]) -> list[Row]:
    """Return the rows that are not blank, as text, without their trailing blank cells."""
    rows = []
    cell_count = 0
    for number, values in numbered_values:
        cells = list(map(as_text, values))
        cell_count += len(cells) or 1
        if cell_count > limits.DATA_CELLS:
            limits.check(cell_count, limits.DATA_CELLS, "The table has at least {} cells")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def from_frame(frame: "pd.DataFrame") -> TextTable:
    """Convert a pandas table. An index with a name, or one of dates, becomes a column."""
    index = frame.index
    if hasattr(index, "freq") and index.name is None:
        index = index.rename("time")
    levels = [name for name in index.names if name is not None and name not in frame.columns]
    limits.check(frame.size, limits.DATA_CELLS, "The table has {} cells")

    columns = [index.get_level_values(name).tolist() for name in levels]
    columns += [frame.iloc[:, column].tolist() for column in range(frame.shape[1])]
    text_columns = [list(map(as_text, column)) for column in columns]
    numbered = enumerate(zip(*text_columns, strict=True), 1)
    rows = [Row(number, list(cells)) for number, cells in numbered if any(cells)]
    if not rows:
        raise InputError("The table has no rows.")

    categories = {
        as_text(name): list(map(as_text, dtype.categories))
        for name, dtype in zip(frame.columns, frame.dtypes, strict=True)
        if hasattr(dtype, "categories")
    }
    header = [as_text(name) for name in (*levels, *frame.columns)]
    return TextTable(header, rows, categories=categories)


def stack(tables: Iterable[tuple[object, TextTable]]) -> TextTable:
    """Join one table for each subject, adding a first column that names the subject.

    Each row keeps the number that it has in its own table.
    """
    header: list[str] = []
    rows: list[Row] = []
    for subject, table in tables:
        header = header or table.header
        if sorted(table.header) != sorted(header):
            raise InputError(f"The table of subject {subject!r} has other columns than the first.")
        order = [table.header.index(name) for name in header]
        for number, cells in table.rows:
            reordered = [cells[column] for column in order]
            rows.append(Row(number, [as_text(subject), *reordered]))
        limits.check(len(rows) * len(header), limits.DATA_CELLS, "The tables have {} cells")
    if not rows:
        raise InputError("The data have no subjects.")
    return TextTable(["subject", *header], rows, stacked=True)
