"""Merges each node's observations into events: the instants at which what is known changes.

Observations may overlap and come in any order. Inference needs them in time order and without
overlap, so it reads events instead. For example:

    Interval("X", "a", 0, 2), Point("X", "b", 2), Point("X", "a", 3)

    time   state   held   left   jumps
    0      a       a      -      no
    2      b       -      a      yes
    3      a       -      -      no

Throughout, a position is an index into the list of observations.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ctbn_explorer.errors import ImpossibleEvidence
from ctbn_explorer.model.observations import Entry, Interval, Observation, Reading


class Event(NamedTuple):
    """What the evidence says of one node at one instant. Paths are right-continuous."""

    time: float
    state: str | None  # the state at this instant, if it is known
    held: str | None  # the state from here to the node's next event, if it is known
    left: str | None  # the state just before an observed jump, if it is known
    readings: tuple[Reading, ...]  # the noisy readings at this instant
    sources: tuple[int, ...]  # the positions of the observations behind this event
    jumps: bool = False  # whether the node is seen to jump at this instant

    def likelihood(self, states: Sequence[str]) -> list[float]:
        """Return the likelihood of all that is seen at this instant, under each of the states."""
        weights = []
        for state in states:
            weight = 1.0 if self.state in (None, state) else 0.0
            for reading in self.readings:
                weight *= reading.likelihood.get(state, 0.0)
            weights.append(weight)
        return weights


def merge(observations: Sequence[Observation]) -> dict[str, tuple[Event, ...]]:
    """Return each observed node's events, in time order.

    Raises:
        ImpossibleEvidence: If the observations contradict each other.
    """
    positions_by_node: dict[str, list[int]] = defaultdict(list)
    for position, observation in enumerate(observations):
        positions_by_node[observation.node].append(position)
    events_by_node = {
        node: _node_events(observations, positions) for node, positions in positions_by_node.items()
    }
    _check_simultaneous_jumps(events_by_node)
    return events_by_node


def _node_events(observations: Sequence[Observation], positions: list[int]) -> tuple[Event, ...]:
    """Make an event wherever one of a node's observations starts or ends."""
    starting_at: dict[float, list[int]] = defaultdict(list)
    for position in positions:
        start, end = observations[position].span
        starting_at[start].append(position)
        starting_at.setdefault(end, [])
    merger = _EventMerger(observations)
    return tuple(merger.advance(time, starting_at[time]) for time in sorted(starting_at))


class _EventMerger:
    """Moves forward through one node's observations, and remembers which interval is in force."""

    def __init__(self, observations: Sequence[Observation]) -> None:
        self.observations = observations
        # Of the intervals in force, the one that ends last: its position, its state and its end.
        self.interval: int | None = None
        self.held: str | None = None
        self.held_until = 0.0

    def advance(self, time: float, starting: list[int]) -> Event:
        """Move on to `time`, where the observations at `starting` start, and return its event."""
        before = self.held
        interval_before = self.interval
        if self.held_until <= time:
            self.interval = None
            self.held = None
        state = self._agreed_state(time, starting)

        readings = []
        has_entry = False
        for position in starting:
            observation = self.observations[position]
            if isinstance(observation, Reading):
                readings.append(observation)
            elif isinstance(observation, Interval):
                self._hold(position, observation)
            elif isinstance(observation, Entry):
                has_entry = True
                if interval_before is not None and before == state:
                    raise self._already_there(time, interval_before, position)

        left = before if state is not None and state != before else None
        sources = starting if interval_before is None else [interval_before, *starting]
        jumps = left is not None or has_entry
        event = Event(time, state, self.held, left, tuple(readings), tuple(sources), jumps)
        _check_readings(event, known=state or before)
        return event

    def _agreed_state(self, time: float, starting: list[int]) -> str | None:
        """Return the state at `time`, on which all the exact observations of it must agree."""
        state = self.held
        source = self.interval
        for position in starting:
            observation = self.observations[position]
            if isinstance(observation, Reading):
                continue
            if source is not None and observation.state != state:
                raise ImpossibleEvidence(
                    f"Conflicting observations: {self.observations[source]}, but {observation}.",
                    node=observation.node,
                    time=time,
                    observations=[source, position],
                )
            state = observation.state
            source = position
        return state

    def _hold(self, position: int, interval: Interval) -> None:
        """Put an interval in force, unless one that lasts as long already is."""
        if self.interval is None or interval.end > self.held_until:
            self.interval = position
            self.held = interval.state
            self.held_until = interval.end

    def _already_there(self, time: float, interval: int, entry: int) -> ImpossibleEvidence:
        """Describe an entry into the very state that the node was seen to be in until then."""
        return ImpossibleEvidence(
            f"Conflicting observations: {self.observations[entry]}, but it is there already: "
            f"{self.observations[interval]}.",
            node=self.observations[entry].node,
            time=time,
            observations=[interval, entry],
        )


def _check_readings(event: Event, known: str | None) -> None:
    """Check that an event's readings leave some state possible: the `known` one, if there is one.

    Where an interval ends and no other state is seen, its state is still the known one, because an
    unobserved jump at that very instant has probability zero.
    """
    possible = None if known is None else {known}
    for reading in event.readings:
        support = {state for state, weight in reading.likelihood.items() if weight > 0}
        possible = support if possible is None else possible & support
        if not possible:
            raise ImpossibleEvidence(
                f"Conflicting observations: {reading} gives weight 0 to every state that the "
                "others allow then.",
                node=reading.node,
                time=event.time,
                observations=list(event.sources),
            )


def _check_simultaneous_jumps(events_by_node: Mapping[str, Sequence[Event]]) -> None:
    """Refuse jumps of two nodes at one instant, which no CTBN can make."""
    jump_at: dict[float, tuple[str, Event]] = {}
    for node, events in events_by_node.items():
        for event in events:
            if not event.jumps:
                continue
            if event.time in jump_at:
                other_node, other_event = jump_at[event.time]
                raise ImpossibleEvidence(
                    f"{other_node!r} and {node!r} are both seen to jump at t = {event.time:.10g}, "
                    "but two nodes never jump at the same instant.",
                    time=event.time,
                    observations=[*other_event.sources, *event.sources],
                )
            jump_at[event.time] = (node, event)
