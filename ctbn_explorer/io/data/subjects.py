"""Sightings become evidence, as snapshots or as complete paths."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import groupby, pairwise

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.options import Notes, Question, name_rows
from ctbn_explorer.io.data.sightings import Sighting, Subjects
from ctbn_explorer.model import Entry, Evidence, Interval, Network, Observation, Point, Reading

TIE = 1e-9  # of the subject's span: how far apart jumps are set that were rounded to one time
_IDLE_ROWS, _IDLE_SHARE = 3, 0.1  # so many rows that change nothing are no record of jumps

Noise = Callable[[Sighting], Mapping[str, float] | None]  # its likelihood, if it may be wrong


def by_node(sightings: list[Sighting]) -> dict[str, list[Sighting]]:
    split = defaultdict(list)
    for sighting in sightings:
        split[sighting.node].append(sighting)
    return split


def _forbids(network: Network | None, name: str, left: object, entered: object) -> bool:
    if network is None or name not in network:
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
    for sightings in subjects.values():
        ordered = sorted(sightings, key=lambda sighting: sighting.start)
        rows = [list(row) for _, row in groupby(ordered, lambda sighting: sighting.row)]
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
            ["snapshots", "paths"],
        )
    if reason:
        notes.say(f"The rows are snapshots, not complete paths: {reason}.")
    return "snapshots"


def entering(sightings: list[Sighting]) -> list[Sighting]:
    """pyAgrum's rows give the state being left. These give the state entered, and then the last."""
    turned = []
    for node, own in by_node(sightings).items():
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
    return sorted(turned, key=lambda sighting: sighting.row)


def as_paths(sightings: list[Sighting], horizon: float | None, nudged: list[int]) -> list[Sighting]:
    """Each state held until its node's next sighting. Rows moved off a tie join `nudged`."""
    end = max(sighting.start for sighting in sightings)
    now, changes, last = dict[str, object](), list[Sighting](), None
    for sighting in sorted(sightings, key=lambda sighting: sighting.start):
        if isinstance(sighting.state, tuple):  # censored: the path is known only until then
            sighting = sighting._replace(state=None)
        if sighting.state == now.get(sighting.node):
            continue
        if sighting.state is not None and now.get(sighting.node) is not None:
            if last and (last.row, last.start) == (sighting.row, sighting.start):
                raise InputError(
                    f"Row {sighting.row}: {last.node!r} and {sighting.node!r} both change, but "
                    "two nodes never jump at once. Are the rows snapshots?"
                )
            if sighting.start <= (earliest := last.start if last else 0.0):
                sighting = sighting._replace(start=earliest + TIE * (end or 1))
                nudged.append(sighting.row)
            last = sighting
        elif last:
            sighting = sighting._replace(start=max(sighting.start, last.start))
        now[sighting.node] = sighting.state
        changes.append(sighting)
    end = max(end, horizon or 0, last.start if last else 0)
    return [
        sighting._replace(end=until if until > sighting.start else None)
        for own in by_node(changes).values()
        for sighting, until in zip(own, [*(later.start for later in own[1:]), end], strict=True)
    ]


def _observation(sighting: Sighting, noisy: Noise) -> Observation:
    row, node, state, start, end, _, entered = sighting
    if isinstance(state, str) and entered:
        return Entry(node, state, start)
    if isinstance(state, str) and end is not None:
        return Interval(node, state, start, end)
    if end is not None:
        raise InputError(f"A censoring code is for an instant, and row {row} is an interval.")
    if weights := noisy(sighting):
        return Reading(node, start, weights)
    if isinstance(state, str):
        return Point(node, state, start)
    return Reading(node, start, dict.fromkeys(state or (), 1.0))


def evidence(
    subject: str, sightings: list[Sighting], horizon: float | None, usual: float, noisy: Noise
) -> Evidence:
    """Its horizon is its last time, or `usual` if it was seen only at the start."""
    seen = [sighting for sighting in sightings if sighting.state is not None]
    last = max((sighting.end or sighting.start for sighting in seen), default=0)
    if horizon and last > horizon * (1 + 1e3 * TIE):
        late = next(sighting for sighting in seen if (sighting.end or sighting.start) == last)
        raise InputError(
            f"Subject {subject!r}, row {late.row}: the time {late.when} is {last:.10g} after the "
            f"subject's start, and so outside the horizon of {horizon:g}. To end follow-up at a "
            "time on the file's own clock, pass end= instead.",
            row=late.row,
        )
    try:
        return Evidence(max(horizon or 0, last) or usual, [_observation(s, noisy) for s in seen])
    except InputError as error:
        involved = [seen[i] for i in error.where.get("observations", ())]
        rows = sorted({sighting.row for sighting in involved})
        place = f", {name_rows(rows)}" if rows else ""
        cause = _conflict(*involved) if len(involved) == 2 else ""
        raise type(error)(
            f"Subject {subject!r}{place}: {cause or error}", row=[*rows, None][0]
        ) from None


def _conflict(first: Sighting, second: Sighting) -> str:
    if first.node != second.node or first.state == second.state:
        return ""
    advice = f' If it entered {second.state!r} just after, pass entered=["{second.state}"].'
    return (
        f"Conflicting observations: at {second.when}, {first.node} is both {first.state!r} and "
        f"{second.state!r}.{advice * (first.end is None and second.end is None)}"
    )


def doubt_change_log(subjects: Subjects, notes: Notes) -> None:
    """An end of follow-up suggests a row for every change. Many that change nothing do not."""
    idle = steps = 0
    for sightings in subjects.values():
        rows = [[s.state for s in row] for _, row in groupby(sightings, lambda s: (s.row, s.start))]
        idle, steps = idle + sum(a == b for a, b in pairwise(rows)), steps + len(rows) - 2
    if idle >= max(_IDLE_ROWS, steps / 3):
        notes.warn(
            f"The rows are taken to record every change, but {idle:,} of them change nothing. If "
            'they are visits, pass rows="snapshots"; if not, rows="paths".'
        )
