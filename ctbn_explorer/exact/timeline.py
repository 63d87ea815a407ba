"""Cuts [0, horizon] into segments within which the evidence does not change."""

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


def events_by_time(scenario: Scenario) -> dict[float, dict[int, Event]]:
    """The events at the start of each segment, in no particular order."""
    events: dict[float, dict[int, Event]] = defaultdict(dict)
    events.update({0.0: {}, scenario.evidence.horizon: {}})
    for node, name in enumerate(scenario.network.names):
        for event in scenario.evidence.events(name):
            events[event.time][node] = event
    return events


def segments(scenario: Scenario) -> Iterator[Segment]:
    """The segments in time order. Nodes under interval evidence, or with one state, are pinned."""
    network, horizon = scenario.network, scenario.evidence.horizon
    events = events_by_time(scenario)
    times = sorted(events)
    sizes = network.shape(network.names)
    pins = [0 if size == 1 else None for size in sizes]
    spaces: dict[Pins, Space] = {}
    for start, end in zip(times, [*times[1:], horizon], strict=True):
        for node, event in events[start].items():
            state = event.held if start < horizon else event.state
            if state is not None:
                pins[node] = network.nodes[node].states.index(state)
            elif start < horizon and sizes[node] > 1:
                pins[node] = None
        key = tuple(pins)
        if key not in spaces:
            spaces[key] = Space(sizes, key)
        yield Segment(start, end, spaces[key], events[start])


def log(values: np.ndarray) -> np.ndarray:
    """The logarithm, with −inf for 0."""
    with np.errstate(divide="ignore"):
        return np.log(values)
