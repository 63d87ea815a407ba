"""Reads a model of one node from a table: a matrix of rates, or columns of from, to and rate.

Users open tables of observations through the same button, so much of the work here is in telling
a table of rates from a table of data.
"""

from collections import Counter
from typing import NamedTuple

from ctbn_explorer.errors import InputError
from ctbn_explorer.io import spelling
from ctbn_explorer.io.data import delimited, matrices, table, workbook
from ctbn_explorer.io.data.columns import names_subjects
from ctbn_explorer.io.data.matrices import Move, Moves
from ctbn_explorer.io.data.options import name_some
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.numbers import parse_number
from ctbn_explorer.io.peers import common
from ctbn_explorer.io.text import decode, decode_as, evident_encoding
from ctbn_explorer.model import Network, Node, Scenario, rate_matrices

NODE = "state"  # the node's name, since a table gives it none

_MOST_BYTES = 2**21  # more than the largest matrix needs, so a larger file is data
_PREVIEW_ROWS = 300  # enough for the largest matrix and a title, and quick to split
_LONGEST_COUNT = 15  # digits; a float cannot hold every whole number with more
_PERCENT_TOTALS = {0, 99, 100, 101}  # of a row of rounded percentages, or of an empty row
_ZERO_RATES = ("", "-", "–", "—")


class RateTable(NamedTuple):
    """A table of rates that was found in a file."""

    cells: Moves
    remark: str = ""  # says which sheet it is on, if the workbook has other such tables


def read(data: bytes) -> Scenario | None:
    """Read a file's table of rates as a scenario. Return None if it holds no such table."""
    if len(data) > _MOST_BYTES:
        return None
    found = _find_in_workbook(data) if workbook.recognises(data) else _find_in_text(data)
    if found is None:
        return None
    cells = found.cells
    common.check_size({NODE: cells.states}, {NODE: ()})
    matrix = _matrix(cells)
    has_percentages = any(cell.value.endswith("%") for cell in cells.moves)
    if cells.kind == "probabilities" or has_percentages:
        raise InputError(rate_matrices.PROBABILITIES_ADVICE)
    node = Node(NODE, cells.states, rates=matrix)
    return common.without_evidence(Network([node]), [found.remark])


def _find_in_workbook(data: bytes) -> RateTable | None:
    """Take the first sheet that holds rates. Sheets are read in full only if some seems to."""
    try:
        previews = workbook.first_rows(data, _PREVIEW_ROWS)
        names = [name for name, rows in previews.items() if _rate_cells(rows)]
        if not names:
            return None
        sheets = workbook.first_rows(data, None)
    except InputError:
        return None
    first, *others = names
    cells = _rate_cells(sheets[first])
    if not cells:
        return None
    remark = f"From sheet {first!r}, and not {name_some(others)}." if others else ""
    return RateTable(cells, remark)


def _find_in_text(data: bytes) -> RateTable | None:
    """Look at the first rows in any encoding, and insist on the right one only if they fit."""
    try:
        text = decode_as(data, evident_encoding(data) or "latin-1")
        preview = "".join(text.splitlines(keepends=True)[:_PREVIEW_ROWS])
        if not _rate_cells(_split(preview)):
            return None
    except InputError:
        return None
    cells = _rate_cells(_split(decode(data)))
    return RateTable(cells) if cells else None


def _split(text: str) -> list[table.Row]:
    return delimited.split(text, lambda _: False)[0]


def _rate_cells(rows: list[table.Row]) -> Moves | None:
    """Find rates in these rows. Counts of moves are data, and so is a list that names subjects."""
    cells = matrices.find(rows) or _unlabelled_matrix(rows)
    if not cells or cells.kind == "counts":
        return None
    if not cells.kind:  # no heading says what the numbers are
        is_rates = not _look_like_counts(cells.moves) and any(map(_is_number, cells.moves))
        return cells if is_rates else None
    pairs = {(cell.origin, cell.target) for cell in cells.moves}
    repeats_a_pair = len(pairs) < len(cells.moves)
    _, header = rows[0]
    return None if repeats_a_pair and names_subjects(header) else cells


def _is_number(cell: Move) -> bool:
    return parse_number(cell.value.removesuffix("%")) is not None or cell.value == table.UNSTORED


def _look_like_counts(cells: list[Move]) -> bool:
    """Tell whether cells are whole numbers, with some on the diagonal, and not percentages."""
    totals: Counter[str] = Counter()
    for cell in cells:
        digits = cell.value or "0"
        if not digits.isdecimal() or len(digits) > _LONGEST_COUNT:
            return False
        totals[cell.origin] += int(digits)
    has_diagonal = any(cell.value.strip("0") for cell in cells if cell.origin == cell.target)
    return has_diagonal and not set(totals.values()) <= _PERCENT_TOTALS


def _unlabelled_matrix(rows: list[table.Row]) -> Moves | None:
    """Find a square of numbers whose rows have no names. Its columns may have some."""
    if not rows:
        return None
    _, first_line = rows[0]
    has_header = len(first_line) == len(rows) - 1
    body = rows[1:] if has_header else rows
    size = len(body)
    if size < 2 or any(len(values) != size for _, values in body):
        return None
    states = first_line if has_header else [str(number + 1) for number in range(size)]
    if len(set(states)) < size:
        return None

    cells = []
    for origin, row in zip(states, body, strict=True):
        _, values = row
        for target, value in zip(states, values, strict=True):
            cells.append(Move(row, origin, target, value))
    if not all(_is_number(cell) for cell in cells if cell.origin != cell.target):
        return None
    diagonal = [parse_number(cell.value) or 0 for cell in cells if cell.origin == cell.target]
    # A bare square of probabilities is let through, so that its user is told how to convert it.
    # With a header, it is more likely to be a small table of data.
    largest_allowed = 0 if has_header else 1
    return Moves(cells, states, "", ()) if max(diagonal) <= largest_allowed else None


def _matrix(cells: Moves) -> list[list[float]]:
    """Arrange the cells as a matrix, in which a pair of states that has no cell has rate 0."""
    index = {spelling.fold(state): i for i, state in enumerate(cells.states)}
    matrix = [[0.0] * len(index) for _ in index]
    source_rows: dict[tuple[int, int], int] = {}
    for cell in cells.moves:
        a = index[spelling.fold(cell.origin)]
        b = index[spelling.fold(cell.target)]
        row_number, _ = cell.row
        first_row = source_rows.setdefault((a, b), row_number)
        if first_row != row_number:
            raise InputError(
                f"Rows {first_row} and {row_number} both give the rate from {cell.origin!r} to "
                f"{cell.target!r}."
            )
        matrix[a][b] = _rate(cell, on_diagonal=a == b)
    return matrix


def _rate(cell: Move, on_diagonal: bool) -> float:
    """Read one cell: a number, a fraction such as 1/30, or a blank or a dash for zero."""
    row_number, _ = cell.row
    what = f"the rate from {cell.origin!r} to {cell.target!r} (row {row_number})"
    if on_diagonal and (cell.value == table.UNSTORED or is_missing(cell.value)):
        return 0.0
    if cell.value == table.UNSTORED:
        raise InputError(f"There is {table.UNSTORED_MEANING} for {what}. {table.UNSTORED_ADVICE}")
    if cell.value in _ZERO_RATES:
        return 0.0
    above, slash, below = cell.value.removesuffix("%").partition("/")
    numerator = spelling.number(above, what)
    denominator = spelling.number(below, what) if slash else 1.0
    if numerator is None or not denominator:
        raise InputError(f"{cell.value!r} is not a number, in {what}.", row=row_number)
    return numerator / denominator
