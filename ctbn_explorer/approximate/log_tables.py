"""The network's log-density, written as one table for each node.

The log-density of a trajectory is Σ T[x|u] · q[x,x|u] + Σ M[x,y|u] · log q[x,y|u] over the nodes,
where T is the time in a state and M counts jumps. Put T on the diagonal of a matrix and M off it,
and call that the node's *statistics*. Its *log table* has q[x,x|u] and log q[x,y|u] in the same
places, so that the log-density is the sum of their products. The initial network likewise has a
table of log-probabilities.
"""

from typing import NamedTuple

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Node, Scenario
from ctbn_explorer.model.coupling import Coupling, couplings

# This stands for the log of 0. Its exponential is 0, and unlike −∞ so is its product with 0.
LOG_ZERO = -1e4


class LogTable(NamedTuple):
    """One node's share of the log-density."""

    parents: list[int]
    logs: np.ndarray  # (parents' configuration, the node's own entries)


def initial_table(scenario: Scenario, node: Node) -> LogTable:
    """Return the log-probability of each first state."""
    network = scenario.network
    logs = _log(network.initial(node.name)).reshape(-1, len(node.states))
    return LogTable([network.index(parent) for parent in node.initial_parents], logs)


def rate_table(scenario: Scenario, node: Node) -> LogTable:
    """Return the diagonal of the rates, and the logs of the other rates."""
    network = scenario.network
    size = len(node.states)
    rates = network.rates(node.name)
    logs = np.where(np.eye(size, dtype=bool), rates, _log(rates)).reshape(-1, size**2)
    return LogTable([network.index(parent) for parent in node.parents], logs)


def _log(values: np.ndarray) -> np.ndarray:
    return np.log(values, out=np.full(values.shape, LOG_ZERO), where=values > 0)


def averaged_arcs(scenario: Scenario) -> list[Coupling]:
    """Return the arcs whose parents mean field must average over, as the evidence hides them."""
    return [arc for arc in couplings(scenario.network) if not _parent_is_known(scenario, arc)]


def _parent_is_known(scenario: Scenario, arc: Coupling) -> bool:
    if not arc.is_initial:
        return scenario.evidence.covers(arc.parent)
    events = scenario.evidence.events(arc.parent)
    return bool(events) and events[0].time == 0 and events[0].state is not None


def refuse_gates(scenario: Scenario) -> None:
    """Refuse a hidden parent that switches something off, since the average of the logs is −∞."""
    for arc in averaged_arcs(scenario):
        if arc.is_gate:
            what = "an initial state" if arc.is_initial else "a rate"
            raise InputError(
                f"Mean field cannot be used: {arc.parent!r} switches off {what} of {arc.child!r}. "
                "It averages logs over a parent's states, so what is 0 under one would be 0 "
                'always. Use ce.sample with method "auto".',
                node=arc.child,
            )
