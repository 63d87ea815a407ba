"""Finds the table among a file's rows, and clears away what people put around it.

That is a title above the header, repeats of the header, R's row names, a row of units, totals,
remarks with unquoted separators, and a time that is split between two columns.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.notes import Notes, name_rows
from ctbn_explorer.io.data.patterns import words
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.data.table import RejoinedColumn, Row, TextTable
from ctbn_explorer.io.numbers import parse_number

# Says whether a cell could be the name of a column that the reader is looking for.
NameTest = Callable[[str], bool]

HEADER_WITHIN = 40  # rows; this leaves room for a page of titles above the header
_LONGEST_NAME = 80  # characters; a cell this long is a sentence, and is not worth matching

_REMARK = re.compile("note|comment|remark|descr|text|reason|address", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|all|overall):?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[][^\d()]*[)\]]|(year|month|week|day|hour|minute|second)s|units?|-")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")


class HeaderGuess(NamedTuple):
    """The position of the row that is likeliest to be the header, and how many names in it fit."""

    position: int
    known_names: int


def find_header(rows: Sequence[Row], is_known: NameTest) -> HeaderGuess:
    """Find the row with the most known names or, failing that, the first of the usual width."""
    top = [row.cells for row in rows[:HEADER_WITHIN]]
    if not top:
        return HeaderGuess(position=0, known_names=0)
    known = [_count_known(cells, is_known) for cells in top]
    filled = [sum(map(bool, cells)) for cells in top]

    if max(known) >= 2:
        position = max(range(len(top)), key=lambda i: (known[i], known[i] / filled[i]))
        return HeaderGuess(position, known[position])

    widths = Counter(count for count in filled if count > 1)
    narrowest = 0
    if widths:
        usual_width, _ = widths.most_common(1)[0]
        narrowest = max(usual_width - 1, 2)  # the corner of a header may be blank
    wide = [i for i, count in enumerate(filled) if count >= narrowest]
    position = next((i for i in wide if known[i]), wide[0])
    return HeaderGuess(position, known[position])


def _count_known(cells: list[str], is_known: NameTest) -> int:
    return len({cell for cell in cells if len(cell) < _LONGEST_NAME and is_known(cell)})


def table_from_rows(rows: list[Row], is_known: NameTest, notes: Notes) -> TextTable:
    """Find the header among a file's rows, and return it with the rows under it."""
    if not rows:
        raise InputError("The file is empty.")
    position = find_header(rows, is_known).position
    header_number, header = rows[position]
    if position > 0:
        notes.say(f"The header is row {header_number}; what is above it is taken as a title.")

    below = rows[position + 1 :]
    body = [row for row in below if row.cells != header]
    if len(body) < len(below):
        notes.say(f"Repeats of the header were passed over: {len(below) - len(body)}.")
    if not body:
        raise InputError(f"There is nothing under the header, row {header_number}.")

    if _has_row_names(header, body):
        header = ["", *header]
    limits.check(len(header) * len(body), limits.DATA_CELLS, "The table has {} cells")
    rejoined = _rejoin_remarks(header, body, is_known, notes)
    for row in body:
        row.cells.extend([""] * (len(header) - len(row.cells)))
    return TextTable(header, body, rejoined=rejoined)


def _has_row_names(header: list[str], body: list[Row]) -> bool:
    """R's write.table numbers the rows from 1, in a column that has no cell in the header."""
    if not header[0] or any(len(row.cells) != len(header) + 1 for row in body):
        return False
    names = [row.cells[0] for row in body]
    return names[0] != "0" and all(map(str.isdigit, names)) and len(set(names)) == len(names)


def _rejoin_remarks(
    header: list[str], body: list[Row], is_known: NameTest, notes: Notes
) -> RejoinedColumn | None:
    """Mend, in place, rows that are too long because a remark holds an unquoted separator."""
    long_rows = [row for row in body if len(row.cells) > len(header)]
    if not long_rows:
        return None
    first = long_rows[0]
    fault = (
        f"Row {first.number} has {len(first.cells)} cells, but the header has {len(header)}. Name "
        "every column, and put quotes round any cell that holds the separator."
    )

    def holds_text(column: int) -> bool:
        return all(parse_number(row.cells[column]) is None for row in long_rows)

    unknown = [column for column, name in enumerate(header) if name and not is_known(name)]
    text_columns = [column for column in unknown if holds_text(column)]
    named_as_remarks = [column for column in text_columns if _REMARK.search(header[column])]
    candidates = named_as_remarks or text_columns
    if len(candidates) != 1:
        raise InputError(fault, row=first.number)

    column = candidates[0]
    for row in long_rows:
        extra_cells = len(row.cells) - len(header)
        pieces = slice(column, column + extra_cells + 1)
        row.cells[pieces] = [", ".join(row.cells[pieces])]
    mended = name_rows([row.number for row in long_rows])
    notes.warn(f"The extra cells of {mended} are taken as part of the text in {header[column]!r}.")
    return RejoinedColumn(column, fault)


def without_margins(table: TextTable, notes: Notes) -> TextTable:
    """Leave out a row of units under the header, and totals below and to the right."""
    if table.stacked or len(table.rows) < 3:
        return table
    header = table.header
    body = table.rows

    if all(_UNIT.fullmatch(cell) for cell in body[0].cells if cell):
        notes.warn_of_skipped([body[0].number], "it gives units")
        body = body[1:]

    last_label = _first_filled_cell(body[-1])
    if _TOTAL.fullmatch(last_label) and last_label != _first_filled_cell(body[-2]):
        notes.warn_of_skipped([body[-1].number], "it gives totals")
        body = body[:-1]

    is_matrix_of_counts = body[0].cells[0] in header[1:-1]
    if is_matrix_of_counts and _TOTAL.fullmatch(header[-1]):
        header = header[:-1]
        body = [Row(number, cells[:-1]) for number, cells in body]
    return table._replace(header=header, rows=body)


def _first_filled_cell(row: Row) -> str:
    return next(filter(None, row.cells), "")


def join_date_and_time(table: TextTable) -> TextTable:
    """Join a date in one column to the time of day in another.

    The result goes into the column of times. That of dates loses its name, and so is never used.
    """
    names = [words(name).split() for name in table.header]
    date_columns = [column for column, name in enumerate(names) if "date" in name]
    time_columns = [column for column, name in enumerate(names) if "time" in name]
    if len(date_columns) != 1 or len(time_columns) != 1 or date_columns == time_columns:
        return table
    date = date_columns[0]
    time = time_columns[0]
    if not any(_TIME_OF_DAY.match(row.cells[time]) for row in table.rows):
        return table

    header = list(table.header)
    header[date] = ""
    rows = [Row(number, list(cells)) for number, cells in table.rows]
    for _, cells in rows:
        if is_missing(cells[date]) or is_missing(cells[time]):
            cells[time] = cells[date]
        else:
            cells[time] = f"{cells[date]} {cells[time]}"
    return table._replace(header=header, rows=rows)
