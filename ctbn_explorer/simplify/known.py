"""Nodes whose whole path is known, and those that would be if their first state were.

A path is known if it is observed throughout, or if the node never jumps and has only one state to
start in. The children of such a node need its path but not its parents. So among them it is
replaced by a *stand-in*: a node without parents that is observed to follow the same path.
"""

import math
from collections.abc import Sequence

import numpy as np

from ctbn_explorer.model import Interval, Node, Observation, Reading, Scenario


def constant_states(scenario: Scenario, name: str) -> tuple[str, ...]:
    """Return the states that a node may start in, if it can leave none of them; otherwise none."""
    network = scenario.network
    absorbing = network.absorbing(name)
    if not absorbing:
        return ()
    possible = may_start(scenario, name).reshape(-1, len(network[name].states)).any(axis=0)
    states = tuple(network[name].states[index] for index in np.flatnonzero(possible))
    return states if set(states) <= set(absorbing) else ()


def may_start(scenario: Scenario, name: str) -> np.ndarray:
    """Return the first states that the evidence allows: (*initial parents' states, state)."""
    states = scenario.network[name].states
    possible = scenario.network.initial(name) > 0
    for event in scenario.evidence.events(name)[:1]:
        if event.time == 0:
            possible &= [event.state in (None, state) for state in states]
            for reading in event.readings:
                possible &= [reading.likelihood.get(state, 0) > 0 for state in states]
    return possible


def known_nodes(scenario: Scenario) -> set[str]:
    """Return the nodes whose whole path is known."""
    return {
        name
        for name in scenario.network.names
        if scenario.evidence.covers(name) or len(constant_states(scenario, name)) == 1
    }


def stand_in(
    scenario: Scenario, name: str, seen: Sequence[Observation]
) -> tuple[Node, list[Observation]]:
    """Return the stand-in for a known node and its observations, given the node's own."""
    node = scenario.network[name]
    horizon = scenario.evidence.horizon
    path: list[Observation]
    if scenario.evidence.covers(name):
        first_state = scenario.evidence.events(name)[0].state
        path = [observation for observation in seen if not isinstance(observation, Reading)]
    else:
        (first_state,) = constant_states(scenario, name)
        path = [Interval(name, first_state, 0, horizon)]

    size = len(node.states)
    jumps = scenario.evidence.covers(name) and _jump_times(scenario, name)
    rate = _stand_in_rate(scenario, name) if jumps else 0.0
    initial = [float(state == first_state) for state in node.states]
    return Node(name, node.states, rates=rate * (1 - np.eye(size)), initial=initial), path


def stand_in_log_likelihood(scenario: Scenario, name: str, times: np.ndarray) -> np.ndarray:
    """Return what a stand-in in this scenario adds to the log-likelihood, up to each time."""
    jump_times = _jump_times(scenario, name)
    if not jump_times:
        return np.zeros(len(times))
    jumps_so_far = np.searchsorted(jump_times, times, side="right")
    log_rate = math.log(_stand_in_rate(scenario, name))
    return jumps_so_far * log_rate - times / scenario.evidence.horizon


def _stand_in_rate(scenario: Scenario, name: str) -> float:
    """The rate is arbitrary. With this one, each state is left once in a horizon on average."""
    other_states = len(scenario.network[name].states) - 1
    return 1 / scenario.evidence.horizon / max(other_states, 1)


def _jump_times(scenario: Scenario, name: str) -> list[float]:
    return [event.time for event in scenario.evidence.events(name) if event.jumps]
