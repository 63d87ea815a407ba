"""Event histories: what the rows say of each subject, before it becomes evidence."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ctbn_explorer.io.data.states import ObservedState


class RawObservation(NamedTuple):
    """What one row says of one node. It remembers the row, so that messages can name it.

    Attributes:
        row: The number of the row.
        node: The node's name.
        state: What is known of its state.
        start: The time of an instant, or the start of an interval.
        end: The end of an interval, or None for an instant.
        time_text: The start as the file has it. Empty for the mark at the end of follow-up.
        is_entry: Whether this is the very moment of a jump into the state.
    """

    row: int
    node: str
    state: ObservedState
    start: float
    end: float | None = None
    time_text: str = ""
    is_entry: bool = False

    @property
    def last_time(self) -> float:
        """The end of an interval, or the time of an instant, once times count from 0."""
        return self.end or self.start

    @property
    def ends_follow_up(self) -> bool:
        """Whether this is the mark that `end=` adds to a history, rather than a row."""
        return not self.time_text


EventHistory = list[RawObservation]  # of one subject
Histories = dict[str, EventHistory]  # by the subject's name
NodeAndState = tuple[str, ObservedState]


def in_time_order(observations: Iterable[RawObservation]) -> EventHistory:
    """Sort observations by their starts. Those at one time keep the order of their rows."""
    return sorted(observations, key=lambda observation: observation.start)


def with_a_state(observations: Iterable[RawObservation]) -> EventHistory:
    """Return the observations that say something of the state, even if it is censored."""
    return [observation for observation in observations if observation.state is not None]


def with_one_state(observations: Iterable[RawObservation]) -> EventHistory:
    """Return the observations whose state is neither missing nor censored."""
    return [observation for observation in observations if isinstance(observation.state, str)]


def by_node(history: EventHistory) -> dict[str, EventHistory]:
    """Split a subject's history into one for each node."""
    split = defaultdict(list)
    for observation in history:
        split[observation.node].append(observation)
    return split


def all_observations(histories: Histories) -> Iterator[RawObservation]:
    """Yield the observations of every subject."""
    for history in histories.values():
        yield from history


def states_seen(histories: Histories) -> set[NodeAndState]:
    """Return each node and state that some subject is seen in."""
    observations = with_a_state(all_observations(histories))
    return {(observation.node, observation.state) for observation in observations}


def states_left(histories: Histories) -> set[NodeAndState]:
    """Return each node and state that some subject is seen to leave."""
    left = set()
    for history in histories.values():
        for node, observations in by_node(history).items():
            for before, after in pairwise(in_time_order(with_a_state(observations))):
                if before.state != after.state:
                    left.add((node, before.state))
    return left
