"""What is known of the time after a subject's last row."""

from collections.abc import Callable, Collection
from functools import cache

from ctbn_explorer.io.data import meanings
from ctbn_explorer.io.data.options import Notes, name_rows
from ctbn_explorer.io.data.sightings import Sighting, Subjects
from ctbn_explorer.io.data.subjects import by_node
from ctbn_explorer.io.peers.common import counted
from ctbn_explorer.model import Network

CanMove = Callable[[str, object], bool]  # of a node in a state

ADVICE = "Pass end= with the time at which follow-up ended, or with the column that has it."


def can_move(found: Subjects, network: Network | None) -> CanMove:
    """By the network or, without one, by whether any subject is seen to."""
    left = meanings.left_states(found)

    def by_either(node: str, state: object) -> bool:
        if network and node in network:
            return state not in network.absorbing(node)
        return (node, state) in left

    return cache(by_either)


def check_change_log(
    found: Subjects, moves: CanMove, covariates: Collection[str], notes: Notes
) -> None:
    """A log of changes says nothing of the time after each subject's last."""
    cut = closed = 0
    for sightings in found.values():
        nodes = (own for node, own in by_node(sightings).items() if node not in covariates)
        lasts = [sorted(own, key=lambda s: s.start)[-2:] for own in nodes]
        end = max(pair[-1].start for pair in lasts)
        changed = any(
            s.start == end and isinstance(s.state, str) and [b.state for b in before] != [s.state]
            for *before, s in lasts
        )
        cut += changed and any(moves(s.node, s.state) for *_, s in lasts)
        closed += not changed
    if cut > closed:
        notes.warn(
            f"Follow-up stops at the last change of {counted(cut, 'subject')}, so the time after "
            f"it is lost and the rates will be too high. {ADVICE}"
        )


def close_stays(
    found: Subjects, rows: Collection[int], horizon: float | None, moves: CanMove, notes: Notes
) -> None:
    """A subject's last stay, if it has no stop, goes on until follow-up ends."""
    lost = []
    for sightings in found.values():
        ends = [s.start for s in sightings if s.state is None and s.end is None and not s.when]
        until, last = (
            max(ends, default=horizon or 0),
            max(s.end or s.start for s in sightings if s.when),
        )
        for i, sighting in enumerate(sightings):
            if sighting.row in rows and sighting.start == last and isinstance(sighting.state, str):
                if until > last:
                    sightings[i] = sighting._replace(end=until)
                elif not until and moves(sighting.node, sighting.state):
                    lost.append(sighting.row)
    warn_of_open_stays(lost, notes)


def warn_of_open_stays(rows: list[int], notes: Notes) -> None:
    if rows:
        notes.warn(f"There is no stop in {name_rows(rows)}, so that time is lost. {ADVICE}")


def nothing_entered(
    sightings: list[Sighting],
    entered: Collection[tuple[str, object]],
    states: meanings.States,
    until: float,
    moves: CanMove,
) -> list[Sighting]:
    """A final state whose entries are recorded, and that has no row, was not entered by the end."""
    added = []
    for node, own in by_node([s for s in sightings if s.state is not None]).items():
        others = tuple(
            s for s in states.get(node, ()) if (node, s) not in entered or moves(node, s)
        )
        last = max(own, key=lambda sighting: sighting.start)
        is_open = isinstance(last.state, tuple) or last.state in others
        if is_open and last.start < until and 0 < len(others) < len(states[node]):
            added.append(
                Sighting(last.row, node, others if others[1:] else others[0], until, when="the end")
            )
    return added
