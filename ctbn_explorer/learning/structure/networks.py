"""Builds a network that has the same nodes as another, but other arcs."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer.learning.parameters import as_matrices
from ctbn_explorer.model import Network

ParentSet = tuple[int, ...]  # the parents' indices, in increasing order


def with_parents(
    network: Network, parents: Sequence[ParentSet], rates: Sequence[np.ndarray]
) -> Network:
    """Give each node new parents, and rates shaped (parents' joint state, from, to) to match."""
    nodes = []
    for node, own_parents, matrices in zip(network, parents, rates, strict=True):
        names = [network.names[parent] for parent in own_parents]
        by_parents = dict(zip(network.configurations(names), matrices.tolist(), strict=True))
        nodes.append(node.replace(parents=names, rates=by_parents))
    return Network(nodes)


def jump_rates(network: Network, node: int) -> np.ndarray:
    """Return a node's rates with 0 on the diagonals: (parents' joint state, from, to)."""
    return as_matrices(np.maximum(network.rates(network.names[node]), 0))


def without_arcs(network: Network) -> Network:
    """Return the network with no arcs, and with the mean of each node's rate matrices."""
    if not any(node.parents for node in network):
        return network
    means = [jump_rates(network, node).mean(0, keepdims=True) for node in range(len(network))]
    return with_parents(network, [()] * len(network), means)
