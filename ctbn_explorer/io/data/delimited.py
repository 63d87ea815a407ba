"""CSV and its relatives, whatever separates their cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ctbn_explorer import limits
from ctbn_explorer.io.data import table
from ctbn_explorer.io.data.options import Notes, name_rows
from ctbn_explorer.io.data.table import Known, Row, Table

_SEPARATORS = "\t;|, "  # in a tie the first wins: commas also occur in numbers, spaces in names
_HINT = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)  # Excel's first line
_SAMPLE_ROWS = 200


def read(text: str, known: Known, notes: Notes) -> Table:
    rows, separator = split(text, known)
    found = table.under_header(rows, known, notes)
    spanning = ((number, cell) for number, cells in found.rows for cell in cells)
    width = len(found.header)
    if odd := [n for n, cell in spanning if _holds_a_row(cell, separator, width)]:
        notes.warn(f"A stray quote may have swallowed the lines that follow {name_rows(odd)}.")
    return found._replace(decimal_commas=separator == ";")


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    """The line break that began it may have been trimmed, and then it ends in the separator."""
    return cell.count(separator) >= width - 1 and ("\n" in cell or cell.endswith(separator))


def split(text: str, known: Known) -> tuple[list[Row], str]:
    """The rows that are not blank, and what separates their cells."""
    if (hint := _HINT.match(text)) and hint[1] in _SEPARATORS:
        text, separator = text[hint.end() :], hint[1]
    else:
        separator = max(_SEPARATORS, key=lambda each: _merit(text[:200_000], each, known))
    limits.check(
        text.count(separator) + text.count("\n"), limits.DATA_CELLS, "The table has {} cells"
    )
    return table.tidy(_rows(text, separator)), separator


def _merit(text: str, separator: str, known: Known) -> tuple[bool, int, float]:
    """A good separator gives a header that we know, and rows as wide as it."""
    rows = table.tidy(islice(_rows(text, separator), _SAMPLE_ROWS))
    score, at = table.find_header(rows, known)
    widths = Counter(len(cells) for _, cells in rows[at:] if len(cells) > 1)
    if not widths or len(rows[at][1]) < 2:
        return False, 0, 0
    return separator != " ", score, round(max(widths.values()) / len(rows[at:]), 1)


def _rows(text: str, separator: str) -> Iterator[Row]:
    """A quoted cell may span lines. One whose quote is never properly closed ends with its line."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    lines, at = io.StringIO(text, newline=None).readlines(), 0
    while at < len(lines):
        rest = map(lines.__getitem__, range(at, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        start = at
        try:
            for cells in reader:
                yield at + 1, cells
                at = start + reader.line_num
        except csv.Error:
            yield at + 1, _loosely(lines[at], separator)
            at += 1


def _loosely(line: str, separator: str) -> list[str]:
    line = line.rstrip("\n")
    if line.count('"') % 2:  # drop the last quote that opens a cell, since nothing closes it
        line = re.sub(rf'^((?:.*{re.escape(separator)})? *)"', r"\1", line, count=1)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
