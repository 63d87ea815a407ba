"""CSV and its relatives, whatever separates their cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data import table
from ctbn_explorer.io.data.options import Notes, name_rows
from ctbn_explorer.io.data.table import Known, Table

_SEPARATORS = "\t;|, "  # in a tie the first wins: commas also occur in numbers, spaces in names
_HINT = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)  # Excel's first line
_SAMPLE_ROWS = 200


def read(text: str, known: Known, notes: Notes) -> Table:
    if (hint := _HINT.match(text)) and hint[1] in _SEPARATORS:
        text, separator = text[hint.end() :], hint[1]
    else:
        separator = max(_SEPARATORS, key=lambda each: _merit(text[:200_000], each, known))
    limits.check(
        text.count(separator) + text.count("\n"), limits.DATA_CELLS, "The table has {} cells"
    )
    rows = list(_rows(text, separator))
    found = table.under_header(table.tidy(rows), known, notes)
    spanning = ((number, cell) for number, cells in rows for cell in cells if "\n" in cell)
    if odd := [n for n, cell in spanning if cell.count(separator) >= len(found.header) - 1]:
        notes.warn(f"A stray quote may have swallowed the lines that follow {name_rows(odd)}.")
    return found._replace(decimal_commas=separator == ";")


def _merit(text: str, separator: str, known: Known) -> tuple[bool, int, float]:
    """A good separator gives a header that we know, and rows as wide as it."""
    try:
        rows = table.tidy(islice(_rows(text, separator, strict=False), _SAMPLE_ROWS))
    except InputError:
        return False, 0, 0
    score, at = table.find_header(rows, known)
    widths = Counter(len(cells) for _, cells in rows[at:] if len(cells) > 1)
    if not widths or len(rows[at][1]) < 2:
        return False, 0, 0
    return separator != " ", score, round(max(widths.values()) / len(rows[at:]), 1)


def _rows(text: str, separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline=None).readlines()
    reader, number = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if strict and any("\n" in cell for cell in cells):
                # A cell may span lines, but so does one whose closing quote was forgotten.
                spanned = lines[number - 1 : reader.line_num]
                next(csv.reader(spanned, delimiter=separator, skipinitialspace=True, strict=True))
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Row {number} has a quote that is never closed, or a cell far too long.", row=number
        ) from None
