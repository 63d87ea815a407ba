"""Finds a number for each transition, in a labelled matrix or in a list of origins and targets.

The numbers may be counts, which are data (`layouts.counts`), or rates, which are a model
(`io.rate_tables`).
"""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from ctbn_explorer.io.data.patterns import words
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.spelling import fold

Quantity = Literal["rates", "probabilities", "counts", ""]  # empty if the header does not say

_ORIGIN = r"(state )?(from|origin|source|src|start|old|current)( state)?"
_TARGET = r"(state )?(to|target|dest(ination)?|dst|end|new|next)( state)?"
_QUANTITIES: dict[Quantity, str] = {
    "rates": r"(.* )?(rates?|intensity|hazard|lambda|q)( .*)?",
    "probabilities": r"(.* )?(prob(ability)?|p|per ?cent|pct|share|proportion)( .*)?",
    "counts": r"(.* )?(n|counts?|freq(uency)?|number|total|moves|transitions|cases)( .*)?",
}
_HEADER_WITHIN = 5  # rows; such tables are small, and have a short title at most


class TransitionCell(NamedTuple):
    """The cell for the transition from one state to another, and the row that it is in."""

    row: Row
    origin: str
    target: str
    value: str


class TransitionTable(NamedTuple):
    """A table with a number for each transition.

    Attributes:
        moves: The cell of each transition.
        states: The distinct states, in the order in which they appear.
        kind: What the numbers are.
        columns: The columns that were used.
    """

    moves: list[TransitionCell]
    states: list[str]
    kind: Quantity
    columns: Sequence[int]


Move = TransitionCell
Moves = TransitionTable


def find(rows: Sequence[Row]) -> TransitionTable | None:
    """Return the transitions in rows that start with a header or a title, or None."""
    for position in range(min(_HEADER_WITHIN, len(rows) - 1)):
        header = rows[position].cells
        body = rows[position + 1 :]
        if table := _as_list(header, body) or _as_matrix(header, body):
            return table
    return None


def _as_list(header: list[str], body: Sequence[Row]) -> TransitionTable | None:
    origin = _column_named(header, _ORIGIN)
    target = _column_named(header, _TARGET)
    if origin is None or target is None:
        return None
    for kind, pattern in _QUANTITIES.items():
        value = _column_named(header, pattern)
        if value is None:
            continue
        cells = [
            TransitionCell(row, _cell(row, origin), _cell(row, target), _cell(row, value))
            for row in body
        ]
        names = [cell.origin for cell in cells] + [cell.target for cell in cells]
        return TransitionTable(cells, _distinct(names), kind, (origin, target, value))
    return None


def _as_matrix(header: list[str], body: Sequence[Row]) -> TransitionTable | None:
    """Read a matrix whose rows' labels are among its columns'. An absorbing state needs no row."""
    label_column = min(map(_first_filled_column, body))
    origins = {fold(_cell(row, label_column)) for row in body}
    width = max(len(row.cells) for row in body)
    if width == len(header) + 1 and fold(header[label_column]) in origins:
        header = ["", *header]  # R writes no cell in the corner
    targets = header[label_column + 1 :]

    has_repeats = len(origins) < len(body) or len(_distinct(targets)) < len(targets)
    has_too_few = len(targets) < 2 or len(origins) < len(targets) / 2
    if has_repeats or has_too_few or not origins <= set(map(fold, targets)):
        return None
    cells = [
        TransitionCell(row, row.cells[label_column], target, _cell(row, column))
        for row in body
        for column, target in enumerate(targets, label_column + 1)
    ]
    states = _distinct([cell.origin for cell in cells] + targets)
    return TransitionTable(cells, states, "", range(len(header)))


def _column_named(header: list[str], pattern: str) -> int | None:
    fitting = (column for column, name in enumerate(header) if re.fullmatch(pattern, words(name)))
    return next(fitting, None)


def _first_filled_column(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _distinct(names: list[str]) -> list[str]:
    first_spellings: dict[str, str] = {}
    for name in names:
        first_spellings.setdefault(fold(name), name)
    return list(first_spellings.values())
