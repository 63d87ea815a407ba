"""Which estimates the evidence leaves open, as far as each node's own rates and evidence can tell.

Those have an error even if no draw ever varied. The others are known, and have none.
"""

import numpy as np

from ctbn_explorer._runtime.encoding import EncodedScenario


def _stretches(encoded: EncodedScenario, node: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The times of the node's events, and the states possible at each and from there on."""
    model, size = encoded.model, encoded.sizes[node]
    events = model.events[model.nodes["event"][node] :]
    events = events[: np.argmax(events["time"] == np.inf)]
    reach = encoded.jump_tables[node].any(0) | np.eye(size, dtype=bool)
    for _ in range(int(size).bit_length()):
        reach = reach.astype(float) @ reach > 0
    allowed = model.weights[events["weights"][:, None] + np.arange(size)] > 0
    at, after = np.zeros((2, len(events), size), bool)
    so_far = encoded.initial_tables[node].any(0)
    for k, (state, held, jumps) in enumerate(events[["state", "held", "jumps"]].tolist()):
        at[k] = np.arange(size) == state if jumps else so_far & allowed[k]
        so_far = after[k] = at[k] if held >= 0 else reach[at[k]].any(0)
    for k in reversed(range(len(events) - 1)):
        if events["held"][k] < 0:
            sources = encoded.jump_tables[node][..., at[k + 1]].any((0, 2))
            after[k] &= reach[:, sources if events["jumps"][k + 1] else at[k + 1]].any(1)
            at[k] &= after[k]
    return events["time"], at, after


def open_states(encoded: EncodedScenario, node: int, times: np.ndarray) -> np.ndarray:
    """Whether the probability of each state may be neither 0 nor 1: (time, state)."""
    starts, at, after = _stretches(encoded, node)
    k = np.searchsorted(starts, times, "right") - 1
    possible = np.where((starts[k] == times)[:, None], at[k], after[k])
    return possible & (possible.sum(1, keepdims=True) > 1)


def open_statistics(encoded: EncodedScenario, node: int) -> np.ndarray:
    """Whether each entry of the node's table of statistics may differ from draw to draw."""
    network, evidence = encoded.scenario.network, encoded.scenario.evidence
    family = [*map(network.index, network.nodes[node].parents), node]
    visited: list[np.ndarray] = [_stretches(encoded, i)[2].max(0) for i in family]
    known = (
        evidence.covers(network.names[i]) or seen.sum() == 1
        for i, seen in zip(family, visited, strict=True)
    )
    rows = np.array(not all(known))
    for seen in visited:
        rows = rows[..., None] & seen
    entries = (network.rates(network.names[node]) > 0) | (np.eye(encoded.sizes[node]) > 0)
    return entries & rows[..., None] & visited[-1]
