"""Works out which rate each cell of a pasted block is, from its labels if it has any."""

from collections.abc import Sequence
from typing import NamedTuple

from ctbn_explorer.errors import InputError
from ctbn_explorer.io import spelling
from ctbn_explorer.io.numbers import parse_block, parse_number
from ctbn_explorer.model import checks


class Placement(NamedTuple):
    """A block without its labels, and the state that each of its rows and columns stands for."""

    cells: list[list[str]]
    rows: Sequence[int]
    columns: Sequence[int]
    is_labelled: bool


def place(text: str, states: list[str], row: int, column: int) -> Placement:
    """Read a block that is pasted at a cell. A whole matrix goes in from the corner."""
    cells, row_labels, column_labels = _split_labels(parse_block(text), states)
    size = len(states)
    height = len(cells)
    width = max(map(len, cells), default=0)
    is_whole = height == width == size
    is_labelled = bool(row_labels or column_labels)
    if height == size and (is_whole or is_labelled):
        row = 0
    if width == size and (is_whole or is_labelled):
        column = 0
    rows = _matched(row_labels, states, "row") or range(row, row + height)
    columns = _matched(column_labels, states, "column") or range(column, column + width)
    if height == 0 or width == 0 or max(*rows, *columns) >= size:
        raise InputError(f"A block of {height} × {width} does not fit there, in {size} × {size}.")
    if len(columns) != width:
        raise InputError(f"The block has {len(columns)} column labels, but {width} columns.")
    if is_whole and not (row_labels and column_labels):
        rows, columns = _order_shown_by_diagonal(cells, rows, columns)
    return Placement(_with_decimal_points(cells), rows, columns, is_labelled)


def _split_labels(
    block: list[list[str]], states: list[str]
) -> tuple[list[list[str]], list[str], list[str]]:
    """Return a block's cells, its rows' labels and its columns' labels."""
    size = len(states)
    header: list[str] = []
    # The first cell is left out of the test, since it may be a row's label or a corner.
    if block and _are_labels(block[0][1:] or block[0], states, is_extra=len(block) > size):
        header, *block = block
    row_labels: list[str] = []
    is_too_wide = any(len(line) > size for line in block)
    if block and _are_labels([line[0] for line in block], states, is_extra=is_too_wide):
        row_labels = [line[0] for line in block]
        block = [line[1:] for line in block]
    has_corner = row_labels and len(header) == max(map(len, block)) + 1
    return block, row_labels, header[1:] if has_corner else header


def _are_labels(texts: list[str], states: list[str], is_extra: bool) -> bool:
    """Return whether a first row or column holds labels.

    States may have numbers as names. Such labels show only by making one line too many.
    """
    names = spelling.Names(states)
    named = [text for text in texts if names.match(text) in states]
    if any(not _is_number(text) for text in named):
        return True
    return all(map(_is_word, texts)) or (is_extra and any(map(_is_number, states)))


def _is_number(text: str) -> bool:
    return all(parse_number(part) is not None for part in text.split("/"))


def _is_word(text: str) -> bool:
    """Return whether a text is neither a number nor a blank or dash, as a diagonal may hold."""
    return not _is_number(text) and any(letter.isalnum() for letter in text)


def _matched(labels: list[str], states: list[str], what: str) -> Sequence[int]:
    """Return the position of the state that each label names."""
    names = spelling.Names(states)
    positions = []
    for label in labels:
        state = names.match(label)
        if state not in states:
            raise InputError(
                f"Nothing was pasted: the {what} label {checks.show(label)} is not a state of "
                f"this node. {checks.suggest(label, states)}"
            )
        if states.index(state) in positions:
            raise InputError(f"Nothing was pasted: two {what}s are labelled {checks.show(state)}.")
        positions.append(states.index(state))
    return positions


def _order_shown_by_diagonal(
    cells: list[list[str]], rows: Sequence[int], columns: Sequence[int]
) -> tuple[Sequence[int], Sequence[int]]:
    """Settle the order of the side of a whole matrix that has no labels.

    It may be the node's own order, or that of the other side's labels. The right one puts no rate
    on the diagonal.
    """
    if list(rows) == list(columns):
        return rows, columns
    labelled = columns if isinstance(rows, range) else rows
    readings = [(rows, columns), (labelled, labelled)]
    possible = [reading for reading in readings if not _has_rate_on_diagonal(cells, *reading)]
    if len(possible) != 1:
        unlabelled = "rows" if isinstance(rows, range) else "columns"
        raise InputError(
            "Nothing was pasted: the labels are in another order than the states, so the order of "
            f"the {unlabelled} is in doubt. Copy the matrix with labels on its {unlabelled} too."
        )
    return possible[0]


def _has_rate_on_diagonal(
    cells: list[list[str]], rows: Sequence[int], columns: Sequence[int]
) -> bool:
    for row, line in zip(rows, cells, strict=True):
        for column, text in zip(columns, line, strict=False):
            numerator = parse_number(text.partition("/")[0]) or 0
            if row == column and numerator > 0:
                return True
    return False


def _with_decimal_points(cells: list[list[str]]) -> list[list[str]]:
    """Read 1,000 as one if another cell, such as 0,25, shows that commas are decimal commas."""
    numbers = [text for line in cells for text in line if parse_number(text) is not None]
    if not any("," in text and not spelling.is_ambiguous(text) for text in numbers):
        return cells
    return [[text.replace(",", ".") for text in line] for line in cells]
