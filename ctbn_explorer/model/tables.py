"""A node's numbers: rate matrices and initial probabilities, one per state of its parents."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, labelled

Given = tuple[str, ...]
Row = tuple[float, ...]
Matrix = tuple[Row, ...]

PROBABILITIES = (
    "These look like transition probabilities over some period, not rates (jumps per unit of "
    "time). The rates are the matrix logarithm of the probabilities, as fractions, divided by the "
    "period: scipy.linalg.logm(P) / period. If you have the counts behind them, ce.read_data and "
    "ce.fit find the rates from those."
)


class Frozen(Mapping[Any, Any]):
    """A mapping that cannot be changed, and so can be hashed."""

    def __init__(self, items: Mapping[Any, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def describe(parents: Sequence[str], given: Given) -> str:
    """' given A=a, B=b', or nothing for a node without parents."""
    pairs = ", ".join(f"{parent}={state}" for parent, state in zip(parents, given, strict=True))
    return f" given {pairs}" if pairs else ""


def by_configuration(table: Any, node: str, parents: Sequence[str], what: str) -> dict[Given, Any]:
    """Key `table` by tuples of the parents' states, however the user keyed it."""
    if not isinstance(table, Mapping):
        if parents:
            raise InputError(
                f"Node {node!r} depends on {', '.join(parents)}, so its {what} must be a dict from "
                "the parents' states (a tuple, if there are several parents) to the numbers.",
                node=node,
            )
        return {(): table}
    keyed: dict[Given, Any] = {}
    for key, value in table.items():
        parts = key if isinstance(key, tuple) else (key,)
        given = tuple(checks.label(p, f"A state in the {what} of {node!r}") for p in parts)
        if len(given) != len(parents):
            raise InputError(
                f"The {what} of node {node!r} are keyed by {checks.show(key)}, which must name one "
                f"state for each parent ({', '.join(parents) or 'it has none'}).",
                node=node,
            )
        keyed[given] = value
    return keyed


def rate_matrix(matrix: Any, states: Sequence[str], owner: str, **where: Any) -> Matrix:
    """Check a square matrix of rates and derive its diagonal."""
    size = len(states)
    if plain := _already_plain(matrix, size):
        return plain
    matrix = labelled.matrix(matrix, states, f"the rate matrix of {owner}")
    rows = checks.sequence(matrix, f"the rate matrix of {owner}", **where)
    if len(rows) != size:
        raise InputError(
            f"The rate matrix of {owner} has {len(rows)} rows; its {size} states need {size}.",
            **where,
        )
    cells = []
    for a, source in enumerate(states):
        what = f"row {source!r} in the rates of {owner}"
        row = checks.sequence(labelled.vector(rows[a], states, what), what, row=a, **where)
        if len(row) != size:
            raise InputError(
                f"Row {source!r} in the rates of {owner} has {len(row)} entries, not {size}.",
                row=a,
                **where,
            )
        for b, value in enumerate(row):
            if type(value) is float and (
                0 < value < math.inf or (a == b and -math.inf < value <= 0)
            ):
                continue
            what = f"the rate from {source!r} to {states[b]!r} of {owner}"
            check = checks.number if a == b else checks.non_negative
            blank = a == b and str(value) in ("None", "nan", "<NA>")
            row[b] = 0.0 if blank else check(value, what, row=a, column=b, **where)
        cells.append(row)
    given = [row[:] for row in cells]
    for a, row in enumerate(cells):
        total = sum(row[:a]) + sum(row[a + 1 :])
        checks.number(total + 0.0, f"the sum of row {states[a]!r} of {owner}", row=a, **where)
        if row[a] != 0 and not _cancels(row, row[a], total):
            fault = f"Row {states[a]!r} in the rates of {owner} has {row[a]:g} on the diagonal"
            wanted = f"{-total + 0.0:g} (minus the other rates) or 0"
            raise InputError(
                f"{fault}. {PROBABILITIES}"
                if are_probabilities(given)
                else f"{fault}, where {wanted} belongs. {_diagnose(given)}",
                row=a,
                column=a,
                **where,
            )
        row[a] = -total + 0.0
    return tuple(tuple(row) for row in cells)


def _already_plain(matrix: Any, size: int) -> Matrix | None:
    """The quick way for what programs pass: rows of floats, none of which needs a remark."""
    if type(matrix) not in (list, tuple) or len(matrix) != size:
        return None
    rows = []
    for a, row in enumerate(matrix):
        if type(row) not in (list, tuple) or len(row) != size or {*map(type, row)} != {float}:
            return None
        before, after = row[:a], row[a + 1 :]
        total = sum(before) + sum(after)
        if not total < math.inf or row[a] not in (0, -total) or min((1, *before, *after)) < 0:
            return None
        rows.append((*(q + 0.0 for q in before), -total + 0.0, *(q + 0.0 for q in after)))
    return tuple(rows)


def _cancels(row: Sequence[float], diagonal: float, total: float) -> bool:
    """Whether the diagonal is minus the total, up to the rounding that the row's digits allow."""
    miss = abs(diagonal + total)
    if miss <= 1e-3 * total:
        return True
    last_digit = min(int(Decimal(repr(value)).as_tuple().exponent) for value in row)
    return miss <= min(0.02 * total, len(row) * 0.5 * 10.0**last_digit)


def are_probabilities(rows: Sequence[Sequence[float]]) -> bool:
    """Whether the rows, or the columns, each add up to 1 or to 100. An absorbing one may be 0."""
    if not any(row[a] > 0 for a, row in enumerate(rows)) or min(map(min, rows)) < 0:
        return False
    return any(
        all(abs(sum(line) / whole - 1) < 0.02 for line in lines if any(line))
        for lines in (rows, list(zip(*rows, strict=True)))
        for whole in (1, 100)
    )


def _diagnose(rows: Sequence[Sequence[float]]) -> str:
    if all(abs(sum(column)) <= 0.01 * max(map(abs, column)) for column in zip(*rows, strict=True)):
        return "Its columns sum to zero: is it transposed? matrix[a][b] is the rate from a to b."
    if all(row[a] > 0.5 * sum(row) > 0 for a, row in enumerate(rows) if any(row)):
        return "If these are probabilities or counts of moves, they are not rates."
    return "If the other entries are rates, write 0 there to have it filled in."


def distribution(values: Any, states: Sequence[str], owner: str, **where: Any) -> Row:
    """Check probabilities that sum to 1, up to rounding."""
    what = f"the initial probabilities of {owner}"
    row = checks.sequence(labelled.vector(values, states, what), what, **where)
    if len(row) != len(states):
        raise InputError(f"There are {len(row)} of {what}, for {len(states)} states.", **where)
    row = [
        checks.non_negative(p, f"the initial probability of {s!r} for {owner}", column=b, **where)
        for b, (s, p) in enumerate(zip(states, row, strict=True))
    ]
    total = sum(row)
    if not (total < 2 and _cancels(row, -1.0, total)):
        raise InputError(f"{checks.sentence(what)} sum to {total:g}, not 1.", **where)
    return tuple(row) if abs(total - 1) < 1e-12 else tuple(p / total for p in row)
