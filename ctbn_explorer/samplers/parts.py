"""Orders the nodes into blocks that can be drawn one after another.

The independent parts that `simplify` finds come first. A barren node says nothing of its parents,
so it is drawn after them.
"""

from graphlib import TopologicalSorter

import numpy as np

from ctbn_explorer import simplify
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model import Scenario
from ctbn_explorer.simplify.barren import all_parents
from ctbn_explorer.simplify.parts import groups

Arc = tuple[int, int]


def barren_nodes(encoded: EncodedScenario) -> set[int]:
    """Return the positions of the nodes that have no informative evidence at or below them."""
    return set(map(encoded.scenario.network.index, simplify.barren_nodes(encoded.scenario)))


def parts(encoded: EncodedScenario) -> list[list[int]]:
    """Return blocks such that drawing each in turn, ignoring barren children, is an exact draw."""
    network = encoded.scenario.network
    parents = [list(map(network.index, all_parents(node))) for node in network]
    barren = barren_nodes(encoded)
    blocks = _independent_blocks(encoded.scenario, barren) + _in_causal_order(parents, barren)
    return blocks or [[0]]  # when everything is observed, a kernel still needs some block


def _independent_blocks(scenario: Scenario, barren: set[int]) -> list[list[int]]:
    """Return the hidden nodes of each independent part that has any."""
    network = scenario.network
    informative = [name for node, name in enumerate(network.names) if node not in barren]
    observed = set(filter(scenario.evidence.covers, informative))
    hidden = [set(group) - observed for group in groups(network, informative, observed)]
    return sorted(sorted(map(network.index, names)) for names in hidden if names)


def _in_causal_order(parents: list[list[int]], barren: set[int]) -> list[list[int]]:
    """Order the barren nodes so that parents come first. Those on a cycle form one block."""
    arcs = [(parent, child) for child in barren for parent in parents[child] if parent in barren]
    blocks = _cycles(len(parents), arcs, barren)
    block_of = {node: number for number, block in enumerate(blocks) for node in block}
    earlier: dict[int, set[int]] = {number: set() for number in range(len(blocks))}
    for parent, child in arcs:
        if block_of[parent] != block_of[child]:
            earlier[block_of[child]].add(block_of[parent])
    return [blocks[number] for number in TopologicalSorter(earlier).static_order()]


def _cycles(size: int, arcs: list[Arc], nodes: set[int]) -> list[list[int]]:
    """Return the strongly connected components that `nodes` form, in a graph of `size` nodes."""
    from scipy.sparse import csgraph, csr_array

    tails, heads = np.array(arcs, np.int32).reshape(-1, 2).T
    graph = csr_array((np.ones(len(arcs)), (tails, heads)), (size, size))
    _, labels = csgraph.connected_components(graph, connection="strong")
    components: dict[int, list[int]] = {}
    for node in sorted(nodes):
        components.setdefault(labels[node], []).append(node)
    return list(components.values())
