"""Which estimates the evidence leaves open, as far as each node's own rates and evidence can tell.

An open estimate has an error even if no draw ever varied. The others are known, and have none.
"""

from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.encoding import EncodedScenario


class _PossibleStates(NamedTuple):
    """The states that one node may be in, around each event in its evidence."""

    times: np.ndarray  # (event,)
    at: np.ndarray  # (event, state): at the event's own time
    after: np.ndarray  # (event, state): at some time before the next event


def open_states(encoded: EncodedScenario, node: int, times: np.ndarray) -> np.ndarray:
    """Return whether the probability of each state may be neither 0 nor 1: (time, state)."""
    states = _possible_states(encoded, node)
    latest = np.searchsorted(states.times, times, "right") - 1
    is_at_event = states.times[latest] == times
    is_possible = np.where(is_at_event[:, None], states.at[latest], states.after[latest])
    return is_possible & (is_possible.sum(1, keepdims=True) > 1)


def unseen_scales(encoded: EncodedScenario, node: int) -> np.ndarray:
    """Return what one unseen event could add to each entry of a node's table of statistics.

    That is the horizon for a residence time, one for a count of jumps, and zero for an entry that
    is the same in every draw.
    """
    is_time = np.eye(encoded.sizes[node], dtype=bool)
    scales = np.where(is_time, encoded.scenario.evidence.horizon, 1)
    return _open_statistics(encoded, node) * scales


def _open_statistics(encoded: EncodedScenario, node: int) -> np.ndarray:
    """Return whether each entry of the node's table of statistics may differ from draw to draw."""
    network = encoded.scenario.network
    family = [*map(network.index, network.nodes[node].parents), node]
    visited = [_possible_states(encoded, member).after.any(0) for member in family]
    family_is_known = all(
        encoded.scenario.evidence.covers(network.names[member]) or states.sum() == 1
        for member, states in zip(family, visited, strict=True)
    )
    is_open_row = np.array(not family_is_known)
    for states in visited:
        is_open_row = is_open_row[..., None] & states
    is_time = np.eye(encoded.sizes[node], dtype=bool)
    can_happen = (network.rates(network.names[node]) > 0) | is_time
    return can_happen & is_open_row[..., None] & visited[-1]


def _possible_states(encoded: EncodedScenario, node: int) -> _PossibleStates:
    """Keep the states that can be reached from the past, and that can reach the future."""
    model = encoded.model
    size = encoded.sizes[node]
    events = model.events[model.nodes["event"][node] :]
    events = events[: np.argmax(events["time"] == np.inf)]
    can_jump = encoded.jump_tables[node].any(0)
    can_reach = _transitive_closure(can_jump)
    is_allowed = model.weights[events["weights"][:, None] + np.arange(size)] > 0
    at = np.zeros((len(events), size), bool)
    after = np.zeros((len(events), size), bool)

    before = encoded.initial_tables[node].any(0)
    for k, (state, held, jumps) in enumerate(events[["state", "held", "jumps"]].tolist()):
        at[k] = np.arange(size) == state if jumps else before & is_allowed[k]
        after[k] = at[k] if held >= 0 else can_reach[at[k]].any(0)
        before = after[k]

    for k in reversed(range(len(events) - 1)):
        if events["held"][k] < 0:
            goal = can_jump[:, at[k + 1]].any(1) if events["jumps"][k + 1] else at[k + 1]
            after[k] &= can_reach[:, goal].any(1)
            at[k] &= after[k]
    return _PossibleStates(events["time"], at, after)


def _transitive_closure(can_jump: np.ndarray) -> np.ndarray:
    """Return whether each state can lead to each other, in any number of jumps: (from, to)."""
    can_reach = can_jump | np.eye(len(can_jump), dtype=bool)
    for _ in range(len(can_jump).bit_length()):  # each round doubles the number of jumps
        can_reach = can_reach.astype(float) @ can_reach > 0
    return can_reach
