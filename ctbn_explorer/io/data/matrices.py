"""A number for each move between states: as a square with labels, or as a list of from and to."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ctbn_explorer.io.data.columns import words
from ctbn_explorer.io.data.table import Row
from ctbn_explorer.io.spelling import fold

_FROM = r"(state )?(from|origin|source|src|start|old|current)( state)?"
_TO = r"(state )?(to|target|dest(ination)?|dst|end|new|next)( state)?"
_KINDS = {
    "rates": r"(.* )?(rates?|intensity|hazard|lambda|q)( .*)?",
    "probabilities": r"(.* )?(prob(ability)?|p|per ?cent|pct|share|proportion)( .*)?",
    "counts": r"(.* )?(n|counts?|freq(uency)?|number|total|moves|transitions|cases)( .*)?",
}
_TITLE_ROWS = 5


class Move(NamedTuple):
    row: Row
    origin: str
    target: str
    value: str


class Moves(NamedTuple):
    moves: list[Move]
    states: list[str]
    kind: str  # one of `_KINDS`, if the header says
    columns: Sequence[int]  # those that were used


def find(rows: Sequence[Row]) -> Moves | None:
    """`rows` start with the header, or with a title above it."""
    for at in range(min(_TITLE_ROWS, len(rows) - 1)):
        if found := _listed(rows[at][1], rows[at + 1 :]) or _square(rows[at][1], rows[at + 1 :]):
            return found
    return None


def _listed(header: list[str], body: Sequence[Row]) -> Moves | None:
    def column(pattern: str) -> int | None:
        return next((i for i, n in enumerate(header) if re.fullmatch(pattern, words(n))), None)

    origin, target = column(_FROM), column(_TO)
    kinds = [(kind, i) for kind, pattern in _KINDS.items() if (i := column(pattern)) is not None]
    if origin is None or target is None or not kinds:
        return None
    columns = origin, target, kinds[0][1]
    moves = [Move(row, *(_cell(row, i) for i in columns)) for row in body]
    names = [move.origin for move in moves] + [move.target for move in moves]
    return Moves(moves, _distinct(names), kinds[0][0], columns)


def _square(header: list[str], body: Sequence[Row]) -> Moves | None:
    """The rows' labels must be among the columns'. A state that is never left needs no row."""
    side = min(next(i for i, cell in enumerate(cells) if cell) for _, cells in body)
    width = max(len(cells) for _, cells in body)
    labels = {fold(_cell(row, side)) for row in body}
    if width == len(header) + 1 and fold(header[side]) in labels:  # R writes no corner
        header = ["", *header]
    states = header[side + 1 :]
    if len(states) < 2 or len(labels) < len(body) or not labels <= {*map(fold, states)}:
        return None
    if 2 * len(labels) < len(states) or len(_distinct(states)) < len(states):
        return None
    moves = [
        Move(row, row[1][side], target, _cell(row, i))
        for row in body
        for i, target in enumerate(states, side + 1)
    ]
    return Moves(moves, _distinct([move.origin for move in moves] + states), "", range(len(header)))


def _cell(row: Row, column: int) -> str:
    return row[1][column] if column < len(row[1]) else ""


def _distinct(names: list[str]) -> list[str]:
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(fold(name), name)
    return [*first.values()]
