"""Proposes a network for data that came without one: no arcs, and crude rates to start a fit from.

The crude rate from a to b is the number of times that b is the next state seen after a, divided by
the time that passes after a is seen. This is msm's `crudeinits`, with a pseudo-count, because a
rate that starts at zero stays there.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.data.notes import Notes
from ctbn_explorer.io.data.states import StatesByNode
from ctbn_explorer.io.peers import common
from ctbn_explorer.model import Entry, Evidence, Network, Node
from ctbn_explorer.model.cohort import with_covariates

# A state that is never left is taken as absorbing once it has been entered this often. After fewer
# entries, it may well be chance that nobody left.
_ENTRIES_TO_BE_ABSORBING = 5
# Fewer will do if complete paths stop on entering it, since that suggests that it ended them.
_ENTRIES_THAT_END_PATHS = 2


def complete_network(
    network: Network | None,
    states: StatesByNode,
    data: Sequence[Evidence],
    covariates: Sequence[str],
    notes: Notes,
) -> Network:
    """Return the network with any covariates that it lacks, or a whole one if there is none."""
    new_states = {node: own for node, own in states.items() if node not in (network or ())}
    if not new_states:
        assert network
        return network
    common.check_size(new_states, dict.fromkeys(new_states, ()))
    if len(new_states.keys() - set(covariates)) > 1:
        notes.say("The proposed network has no arcs. Draw those you believe in before fitting.")
    proposed = Network([_propose_node(node, own, data, notes) for node, own in new_states.items()])
    modelled = [node for node in proposed if node.name not in covariates]
    parents = [node for node in proposed if node.name in covariates]
    return with_covariates(network or Network(modelled), parents)


def _propose_node(name: str, states: Sequence[str], data: Sequence[Evidence], notes: Notes) -> Node:
    if not states:
        raise InputError(f"No row gives a state of {name!r}, only censoring codes.")
    size = len(states)
    counts, time_in = _crude_statistics(name, states, data)
    # The pseudo-count is one more stay of the mean length in each state, ending in any state.
    mean_stay = time_in.sum() / max(counts.sum(), 1) or max(each.horizon for each in data)
    off_diagonal = 1 - np.eye(size)
    with np.errstate(all="ignore"):
        rates = (counts + 1 / size) / (time_in + mean_stay)[:, None] * off_diagonal

    for index in _absorbing(name, states, data, counts, time_in):
        rates[index] = 0
        notes.say(f"No subject leaves {name} = {states[index]}, so it is proposed as absorbing.")
    rounded = [[float(f"{rate:.2g}") for rate in row] for row in rates]
    return Node(name, states, rates=rounded)


def _crude_statistics(
    name: str, states: Sequence[str], data: Sequence[Evidence]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the changes seen, of shape (from, to), and the time after each state, (state,)."""
    index = {state: i for i, state in enumerate(states)}
    counts = np.zeros((len(states), len(states)))
    time_in = np.zeros(len(states))
    for evidence in data:
        events = evidence.events(name)
        seen = [(event.time, index[event.state]) for event in events if event.state is not None]
        for (start, origin), (end, target) in pairwise(seen):
            time_in[origin] += end - start
            if origin != target:
                counts[origin, target] += 1
    return counts, time_in


def _absorbing(
    name: str,
    states: Sequence[str],
    data: Sequence[Evidence],
    counts: np.ndarray,
    time_in: np.ndarray,
) -> list[int]:
    """Return the indices of the states that are never left, and are entered often enough."""
    paths_are_complete = all(evidence.covers(name) for evidence in data)
    entered_exactly = {
        observation.state
        for evidence in data
        for observation in evidence.observations
        if isinstance(observation, Entry) and observation.node == name
    }
    absorbing = []
    for index, state in enumerate(states):
        if state in entered_exactly:
            entries_needed = 0
        elif paths_are_complete and time_in[index] == 0:
            entries_needed = _ENTRIES_THAT_END_PATHS
        else:
            entries_needed = _ENTRIES_TO_BE_ABSORBING
        if counts[index].sum() == 0 and counts[:, index].sum() >= entries_needed:
            absorbing.append(index)
    return absorbing
