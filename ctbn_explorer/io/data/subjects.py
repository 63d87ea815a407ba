"""Entries become evidence, as snapshots or as complete paths."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import groupby, pairwise

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.entries import Entry, Subjects
from ctbn_explorer.io.data.options import Notes, Question, name_rows
from ctbn_explorer.model import Evidence, Interval, Network, Observation, Point, Reading

_TIE = 1e-9  # of the subject's span: how far apart jumps are set that were rounded to one time
_IDLE_ROWS, _IDLE_SHARE = 3, 0.1  # so many rows that change nothing are no record of jumps


def by_node(entries: list[Entry]) -> dict[str, list[Entry]]:
    split = defaultdict(list)
    for entry in entries:
        split[entry.node].append(entry)
    return split


def _forbids(network: Network | None, name: str, left: object, entered: object) -> bool:
    if network is None:
        return False
    a, b = map(network[name].index, (left, entered))
    return not any(matrix[a][b] for matrix in network[name].rates.values())


def kind_of_rows(
    subjects: Subjects, network: Network | None, unused: Mapping[int, Sequence[str]], notes: Notes
) -> str:
    """Snapshots, if the rows cannot be a record of every jump. Otherwise the file cannot tell.

    `unused` has each row's other cells. A column that changes only when no node does may be a
    node that was left out, and then explains why the row is there.
    """
    idle, busy = list[set[int]](), set[int]()  # the unused columns that change in such rows
    steps, reason, forbids = 0, "", cache(partial(_forbids, network))
    for entries in subjects.values():
        ordered = sorted(entries, key=lambda entry: entry.start)
        rows = [list(row) for _, row in groupby(ordered, lambda entry: entry.row)]
        for before, after in pairwise(rows):
            pairs = [(a, b) for a, b in zip(before, after, strict=False) if a.state != b.state]
            moves = [
                (a, b) for a, b in pairs if isinstance(a.state, str) and isinstance(b.state, str)
            ]
            others = zip(unused[before[0].row], unused[after[0].row], strict=True)
            steps, changed = steps + 1, {i for i, (a, b) in enumerate(others) if a != b}
            if pairs:
                busy |= changed
            elif after is not rows[-1]:
                idle.append(changed)
            if len(moves) > 1:
                reason = reason or f"in row {after[0].row} several nodes have changed"
            for a, b in moves:
                if not reason and forbids(a.node, a.state, b.state):
                    reason = f"row {b.row} needs more than one jump, from {a.state} to {b.state}"
    explained = all(changed - busy for changed in idle)
    if len(idle) >= max(_IDLE_ROWS, _IDLE_SHARE * steps) and not explained:
        reason = f"{len(idle):,} of them repeat the states of the row before"
    if steps and not reason:
        raise Question(
            "Are the rows snapshots, with unseen jumps between them, or complete paths, with a "
            "row for every jump? The file cannot tell.",
            "rows",
        )
    if reason:
        notes.say(f"The rows are snapshots, not complete paths: {reason}.")
    return "snapshots"


def entering(entries: list[Entry]) -> list[Entry]:
    """pyAgrum's rows give the state being left. These give the state entered, and then the last."""
    turned = []
    for node, own in by_node(entries).items():
        if len(own) < 2 or own[0].state != own[1].state:
            raise InputError(
                f"Row {own[:2][-1].row}: in pyAgrum's layout a row gives the state being left, so "
                f"the first two rows of {node!r} must agree. If rows give the state entered, "
                "rename the column IdSample to subject."
            )
        for before, after in pairwise(own):
            if after.start < before.start:
                raise InputError(f"Row {after.row}: time goes back, for {node!r}.")
            turned.append(before._replace(state=after.state))
        turned.append(own[-1])
    return sorted(turned, key=lambda entry: entry.row)


def as_paths(entries: list[Entry], horizon: float | None, nudged: list[int]) -> list[Entry]:
    """Each state held until its node's next entry. Rows moved off a tie are added to `nudged`."""
    end = max(entry.start for entry in entries)
    now, changes, last = dict[str, object](), list[Entry](), None
    for entry in sorted(entries, key=lambda entry: entry.start):
        if isinstance(entry.state, tuple):
            raise InputError(f"Row {entry.row}: a complete path cannot have a censored state.")
        if entry.state == now.get(entry.node):
            continue
        if entry.state is not None and now.get(entry.node) is not None:
            if last and last.row == entry.row:
                raise InputError(
                    f"Row {entry.row}: {last.node!r} and {entry.node!r} both change, but two nodes "
                    "never jump at once. Are the rows snapshots?"
                )
            if entry.start <= (earliest := last.start if last else 0.0):
                entry = entry._replace(start=earliest + _TIE * (end or 1))
                nudged.append(entry.row)
            last = entry
        elif last:
            entry = entry._replace(start=max(entry.start, last.start))
        now[entry.node] = entry.state
        changes.append(entry)
    end = max(end, horizon or 0, last.start if last else 0)
    return [
        entry._replace(end=until if until > entry.start else None)
        for own in by_node(changes).values()
        for entry, until in zip(own, [*(later.start for later in own[1:]), end], strict=True)
    ]


def _observations(entries: list[Entry]) -> Iterator[Observation]:
    for row, node, state, start, end in entries:
        if isinstance(state, str):
            yield Point(node, state, start) if end is None else Interval(node, state, start, end)
        elif end is not None:
            raise InputError(f"A censoring code is for an instant, and row {row} is an interval.")
        else:
            yield Reading(node, start, dict.fromkeys(state or (), 1.0))


def evidence(subject: str, entries: list[Entry], horizon: float | None, usual: float) -> Evidence:
    """Its horizon is its last time, or `usual` if it was seen only at the start."""
    seen = [entry for entry in entries if entry.state is not None]
    last = max((entry.end or entry.start for entry in seen), default=0)
    try:
        return Evidence(horizon or last or usual, _observations(seen))
    except InputError as error:
        rows = sorted({seen[i].row for i in error.where.get("observations", ())})
        place = f", {name_rows(rows)}" if rows else ""
        raise type(error)(f"Subject {subject!r}{place}: {error}", row=[*rows, None][0]) from None
