"""A plain account of what was read: subjects, time at risk, and the moves from state to state."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

from ctbn_explorer.io.data.sightings import Subjects
from ctbn_explorer.io.data.subjects import by_node
from ctbn_explorer.io.peers.common import counted
from ctbn_explorer.model import Evidence
from ctbn_explorer.model.cohort import Cohort, Move, Place

_MOST_NODES, _MOST_STATES = 8, 20

Table = tuple[str, list[str], list[list[str]]]  # a title, the header and the rows


def moves(subjects: Subjects) -> dict[Move, list[Place]]:
    found = defaultdict(list)
    for subject, sightings in subjects.items():
        for node, own in by_node(sightings).items():
            known = sorted((s for s in own if isinstance(s.state, str)), key=lambda s: s.start)
            for a, b in pairwise(known):
                direct = a.end == b.start
                if a.state != b.state or not (direct or a.start == b.start):
                    move = Move(node, str(a.state), str(b.state), direct)
                    found[move].append(Place(b.row, subject, b.when))
    return dict(found)


def time_at_risk(cohort: Cohort) -> float:
    """From each subject's start until it is last seen, or can no longer move."""
    names = [name for name in cohort.network.names if name not in cohort.covariates]
    finals = {name: cohort.network.absorbing(name) for name in names}
    return sum(
        max((_last_moment(evidence, name, finals[name]) for name in names), default=0)
        for evidence in cohort.values()
    )


def _last_moment(evidence: Evidence, node: str, finals: Collection[str]) -> float:
    events = evidence.events(node)
    return next((e.time for e in events if e.state in finals), events[-1].time if events else 0)


def tables(cohort: Cohort) -> Iterator[Table]:
    counts: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    for move, places in cohort.moves.items():
        counts[move.node][move.origin, move.target] += sum(p.subject in cohort for p in places)
    for node in [n for n in cohort.network if n.name not in cohort.covariates][:_MOST_NODES]:
        states, own = node.states[:_MOST_STATES], counts[node.name]
        rows = [[a, *(f"{own[a, b]:,}" for b in states)] for a in states]
        yield f"Moves of {node.name}, from one sighting to the next", ["from \\ to", *states], rows


def headline(cohort: Cohort) -> str:
    seen = sum(len(evidence.observations) for evidence in cohort.values())
    return f"{counted(len(cohort), 'subject')} with {counted(seen, 'observation')}"


def as_text(table: Table) -> str:
    title, header, rows = table
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map(str.rjust, row, widths)) for row in (header, *rows))
    return "\n".join([f"{title}:", *lines])
