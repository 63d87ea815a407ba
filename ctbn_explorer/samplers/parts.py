"""Splits a scenario into parts that can be drawn one after another.

A node with no telling evidence at or below it is a *bystander*: it says nothing of its parents, so
it can be drawn after them. The other hidden nodes fall into groups that share no table.
"""

from graphlib import TopologicalSorter

import numpy as np

from ctbn_explorer._runtime.encoding import EncodedScenario


def _parents(encoded: EncodedScenario) -> list[list[int]]:
    network = encoded.scenario.network
    return [[*map(network.index, (*node.parents, *node.initial_parents))] for node in network]


def barren_nodes(encoded: EncodedScenario) -> set[int]:
    """Evidence at time 0 tells of no other node, unless the initial network joins them."""
    scenario, parents = encoded.scenario, _parents(encoded)
    telling = [
        i
        for i, node in enumerate(scenario.network)
        if any(
            event.time > 0 or event.held is not None or node.initial_parents
            for event in scenario.evidence.events(node.name)
        )
    ]
    rest = set(range(len(parents))) - set(telling)
    for node in telling:
        telling += rest.intersection(parents[node])
        rest.difference_update(parents[node])
    return rest


def parts(encoded: EncodedScenario) -> list[list[int]]:
    """Blocks such that drawing each in turn, heeding no bystander, is one exact draw."""
    parents, idle = _parents(encoded), barren_nodes(encoded)
    network, evidence = encoded.scenario.network, encoded.scenario.evidence
    hidden = {i for i, name in enumerate(network.names) if not evidence.covers(name)} - idle
    families = (
        [n for n in (i, *parents[i]) if n in hidden] for i in set(range(len(parents))) - idle
    )
    sharing = [(family[0], other) for family in families for other in family]
    arcs = [(parent, i) for i in idle for parent in parents[i] if parent in idle]
    groups = _components(len(parents), sharing, hidden, "weak")
    cycles = _components(len(parents), arcs, idle, "strong")
    cycle_of = {node: c for c, members in enumerate(cycles) for node in members}
    before: dict[int, set[int]] = {c: set() for c in range(len(cycles))}
    for parent, child in arcs:
        before[cycle_of[child]] |= {cycle_of[parent]} - {cycle_of[child]}
    return groups + [cycles[c] for c in TopologicalSorter(before).static_order()] or [[0]]


def _components(
    size: int, arcs: list[tuple[int, int]], nodes: set[int], kind: str
) -> list[list[int]]:
    from scipy.sparse import csgraph, csr_array

    ends = np.array(arcs, np.int32).reshape(-1, 2).T
    graph = csr_array((np.ones(len(arcs)), tuple(ends)), (size, size))
    labels, found = csgraph.connected_components(graph, connection=kind)[1], dict[int, list[int]]()
    for node in sorted(nodes):
        found.setdefault(labels[node], []).append(node)
    return list(found.values())
