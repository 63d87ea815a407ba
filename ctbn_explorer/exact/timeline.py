"""Cuts [0, T] into segments within which the evidence does not change."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ctbn_explorer.exact.space import Pins, Space
from ctbn_explorer.model import Scenario
from ctbn_explorer.model.events import Event


class Segment(NamedTuple):
    """The time [start, end). The last segment is the single instant at the horizon."""

    start: float
    end: float
    space: Space
    events: dict[int, Event]  # what is observed at `start`, by node

    @property
    def length(self) -> float:
        """The segment's length in time, which is 0 only for the last."""
        return self.end - self.start


def events_by_time(scenario: Scenario) -> dict[float, dict[int, Event]]:
    """Return the events at the start of each segment, by node. The times are in no order."""
    events: dict[float, dict[int, Event]] = defaultdict(dict)
    events[0.0] = {}
    events[scenario.evidence.horizon] = {}
    for node, name in enumerate(scenario.network.names):
        for event in scenario.evidence.events(name):
            events[event.time][node] = event
    return events


def segments(scenario: Scenario) -> Iterator[Segment]:
    """Yield the segments in time order.

    Nodes under interval evidence are pinned, and so are those that have only one state.
    """
    network = scenario.network
    horizon = scenario.evidence.horizon
    events = events_by_time(scenario)
    starts = sorted(events)
    ends = [*starts[1:], horizon]
    sizes = network.shape(network.names)
    pins = [0 if size == 1 else None for size in sizes]
    spaces: dict[Pins, Space] = {}  # segments with the same pins share one space
    for start, end in zip(starts, ends, strict=True):
        is_last = start >= horizon
        for node, event in events[start].items():
            state = event.state if is_last else event.held
            if state is not None:
                pins[node] = network.nodes[node].states.index(state)
            elif not is_last and sizes[node] > 1:
                pins[node] = None
        key = tuple(pins)
        if key not in spaces:
            spaces[key] = Space(sizes, key)
        yield Segment(start, end, spaces[key], events[start])


def log(values: np.ndarray) -> np.ndarray:
    """Return the logarithm, which is −inf for 0, without a warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)
