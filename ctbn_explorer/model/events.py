"""Merges each node's observations into a list of the instants at which what is known changes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ctbn_explorer.errors import ImpossibleEvidence
from ctbn_explorer.model.observations import Entry, Interval, Observation, Reading


class Event(NamedTuple):
    """What the evidence says of one node at one instant. Paths are right-continuous."""

    time: float
    state: str | None  # the state at this instant, if it is known
    held: str | None  # the state from here to the node's next event, if it is known
    left: str | None  # the state just before an observed jump, if it is known
    readings: tuple[Reading, ...]
    sources: tuple[int, ...]  # the positions of the observations behind this event
    jumps: bool = False  # whether the node is seen to jump at this instant

    def likelihood(self, states: Sequence[str]) -> list[float]:
        """Of what is seen at this instant, under each state."""
        return [
            math.prod((r.likelihood.get(state, 0.0) for r in self.readings), start=1.0)
            * (self.state in (None, state))
            for state in states
        ]


def merge(observations: Sequence[Observation]) -> dict[str, tuple[Event, ...]]:
    """Each observed node's events in time order. Raises if observations contradict each other."""
    by_node: dict[str, list[int]] = defaultdict(list)
    for position, observation in enumerate(observations):
        by_node[observation.node].append(position)
    merged = {node: _events(observations, positions) for node, positions in by_node.items()}
    jumps: dict[float, tuple[str, Event]] = {}
    for node, events in merged.items():
        for event in events:
            if event.jumps:
                other, first = jumps.setdefault(event.time, (node, event))
                if other != node:
                    raise ImpossibleEvidence(
                        f"{other!r} and {node!r} are both seen to jump at t = {event.time:.10g}, "
                        "but two nodes never jump at the same instant.",
                        time=event.time,
                        observations=[*first.sources, *event.sources],
                    )
    return merged


def _events(observations: Sequence[Observation], positions: list[int]) -> tuple[Event, ...]:
    starting: dict[float, list[int]] = defaultdict(list)
    for position in positions:
        start, end = observations[position].span
        starting[start].append(position)
        starting.setdefault(end, [])
    events = []
    cover: int | None = None  # of the intervals begun so far, the one that reaches furthest
    held = None
    for time in sorted(starting):
        before, sources = held, [] if cover is None else [cover]
        if cover is not None and observations[cover].span[1] <= time:
            cover = held = None
        state, witness, readings = held, cover, []
        for position in starting[time]:
            seen = observations[position]
            if isinstance(seen, Reading):
                readings.append(seen)
                continue
            if witness is not None and seen.state != state:
                raise ImpossibleEvidence(
                    f"Conflicting observations: {observations[witness]}, but {seen}.",
                    node=seen.node,
                    time=time,
                    observations=[witness, position],
                )
            state, witness = seen.state, position
            if isinstance(seen, Interval) and (
                cover is None or seen.end > observations[cover].span[1]
            ):
                cover, held = position, state
        left = before if state is not None and before != state else None
        entries = [p for p in starting[time] if isinstance(observations[p], Entry)]
        if entries and before == state:
            raise ImpossibleEvidence(
                f"Conflicting observations: {observations[entries[0]]}, but it is there already: "
                f"{observations[sources[0]]}.",
                node=observations[entries[0]].node,
                time=time,
                observations=[sources[0], entries[0]],
            )
        jumps = left is not None or bool(entries)
        event = Event(time, state, held, left, tuple(readings), (*sources, *starting[time]), jumps)
        _check_readings(event, state or before)
        events.append(event)
    return tuple(events)


def _check_readings(event: Event, known: str | None) -> None:
    allowed = None if known is None else {known}
    for reading in event.readings:
        support = {state for state, weight in reading.likelihood.items() if weight > 0}
        allowed = support if allowed is None else allowed & support
        if not allowed:
            raise ImpossibleEvidence(
                f"Conflicting observations: {reading} gives weight 0 to every state that the "
                "others allow then.",
                node=reading.node,
                time=event.time,
                observations=list(event.sources),
            )
