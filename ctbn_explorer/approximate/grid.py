"""Cells of time, short enough for a node's averaged rates to be taken as constant in each.

A cell has four points: three of Gauss's, for integrals, and its end, where evidence falls.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.mean_field_passes import POINTS
from ctbn_explorer.model import Node, Scenario

WEIGHTS = np.array([5, 8, 5, 0]) / 18

_JUMPS_IN_A_CELL = 0.35
_FEWEST, _FEWEST_BETWEEN_EVENTS = 96, 3


class Seen(NamedTuple):
    """One node's evidence. −1 stands for nothing."""

    start: np.ndarray  # the weight of each state at time 0
    held: np.ndarray  # the state throughout each cell
    weights: np.ndarray  # (cell, state) just before the cell's end
    entered: np.ndarray  # the state that it is seen to jump into at the cell's end


def edges(scenario: Scenario) -> np.ndarray:
    network, evidence = scenario.network, scenario.evidence
    exits = {name: -network.rates(name).min() for name in network.names}
    paces = {
        name: own + sum(map(exits.__getitem__, network.children(name)))
        for name, own in exits.items()
    }
    fastest = max(paces, key=paces.__getitem__)
    density = max(paces[fastest] / _JUMPS_IN_A_CELL, _FEWEST / evidence.horizon)
    times = sorted(
        {0, evidence.horizon, *(e.time for n in network.names for e in evidence.events(n))}
    )
    counts = np.maximum(np.ceil(np.diff(times) * density), _FEWEST_BETWEEN_EVENTS)
    width = sum(2 * len(node.rates) + 3 * len(node.states) ** 2 for node in network)
    limits.check(
        8 * len(POINTS) * counts.sum() * width,
        limits.WORKSPACE_BYTES,
        f"Mean field follows every node at the pace of the fastest, {fastest!r}, and at every "
        "observation. That would need {} bytes",
    )
    pieces = (
        np.linspace(*ends, int(n), endpoint=False)
        for ends, n in zip(pairwise(times), counts, strict=True)
    )
    return np.unique(np.concatenate([*pieces, [evidence.horizon]]))


def seen_of(scenario: Scenario, node: Node, times: np.ndarray) -> Seen:
    size, cells = len(node.states), len(times) - 1
    seen = Seen(np.ones(size), np.full(cells, -1), np.ones((cells, size)), np.full(cells, -1))
    events = scenario.evidence.events(node.name)
    places = np.searchsorted(times, [event.time for event in events]).tolist()
    for event, at, until in zip(events, places, [*places[1:], cells], strict=False):
        weights = np.array(event.likelihood(node.states))
        if event.jumps:
            seen.entered[at - 1] = entered = node.index(event.state)
            weights = weights[entered] * (np.arange(size) != entered)
        (seen.weights[at - 1] if at else seen.start)[:] = weights
        if event.held is not None:
            seen.held[at:until] = node.index(event.held)
    return seen
