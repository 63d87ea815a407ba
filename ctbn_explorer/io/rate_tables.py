"""A model of one node, as a table: a matrix of rates, or a list of from, to and rate."""

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data import delimited, matrices, table, workbook
from ctbn_explorer.io.data.columns import names_subjects
from ctbn_explorer.io.data.matrices import Move, Moves
from ctbn_explorer.io.data.options import name_some
from ctbn_explorer.io.data.states import is_missing
from ctbn_explorer.io.numbers import parse_number
from ctbn_explorer.io.peers import common
from ctbn_explorer.io.spelling import fold, numbers
from ctbn_explorer.io.text import decode, decode_as, evident_encoding
from ctbn_explorer.model import Network, Node, Scenario, rate_matrices

NODE = "state"
_MOST_BYTES = 2**21  # more than the largest matrix needs; so this is data
_GLANCE = 300  # rows


def read(data: bytes) -> Scenario | None:
    """None if the file is no such table."""
    if len(data) > _MOST_BYTES or not (found := _find(data)):
        return None
    moves, remark = found
    place = {fold(state): i for i, state in enumerate(moves.states)}
    common.check_size({NODE: moves.states}, {NODE: ()})
    matrix, rows = [[0.0] * len(place) for _ in place], dict[tuple[int, int], int]()
    for move in moves.moves:
        a, b = place[fold(move.origin)], place[fold(move.target)]
        if (first := rows.setdefault((a, b), move.row[0])) != move.row[0]:
            raise InputError(
                f"Rows {first} and {move.row[0]} both give the rate from {move.origin!r} to "
                f"{move.target!r}."
            )
        matrix[a][b] = _value(move, a == b)
    if moves.kind == "probabilities" or any(move.value.endswith("%") for move in moves.moves):
        raise InputError(rate_matrices.PROBABILITIES_ADVICE)
    node = Node(NODE, moves.states, rates=matrix)
    return common.unobserved(Network([node]), [remark])


def _find(data: bytes) -> tuple[Moves, str] | None:
    """The moves, and a remark if the file holds other tables too."""
    try:
        if workbook.recognises(data):
            names = [n for n, rows in workbook.first_rows(data, _GLANCE).items() if _moves(rows)]
            sheets = workbook.first_rows(data, None) if names else {}
        else:
            text = decode_as(data, evident_encoding(data) or "latin-1")
            head = "".join(text.splitlines(keepends=True)[:_GLANCE])
            names = [""] if _moves(delimited.split(head, lambda _: False)[0]) else []
    except InputError:
        return None
    if names == [""]:
        sheets = {"": delimited.split(decode(data), lambda _: False)[0]}
    if not (names and (moves := _moves(sheets[names[0]]))):
        return None
    return moves, f"From sheet {names[0]!r}, and not {name_some(names[1:])}." * (len(names) > 1)


def _moves(rows: list[table.Row]) -> Moves | None:
    """Counts of moves are data, and so is a list whose rows name subjects."""
    found = matrices.find(rows) or _unlabelled(rows)
    if not found or found.kind == "counts" or _has_counts(found):
        return None
    pairs = {(move.origin, move.target) for move in found.moves}
    if found.kind and len(pairs) < len(found.moves) and names_subjects(rows[0][1]):
        return None
    return found if found.kind or any(map(_is_number, found.moves)) else None


def _is_number(move: Move) -> bool:
    return parse_number(move.value.removesuffix("%")) is not None or move.value == table.UNSTORED


def _has_counts(found: Moves) -> bool:
    totals: dict[str, int] = {}
    for move in found.moves:
        if found.kind or not (value := move.value or "0").isdecimal() or len(value) > 15:
            return False
        totals[move.origin] = totals.get(move.origin, 0) + int(value)
    stayed = any(m.origin == m.target and m.value.strip("0") for m in found.moves)
    return stayed and not set(totals.values()) <= {0, 99, 100, 101}


def _unlabelled(rows: list[table.Row]) -> Moves | None:
    """A square of numbers, with the states' names above it or with none at all."""
    body = rows[1:] if rows and len(rows[0][1]) == len(rows) - 1 else rows
    if len(body) < 2 or any(len(cells) != len(body) for _, cells in body):
        return None
    states = [str(k + 1) for k in range(len(body))] if body is rows else rows[0][1]
    moves = [
        Move(row, origin, target, cell)
        for origin, row in zip(states, body, strict=True)
        for target, cell in zip(states, row[1], strict=True)
    ]
    if not all(_is_number(move) or move.origin == move.target for move in moves):
        return None
    diagonal = [parse_number(m.value) or 0 for m in moves if m.origin == m.target]
    plausible = max(diagonal) <= 0 or (body is rows and max(diagonal) <= 1)
    return Moves(moves, states, "", ()) if plausible and len(set(states)) == len(body) else None


def _value(move: Move, diagonal: bool) -> float:
    what = f"the rate from {move.origin!r} to {move.target!r} (row {move.row[0]})"
    if move.value == table.UNSTORED and not diagonal:
        raise InputError(f"There is {table.UNSTORED_MEANING} for {what}. {table.UNSTORED_ADVICE}")
    if move.value in ("", "-", "–", "—", table.UNSTORED) or (diagonal and is_missing(move.value)):
        return 0.0
    above, slash, below = move.value.removesuffix("%").partition("/")
    parts = [numbers(above, what), numbers(below, what) if slash else 1.0]
    if not all(isinstance(part, float) for part in parts) or not parts[1]:
        raise InputError(f"{move.value!r} is not a number, in {what}.", row=move.row[0])
    return float(parts[0] / parts[1])
