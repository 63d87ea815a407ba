"""Decides the observation scheme: whether rows are snapshots, or complete paths.

The two look alike, but give different rates. Between snapshots (panel data) any number of jumps
may go unseen, whereas a complete path has a row for every jump. The rows can prove that they are
not complete paths, but never that they are.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import groupby, pairwise
from typing import NamedTuple

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.columns import ColumnRoles
from ctbn_explorer.io.data.histories import Histories, RawObservation, in_time_order
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.options import Options, Question, Scheme
from ctbn_explorer.io.data.table import TextTable
from ctbn_explorer.model import Network

# A record of jumps has no reason for a row that changes nothing. A stray one or two may be slips,
# so it takes this many, and this share of all steps, to show that the rows are visits.
_FEWEST_UNCHANGED = 3
_SMALLEST_UNCHANGED_SHARE = 0.1


class _RowPair(NamedTuple):
    """Two consecutive rows of one subject."""

    first_row: int
    second_row: int
    changes: list[tuple[RawObservation, RawObservation]]  # of the nodes whose cells differ
    is_last: bool


def many_are_unchanged(unchanged: int, total: int) -> bool:
    """Say whether so many of the steps change nothing that the rows cannot be a list of jumps."""
    return unchanged >= max(_FEWEST_UNCHANGED, _SMALLEST_UNCHANGED_SHARE * total)


def choose_scheme(
    histories: Histories,
    table: TextTable,
    roles: ColumnRoles,
    are_trajectories: bool,
    network: Network | None,
    options: Options,
    notes: Notes,
) -> Scheme | None:
    """Return the scheme of a table that no layout has converted, or ask for it.

    `are_trajectories` says that another CTBN program wrote the rows. Returns None if the rows are
    intervals, which say for themselves how long each state holds.
    """
    if roles.start is not None:
        return None
    if options.rows == "snapshots" or options.rows == "paths":
        return options.rows
    if options.rows is not None:
        raise InputError(
            f'The columns do not fit rows="{options.rows}". Name them with subject=, time= and '
            "state=; stays and outcomes need columns named start and stop."
        )
    if are_trajectories:
        return "paths"
    if not roles.nodes or options.entered is not None or options.confusion is not None:
        return "snapshots"
    if options.end is not None:
        _warn_if_visits(histories, notes)
        return "paths"
    _require_proof_of_snapshots(histories, table, roles, network, notes)
    return "snapshots"


def _require_proof_of_snapshots(
    histories: Histories,
    table: TextTable,
    roles: ColumnRoles,
    network: Network | None,
    notes: Notes,
) -> None:
    pairs = list(_row_pairs(histories))
    if not pairs:
        return
    reason = _too_many_repeats(pairs, table, roles) or _more_than_one_jump(pairs, network)
    if not reason:
        raise Question(
            "Are the rows snapshots, with unseen jumps between them, or complete paths, with a "
            "row for every jump? The file cannot tell.",
            "rows",
            ["snapshots", "paths"],
        )
    notes.say(f"The rows are snapshots, not complete paths: {reason}.")


def _row_pairs(histories: Histories) -> Iterator[_RowPair]:
    for history in histories.values():
        grouped = groupby(in_time_order(history), lambda observation: observation.row)
        rows = [list(observations) for _, observations in grouped]
        for first, second in pairwise(rows):
            by_node = zip(first, second, strict=False)
            changes = [(old, new) for old, new in by_node if old.state != new.state]
            yield _RowPair(first[0].row, second[0].row, changes, is_last=second is rows[-1])


def _too_many_repeats(pairs: list[_RowPair], table: TextTable, roles: ColumnRoles) -> str | None:
    """Return the reason, if many rows repeat the row before. A last row may only end follow-up.

    An unused column that changes only when no node does may be a node that was left out. Its jumps
    would then explain the repeats.
    """
    repeats = [pair for pair in pairs if not pair.changes and not pair.is_last]
    if not many_are_unchanged(len(repeats), len(pairs)):
        return None
    cells = dict(table.rows)

    def unused_that_change(pair: _RowPair) -> set[int]:
        first = cells[pair.first_row]
        second = cells[pair.second_row]
        return {column for column in roles.unused if first[column] != second[column]}

    changing_with_nodes: set[int] = set()
    for pair in pairs:
        if pair.changes:
            changing_with_nodes |= unused_that_change(pair)
    if all(unused_that_change(pair) - changing_with_nodes for pair in repeats):
        return None
    return f"{len(repeats):,} of them repeat the states of the row before"


def _more_than_one_jump(pairs: list[_RowPair], network: Network | None) -> str | None:
    """Return the reason, if some row cannot be reached from the one before by a single jump."""
    has_rate_zero = cache(partial(_has_rate_zero, network))
    for pair in pairs:
        jumps = [
            (old, new)
            for old, new in pair.changes
            if isinstance(old.state, str) and isinstance(new.state, str)
        ]
        if len(jumps) > 1:
            return f"in row {pair.second_row} several nodes have changed"
        for old, new in jumps:
            if has_rate_zero(old.node, old.state, new.state):
                return f"row {new.row} needs more than one jump, from {old.state} to {new.state}"
    return None


def _has_rate_zero(network: Network | None, name: str, origin: str, target: str) -> bool:
    if network is None or name not in network:
        return False
    node = network[name]
    row = node.index(origin)
    column = node.index(target)
    return not any(matrix[row][column] for matrix in node.rates.values())


def _warn_if_visits(histories: Histories, notes: Notes) -> None:
    """An end of follow-up suggests a row for every change. Warn if a third change nothing."""
    unchanged = 0
    steps = 0
    for history in histories.values():
        grouped = groupby(history, lambda observation: (observation.row, observation.start))
        rows = [[observation.state for observation in row] for _, row in grouped]
        unchanged += sum(before == after for before, after in pairwise(rows))
        steps += len(rows) - 2  # the step to the end of follow-up does not count
    if unchanged >= max(_FEWEST_UNCHANGED, steps / 3):
        notes.warn(
            f"The rows are taken to record every change, but {unchanged:,} of them change "
            'nothing. If they are visits, pass rows="snapshots"; if not, rows="paths".'
        )
