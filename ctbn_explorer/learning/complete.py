"""Subjects whose every node is seen throughout. Their statistics are simply counted."""

import numpy as np

from ctbn_explorer.learning.parameters import Parameters
from ctbn_explorer.model import Scenario


def is_complete(subject: Scenario) -> bool:
    return all(map(subject.evidence.covers, subject.network.names))


def count(parameters: Parameters, subject: Scenario) -> np.ndarray:
    network, horizon, paths = subject.network, subject.evidence.horizon, {}
    for node in network:
        known = [event for event in subject.evidence.events(node.name) if event.state is not None]
        states = [node.states.index(str(event.state)) for event in known]
        paths[node.name] = np.array([event.time for event in known]), np.array(states)

    def at(name: str, times: np.ndarray) -> np.ndarray:
        starts, states = paths[name]
        return states[np.searchsorted(starts, times, "right") - 1]

    statistics = np.zeros(parameters.layout.size)
    for node in network:
        family, table = (*node.parents, node.name), parameters.layout.table(statistics, node.name)
        times = np.unique(np.concatenate([paths[name][0] for name in family]))
        rows = np.array([at(name, times) for name in family])
        np.add.at(table, (*rows, rows[-1]), np.diff(times, append=horizon))
        jumps = np.flatnonzero(np.diff(rows[-1]))
        np.add.at(table, (*rows[:, jumps], rows[-1, jumps + 1]), 1)
    return statistics
