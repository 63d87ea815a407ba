"""Checks a rate matrix that a user gave, and fills in its diagonal.

In a rate matrix Q (§2 of the paper), Q[a][b] ≥ 0 is the rate of jumps from state a to state b.
Q[a][a] is minus the sum of the rest of row a; that sum is the exit rate of a. A user may write 0
on the diagonal. Any other wrong value there usually betrays a transposed matrix or a matrix of
probabilities, and the error says which.

Throughout, `owner` says whose matrix it is, for messages: "node 'Grass' given Rain=no". Adding 0.0
to a number turns -0.0 into 0.0, so that no saved file shows a negative zero.
"""

import math
from collections.abc import Sequence
from typing import Unpack

import numpy as np

from ctbn_explorer.errors import ErrorLocation, InputError
from ctbn_explorer.model import checks, labelled, tables
from ctbn_explorer.model.tables import Matrix

PROBABILITIES_ADVICE = (
    "These look like transition probabilities over some period, not rates (jumps per unit of "
    "time). The rates are the matrix logarithm of the probabilities, as fractions, divided by the "
    "period: scipy.linalg.logm(P) / period. If you have the counts behind them, ce.read_data and "
    "ce.fit find the rates from those."
)

_BLANKS = ("None", "nan", "<NA>")  # how Python, NumPy and pandas print an empty cell

# These only choose which advice to give, so they are loose enough for rounded numbers.
_PROBABILITY_TOLERANCE = 0.02  # by which a row of probabilities may miss 1
_TRANSPOSED_TOLERANCE = 0.01  # by which a column may miss 0, as a share of its largest entry

Rows = Sequence[Sequence[float]]


def rate_matrix(
    matrix: object, states: Sequence[str], owner: str, **where: Unpack[ErrorLocation]
) -> Matrix:
    """Check a square matrix of rates, and return it with its diagonal filled in."""
    if valid := _if_plainly_valid(matrix, len(states)):
        return valid
    what = f"the rate matrix of {owner}"
    listed = checks.sequence(labelled.matrix(matrix, states, what), what, **where)
    if len(listed) != len(states):
        raise InputError(
            f"The rate matrix of {owner} has {len(listed)} rows; its {len(states)} states need "
            f"{len(states)}.",
            **where,
        )
    rows = [_checked_row(row, a, states, owner, where) for a, row in enumerate(listed)]
    return tuple(_with_diagonal(rows, a, states[a], owner, where) for a in range(len(rows)))


def _if_plainly_valid(matrix: object, size: int) -> Matrix | None:
    """Accept rows of faultless floats, as programs pass them, without preparing any message.

    Returns None for anything else, which may still be valid.
    """
    if not isinstance(matrix, (list, tuple)) or len(matrix) != size:
        return None
    rows = []
    for a, row in enumerate(matrix):
        if type(row) not in (list, tuple) or len(row) != size or set(map(type, row)) != {float}:
            return None
        before = row[:a]
        after = row[a + 1 :]
        exit_rate = sum(before) + sum(after)
        any_negative = min((0, *before, *after)) < 0
        if any_negative or not math.isfinite(exit_rate) or row[a] not in (0, -exit_rate):
            return None
        rows.append(tuple([rate + 0.0 for rate in (*before, -exit_rate, *after)]))
    return tuple(rows)


def _checked_row(
    values: object, a: int, states: Sequence[str], owner: str, where: ErrorLocation
) -> list[float]:
    """Check that row `a` has a number for each state, and no negative one off the diagonal."""
    in_row: ErrorLocation = {"row": a, **where}
    what = f"row {states[a]!r} in the rates of {owner}"
    row = checks.sequence(labelled.vector(values, states, what), what, **in_row)
    if len(row) != len(states):
        raise InputError(
            f"{checks.sentence(what)} has {len(row)} entries, not {len(states)}.", **in_row
        )
    for b, value in enumerate(row):
        if type(value) is float and 0 < value < math.inf:
            continue  # the commonest case, for which no message need be prepared
        in_cell: ErrorLocation = {"column": b, **in_row}
        what = f"the rate from {states[a]!r} to {states[b]!r} of {owner}"
        if a != b:
            row[b] = checks.non_negative(value, what, **in_cell)
        elif str(value) in _BLANKS:
            row[b] = 0.0
        else:
            row[b] = checks.number(value, what, **in_cell)
    return row


def _with_diagonal(rows: Rows, a: int, state: str, owner: str, where: ErrorLocation) -> tables.Row:
    """Return row `a` with its diagonal filled in, having checked what the user wrote there."""
    row = rows[a]
    before = row[:a]
    after = row[a + 1 :]
    exit_rate = sum(before) + sum(after)
    in_row: ErrorLocation = {"row": a, **where}
    checks.number(exit_rate + 0.0, f"the sum of row {state!r} of {owner}", **in_row)
    diagonal = -exit_rate + 0.0
    if row[a] == 0 or tables.equal_but_for_rounding(exit_rate, -row[a], row):
        return (*before, diagonal, *after)

    in_cell: ErrorLocation = {"column": a, **in_row}
    fault = f"Row {state!r} in the rates of {owner} has {row[a]:g} on the diagonal"
    if are_probabilities(rows):
        raise InputError(f"{fault}. {PROBABILITIES_ADVICE}", **in_cell)
    wanted = f"{diagonal:g} (minus the other rates) or 0"
    raise InputError(f"{fault}, where {wanted} belongs. {_likely_mistake(rows)}", **in_cell)


def are_probabilities(rows: Rows) -> bool:
    """Tell whether a matrix looks like transition probabilities, as fractions or percentages."""
    has_positive_diagonal = any(row[a] > 0 for a, row in enumerate(rows))
    if not has_positive_diagonal or min(map(min, rows)) < 0:
        return False
    columns = list(zip(*rows, strict=True))
    return any(_each_sums_to(whole, lines) for lines in (rows, columns) for whole in (1, 100))


def _each_sums_to(whole: float, lines: Rows) -> bool:
    """Pass over lines of zeros, which is how some people write an absorbing state."""
    return all(abs(sum(line) / whole - 1) < _PROBABILITY_TOLERANCE for line in lines if any(line))


def _likely_mistake(rows: Rows) -> str:
    """Guess why a matrix has the wrong diagonal, and say so in a sentence."""
    columns = zip(*rows, strict=True)
    if all(map(_sums_to_zero, columns)):
        return "Its columns sum to zero: is it transposed? matrix[a][b] is the rate from a to b."
    mostly_diagonal = all(row[a] > 0.5 * sum(row) > 0 for a, row in enumerate(rows) if any(row))
    if mostly_diagonal:
        return "If these are probabilities or counts of moves, they are not rates."
    return "If the other entries are rates, write 0 there to have it filled in."


def _sums_to_zero(column: Sequence[float]) -> bool:
    return abs(sum(column)) <= _TRANSPOSED_TOLERANCE * max(map(abs, column))


def split_array(
    values: object, node: str, states: Sequence[str], parent_sizes: tuple[int, ...]
) -> Sequence[Rows]:
    """Split rates of shape (*parents' states, from, to) into matrices with zero diagonals.

    The matrices come in the order of `Network.configurations`. A pandas table, or a list of them,
    is read by its labels.
    """
    if labelled.is_labelled(values):
        cells = labelled.matrix(values, states, f"the rate matrix of node {node!r}")
        is_numeric = np.asarray(cells).dtype.kind in "fi"
        if is_numeric and are_probabilities(cells):
            raise InputError(PROBABILITIES_ADVICE, node=node)
        values = cells
    elif parent_sizes and isinstance(values, list | tuple):
        values = [labelled.matrix(table, states, f"a matrix of {node!r}") for table in values]
    array = np.asarray(values)
    size = len(states)
    shape = (*parent_sizes, size, size)
    if array.shape != shape:
        raise InputError(f"The rates of node {node!r} must have shape {shape}.", node=node)
    off_diagonal = np.where(np.eye(size), 0.0, array)
    return off_diagonal.reshape(-1, size, size).tolist()
