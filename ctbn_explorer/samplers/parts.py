"""Splits a scenario into parts that can be drawn one after another.

A node with no evidence at or below it is *barren*. It says nothing of its parents, so it can be
drawn after them. The other hidden nodes fall into groups that share no rate table, and which are
therefore independent given the evidence.
"""

from graphlib import TopologicalSorter
from typing import Literal

import numpy as np

from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import Node, Scenario

Arc = tuple[int, int]


def barren_nodes(encoded: EncodedScenario) -> set[int]:
    """Return the nodes that have no informative evidence at or below them."""
    scenario = encoded.scenario
    network = scenario.network
    observed = [node.name for node in network if _tells_of_other_nodes(scenario, node)]
    needed = network.ancestors(observed)
    return {index for index, name in enumerate(network.names) if name not in needed}


def _tells_of_other_nodes(scenario: Scenario, node: Node) -> bool:
    """Evidence at time 0 alone tells of no other node, unless the initial network joins them."""
    for event in scenario.evidence.events(node.name):
        if event.time > 0 or event.held is not None or node.initial_parents:
            return True
    return False


def parts(encoded: EncodedScenario) -> list[list[int]]:
    """Return blocks such that drawing each in turn, ignoring barren children, is an exact draw."""
    network = encoded.scenario.network
    parents = [
        [network.index(name) for name in (*node.parents, *node.initial_parents)] for node in network
    ]
    barren = barren_nodes(encoded)
    blocks = _independent_groups(encoded, parents, barren) + _in_causal_order(parents, barren)
    return blocks or [[0]]  # when everything is observed, a kernel still needs some block


def _independent_groups(
    encoded: EncodedScenario, parents: list[list[int]], barren: set[int]
) -> list[list[int]]:
    """Group the hidden nodes that are not barren. Those in one family belong together."""
    names = encoded.scenario.network.names
    evidence = encoded.scenario.evidence
    needed = set(range(len(names))) - barren
    hidden = {node for node in needed if not evidence.covers(names[node])}
    links: list[Arc] = []
    for child in needed:
        family = [node for node in (child, *parents[child]) if node in hidden]
        links += [(family[0], other) for other in family]
    return _components(len(names), links, hidden, "weak")


def _in_causal_order(parents: list[list[int]], barren: set[int]) -> list[list[int]]:
    """Order the barren nodes so that parents come first. Those on a cycle form one block."""
    arcs = [(parent, child) for child in barren for parent in parents[child] if parent in barren]
    blocks = _components(len(parents), arcs, barren, "strong")
    block_of = {node: number for number, block in enumerate(blocks) for node in block}
    earlier: dict[int, set[int]] = {number: set() for number in range(len(blocks))}
    for parent, child in arcs:
        if block_of[parent] != block_of[child]:
            earlier[block_of[child]].add(block_of[parent])
    return [blocks[number] for number in TopologicalSorter(earlier).static_order()]


def _components(
    size: int, arcs: list[Arc], nodes: set[int], connection: Literal["weak", "strong"]
) -> list[list[int]]:
    """Return the connected components that `nodes` form, in a graph of `size` nodes."""
    from scipy.sparse import csgraph, csr_array

    tails, heads = np.array(arcs, np.int32).reshape(-1, 2).T
    graph = csr_array((np.ones(len(arcs)), (tails, heads)), (size, size))
    _, labels = csgraph.connected_components(graph, connection=connection)
    components: dict[int, list[int]] = {}
    for node in sorted(nodes):
        components.setdefault(labels[node], []).append(node)
    return list(components.values())
