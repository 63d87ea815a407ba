"""A network for data that came without one: no arcs, and rough rates to start a fit from."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ctbn_explorer.io.data.options import Notes
from ctbn_explorer.io.peers import common
from ctbn_explorer.model import Entry, Evidence, Network, Node

_FINAL_AFTER = 5  # a state entered this often and never left is taken as absorbing


def propose(
    states: Mapping[str, Sequence[str]],
    data: Sequence[Evidence],
    notes: Notes,
    covariates: Sequence[str],
) -> Network:
    common.check_size(states, dict.fromkeys(states, ()))
    if len(states.keys() - set(covariates)) > 1:
        notes.say("The proposed network has no arcs. Draw those you believe in before fitting.")
    return Network([_node(name, own, data, notes) for name, own in states.items()])


def _node(name: str, states: Sequence[str], data: Sequence[Evidence], notes: Notes) -> Node:
    size, index = len(states), {state: i for i, state in enumerate(states)}
    moves, time = np.zeros((size, size)), np.zeros(size)
    for evidence in data:
        seen = [(e.time, index[e.state]) for e in evidence.events(name) if e.state is not None]
        for (start, a), (end, b) in pairwise(seen):
            moves[a, b] += a != b
            time[a] += end - start
    spell = time.sum() / max(moves.sum(), 1) or max(evidence.horizon for evidence in data)
    with np.errstate(all="ignore"):
        rates = (moves + 1 / size) / (time + spell)[:, None] * (1 - np.eye(size))
    ends_paths = (time == 0) & all(evidence.covers(name) for evidence in data)
    entries = {
        o.state for e in data for o in e.observations if isinstance(o, Entry) and o.node == name
    }
    needed = np.where(np.isin(states, [*entries]), 0, np.where(ends_paths, 2, _FINAL_AFTER))
    final = (moves.sum(1) == 0) & (moves.sum(0) >= needed)
    for state in np.flatnonzero(final).tolist():
        rates[state] = 0
        notes.say(f"No subject leaves {name} = {states[state]}, so it is proposed as absorbing.")
    return Node(name, states, rates=[[float(f"{rate:.2g}") for rate in row] for row in rates])
