"""Sums up what was read, for the user to check: subjects, time at risk and state tables.

A state table, as msm's `statetable` gives it, counts how often each state is followed by each other
at a subject's next observation.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from ctbn_explorer.io.data.histories import Histories, by_node, in_time_order, with_one_state
from ctbn_explorer.io.peers.common import counted
from ctbn_explorer.model import Evidence
from ctbn_explorer.model.cohort import Cohort, Move, SourceRow

# More state tables than this, or wider ones, would not fit on a screen.
_MOST_NODES = 8
_MOST_STATES = 20


class StateTable(NamedTuple):
    """One node's state table, as text."""

    title: str
    header: list[str]
    rows: list[list[str]]

    def as_text(self) -> str:
        """Return the table in aligned columns, under its title."""
        rows = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([f"{self.title}:", *lines])


def observed_transitions(histories: Histories) -> dict[Move, list[SourceRow]]:
    """Return each pair of states that are seen one after the other, with every place it occurs."""
    places = defaultdict(list)
    for subject, history in histories.items():
        for node, observations in by_node(history).items():
            for before, after in pairwise(in_time_order(with_one_state(observations))):
                is_direct = before.end == after.start
                no_time_between = is_direct or before.start == after.start
                if before.state == after.state and no_time_between:
                    continue
                transition = Move(node, str(before.state), str(after.state), is_direct)
                places[transition].append(SourceRow(after.row, subject, after.time_text))
    return dict(places)


def headline(cohort: Cohort) -> str:
    """Return the numbers of subjects and observations, as a phrase."""
    observations = sum(len(evidence.observations) for evidence in cohort.values())
    return f"{counted(len(cohort), 'subject')} with {counted(observations, 'observation')}"


def time_at_risk(cohort: Cohort) -> float:
    """Return the total time from each subject's start until it is last seen or is absorbed."""
    nodes = [name for name in cohort.network.names if name not in cohort.covariates]
    absorbing = {node: cohort.network.absorbing(node) for node in nodes}

    def of_subject(evidence: Evidence) -> float:
        return max((_exit_time(evidence, node, absorbing[node]) for node in nodes), default=0)

    return sum(map(of_subject, cohort.values()))


def _exit_time(evidence: Evidence, node: str, absorbing: Collection[str]) -> float:
    events = evidence.events(node)
    for event in events:
        if event.state in absorbing:
            return event.time
    return events[-1].time if events else 0


def state_tables(cohort: Cohort) -> Iterator[StateTable]:
    """Yield the state table of each of the first few nodes, other than covariates."""
    counts: Counter[tuple[str, str, str]] = Counter()
    for move, places in cohort.moves.items():
        # The user may have removed subjects since the file was read.
        remaining = sum(place.subject in cohort for place in places)
        counts[move.node, move.origin, move.target] += remaining

    nodes = [node for node in cohort.network if node.name not in cohort.covariates]
    for node in nodes[:_MOST_NODES]:
        states = node.states[:_MOST_STATES]
        rows = []
        for origin in states:
            cells = [f"{counts[node.name, origin, target]:,}" for target in states]
            rows.append([origin, *cells])
        title = f"Moves of {node.name}, from one observation to the next"
        yield StateTable(title, ["from \\ to", *states], rows)
