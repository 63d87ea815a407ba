"""Cells of time, short enough for a node's averaged rates to be taken as constant in each.

A cell has four *points*: the three of Gauss's rule, for integrals, and its end, where the evidence
falls.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.mean_field_passes import POINTS
from ctbn_explorer.model import Node, Scenario

WEIGHTS = np.array([5, 8, 5, 0]) / 18  # of the four points, in Gauss's rule

# A node and its children make at most this many jumps in a cell, on average. The error of taking
# the rates as constant grows with its square.
_JUMPS_IN_A_CELL = 0.35
_FEWEST_CELLS = 96  # so that slow nodes still give smooth curves
_FEWEST_CELLS_BETWEEN_EVENTS = 3  # as the marginals change fastest next to the evidence


class EvidenceOnCells(NamedTuple):
    """One node's evidence. A state of −1 stands for none."""

    start: np.ndarray  # (state,): the likelihood at time 0
    held: np.ndarray  # (cell,): the state that it is seen in throughout the cell
    weights: np.ndarray  # (cell, state): the likelihood just before the cell's end
    entered: np.ndarray  # (cell,): the state that it is seen to jump into at the cell's end


def cell_edges(scenario: Scenario) -> np.ndarray:
    """Return the times that divide the cells, from 0 to the horizon."""
    network = scenario.network
    evidence = scenario.evidence
    fastest, pace = _fastest_family(scenario)
    cells_per_unit = max(pace / _JUMPS_IN_A_CELL, _FEWEST_CELLS / evidence.horizon)
    event_times = {event.time for name in network.names for event in evidence.events(name)}
    times = sorted({0, evidence.horizon, *event_times})
    counts = np.maximum(np.ceil(np.diff(times) * cells_per_unit), _FEWEST_CELLS_BETWEEN_EVENTS)

    numbers_per_point = sum(2 * len(node.rates) + 3 * len(node.states) ** 2 for node in network)
    limits.check(
        8 * len(POINTS) * counts.sum() * numbers_per_point,
        limits.WORKSPACE_BYTES,
        f"Mean field follows every node at the pace of the fastest, {fastest!r}, and at every "
        "observation. That would need {} bytes",
    )
    pieces = [
        np.linspace(start, end, int(count), endpoint=False)
        for (start, end), count in zip(pairwise(times), counts, strict=True)
    ]
    return np.unique(np.concatenate([*pieces, [evidence.horizon]]))


def _fastest_family(scenario: Scenario) -> tuple[str, float]:
    """Return the node that, with its children, has the largest sum of exit rates, and that sum."""
    network = scenario.network
    exit_rates = {name: -network.rates(name).min() for name in network.names}
    paces = {
        name: exit_rates[name] + sum(exit_rates[child] for child in network.children(name))
        for name in network.names
    }
    fastest = max(paces, key=lambda name: paces[name])
    return fastest, paces[fastest]


def evidence_on_cells(scenario: Scenario, node: Node, edges: np.ndarray) -> EvidenceOnCells:
    """Lay one node's evidence on the cells. Every event is on an edge."""
    size = len(node.states)
    cells = len(edges) - 1
    laid = EvidenceOnCells(
        start=np.ones(size),
        held=np.full(cells, -1),
        weights=np.ones((cells, size)),
        entered=np.full(cells, -1),
    )
    events = scenario.evidence.events(node.name)
    event_edges = np.searchsorted(edges, [event.time for event in events]).tolist()
    for event, (edge, next_edge) in zip(events, pairwise([*event_edges, cells]), strict=True):
        likelihood = np.array(event.likelihood(node.states))
        if event.jumps:
            entered = node.index(event.state)
            laid.entered[edge - 1] = entered
            likelihood = likelihood[entered] * (np.arange(size) != entered)
        if edge == 0:
            laid.start[:] = likelihood
        else:
            laid.weights[edge - 1] = likelihood
        if event.held is not None:
            laid.held[edge:next_edge] = node.index(event.held)
    return laid
