"""Reads CSV and its relatives, whatever separates their cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.io.data.cleaning import NameTest, find_header, table_from_rows
from ctbn_explorer.io.data.notes import Notes, name_rows
from ctbn_explorer.io.data.table import Row, TextTable, text_rows

# In a tie the first of these wins, because commas also occur in numbers, and spaces in names.
_SEPARATORS = "\t;|, "
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)  # a first line

# Each separator is tried on the start of the file only, so that choosing is quick at any size.
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 200_000


class _SeparatorScore(NamedTuple):
    """How well a separator splits a file. Scores are compared field by field."""

    splits_without_spaces: bool
    known_names: int  # in the header
    regularity: float  # the share of rows that have the commonest width


def read(text: str, is_known: NameTest, notes: Notes) -> TextTable:
    """Return the table in a delimited file."""
    rows, separator = split(text, is_known)
    table = table_from_rows(rows, is_known, notes)
    width = len(table.header)
    suspects = [
        number
        for number, cells in table.rows
        for cell in cells
        if _holds_a_row(cell, separator, width)
    ]
    if suspects:
        notes.warn(f"A stray quote may have swallowed the lines that follow {name_rows(suspects)}.")
    return table._replace(decimal_commas=separator == ";")


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    """Say whether a cell seems to have a whole row inside it.

    The line break before that row may have been trimmed. The cell then ends in the separator.
    """
    return cell.count(separator) >= width - 1 and ("\n" in cell or cell.endswith(separator))


def split(text: str, is_known: NameTest) -> tuple[list[Row], str]:
    """Return the rows that are not blank, and the character that separates their cells."""
    hint = _EXCEL_HINT.match(text)
    if hint and hint[1] in _SEPARATORS:
        separator = hint[1]
        text = text[hint.end() :]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda candidate: _score(sample, candidate, is_known))
    cell_count = text.count(separator) + text.count("\n")
    limits.check(cell_count, limits.DATA_CELLS, "The table has {} cells")
    return text_rows(_parse(text, separator)), separator


def _score(text: str, separator: str, is_known: NameTest) -> _SeparatorScore:
    rows = text_rows(islice(_parse(text, separator), _SAMPLE_ROWS))
    header = find_header(rows, is_known)
    rows = rows[header.position :]
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    if not widths or len(rows[0].cells) < 2:
        return _SeparatorScore(False, 0, 0)
    regularity = round(max(widths.values()) / len(rows), 1)
    return _SeparatorScore(separator != " ", header.known_names, regularity)


def _parse(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's number and cells.

    A quoted cell may span lines. One whose quote is never properly closed ends with its line.
    """
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    lines = io.StringIO(text, newline=None).readlines()
    lines_done = 0
    while lines_done < len(lines):
        first_line = lines_done
        remaining = (lines[i] for i in range(first_line, len(lines)))  # a slice would copy them
        reader = csv.reader(remaining, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield lines_done + 1, cells
                lines_done = first_line + reader.line_num
        except csv.Error:
            yield lines_done + 1, _parse_leniently(lines[lines_done], separator)
            lines_done += 1


def _parse_leniently(line: str, separator: str) -> list[str]:
    line = line.rstrip("\n")
    if line.count('"') % 2:
        # Drop the last quote that opens a cell, since nothing closes it.
        line = re.sub(rf'^((?:.*{re.escape(separator)})? *)"', r"\1", line, count=1)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
