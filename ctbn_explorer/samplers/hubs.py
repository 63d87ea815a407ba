"""Decides which nodes are hubs, and which blocks are integrated out when they move.

Both rest on the *information* of an arc: roughly, how many nats the child's path tells of the
parent's state during one of the parent's stays. The choices affect only how well the chains mix.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.encoding import EncodedScenario

# With this much information in its children's paths, a Gibbs update seldom changes a node's state.
# Below that, the chance of a move falls with the square of the information.
_PINNED = 6.0
_LEAST_CHANCE = 0.02  # a rarer move is not worth planning
# The chance is scaled by this for a hub with few children. A network can have one at every node,
# and the Gibbs updates of so few children are far cheaper than the move.
_SHARE_IF_NARROW = 0.05

# A node shares a block with a neighbour from this much information on. Weaker arcs between blocks
# add little noise to the acceptance ratio.
_TIED = 0.5
_LARGEST_BLOCK = 32  # joint states; an update costs about their square

# A move whose blocks have more states than this in all is tried less often, in proportion. That
# keeps the moves of one sweep to about a millisecond.
_STATES_PER_MOVE = 200

Arcs = list[dict[int, float]]  # for each node, the information of its arcs to some others


class HubGroup(NamedTuple):
    """Hubs that move together."""

    hubs: list[int]
    blocks: list[list[int]]  # their hidden children, with the nodes that those are tied to
    chance: float  # of each attempt at a move


def hub_groups(encoded: EncodedScenario) -> list[HubGroup]:
    """Return each hub alone, and then with the hubs near it, in the order of their first hubs."""
    graph = _HiddenGraph(encoded)
    groups: dict[frozenset[int], HubGroup] = {}
    for hub in encoded.free:
        chance = min(graph.pinning[hub] / _PINNED, 1) ** 2
        if chance < _LEAST_CHANCE:
            continue
        if not graph.is_wide_hub(hub):
            chance *= _SHARE_IF_NARROW
        for hubs in ([hub], graph.with_nearby_hubs(hub)):
            if frozenset(hubs) not in groups:
                blocks = graph.blocks_below(hubs)
                states = sum(int(encoded.sizes[block].prod()) for block in blocks)
                share = _STATES_PER_MOVE / max(states, _STATES_PER_MOVE)
                groups[frozenset(hubs)] = HubGroup(hubs, blocks, chance * share)
    # With nothing to integrate out, the Gibbs update of a single hub does better.
    return [group for group in groups.values() if group.blocks or len(group.hubs) > 1]


def has_wide_hub(encoded: EncodedScenario) -> bool:
    """Return whether some node is pinned by more children than could share a block with it."""
    return any(map(_HiddenGraph(encoded).is_wide_hub, encoded.free))


class _HiddenGraph:
    """The arcs between the nodes whose paths the evidence leaves open.

    Attributes:
        pinning: For each node, the information in the paths of all its hidden children.
    """

    def __init__(self, encoded: EncodedScenario) -> None:
        self._sizes: list[int] = encoded.sizes.tolist()
        self._children: Arcs = [{} for _ in self._sizes]
        self._parents: Arcs = [{} for _ in self._sizes]
        free = set(encoded.free)
        for child in encoded.free:
            for parent, information in _information_in(encoded, child).items():
                if parent in free:
                    self._children[parent][child] = information
                    self._parents[child][parent] = information
        self.pinning = [sum(children.values()) for children in self._children]

    def is_wide_hub(self, node: int) -> bool:
        """Return whether a node is pinned by more children than could share a block with it."""
        return self.pinning[node] >= _PINNED and not self._fits([node, *self._children[node]])

    def with_nearby_hubs(self, hub: int) -> list[int]:
        """Return a hub and the pinned nodes that it shares most with, as many as fit in a block."""
        shared: Counter[int] = Counter()
        for other, information in self._neighbours(hub):
            if information >= _TIED:
                shared[other] += math.ceil(information)
        for child in self._children[hub]:
            shared.update(parent for parent in self._parents[child] if parent != hub)
        hubs = [hub]
        for other, _ in shared.most_common():
            if self._may_join(other, hub) and self._fits([*hubs, other]):
                hubs.append(other)
        return hubs

    def blocks_below(self, hubs: list[int]) -> list[list[int]]:
        """Return a block for each child, grown and merged along the arcs with most information.

        The hubs' parents are left out, since the proposal is drawn given their paths.
        """
        fixed = {*hubs, *(parent for hub in hubs for parent in self._parents[hub])}
        children = [child for hub in hubs for child in self._children[hub] if child not in fixed]
        block_of = {child: [child] for child in children}
        newest = list(block_of)
        while newest:
            arcs = [(-tie, node, other) for node in newest for other, tie in self._neighbours(node)]
            newest = []
            for minus_tie, node, other in sorted(arcs):
                if -minus_tie < _TIED or other in fixed or other in block_of[node]:
                    continue
                if other not in block_of and self.is_wide_hub(other):
                    continue
                merged = block_of[node] + block_of.get(other, [other])
                if self._fits(merged):
                    newest += [] if other in block_of else [other]
                    block_of.update(dict.fromkeys(merged, merged))
        return [block for node, block in block_of.items() if node == block[0]]

    def _may_join(self, other: int, hub: int) -> bool:
        """Return whether another node should be proposed along with a hub."""
        if self.is_wide_hub(other):
            return self.is_wide_hub(hub)  # or each of its children would repeat its costly move
        # A child that is pinned by few nodes is better integrated out, along with them.
        return self.pinning[other] >= _PINNED and other not in self._children[hub]

    def _neighbours(self, node: int) -> list[tuple[int, float]]:
        return [*self._children[node].items(), *self._parents[node].items()]

    def _fits(self, nodes: list[int]) -> bool:
        return math.prod(self._sizes[node] for node in nodes) <= _LARGEST_BLOCK


def _information_in(encoded: EncodedScenario, child: int) -> dict[int, float]:
    """Return the information of the arc from each parent of a node, of either kind."""
    network = encoded.scenario.network
    node = network.nodes[child]
    information: dict[int, float] = {}
    rates = np.maximum(network.rates(node.name), 0)
    for axis, parent in enumerate(map(network.index, node.parents)):
        # Evidence can force a jump however rare it is, so at least one is counted.
        jumps = max(float(rates.sum(-1).mean()) * _longest_stay(encoded, parent), 1)
        information[parent] = jumps * _distance(rates, axis)
    for axis, parent in enumerate(map(network.index, node.initial_parents)):
        overlap = max(1 - _distance(network.initial(node.name), axis) / 2, math.exp(-_PINNED))
        information[parent] = information.get(parent, 0) - 2 * math.log(overlap)
    return information


def _longest_stay(encoded: EncodedScenario, node: int) -> float:
    """Return the mean stay in a node's slowest state, or the horizon if that is shorter."""
    slowest = float(encoded.jump_tables[node].sum(-1).min())
    return 1 / max(slowest, 1 / encoded.model.horizon)


def _distance(table: np.ndarray, axis: int) -> float:
    """Return the largest Hellinger distance Σ (√p − √q)² between two states of one parent.

    It is relative to the mean of Σ p and Σ q, so it lies between 0 and 2.
    """
    roots = np.sqrt(np.moveaxis(table, axis, 0)).reshape(table.shape[axis], -1)
    overlaps = roots @ roots.T  # Σ √p √q
    means = (overlaps.diagonal() + overlaps.diagonal()[:, None]) / 2
    shares = np.divide(overlaps, means, out=np.ones_like(means), where=means > 0)
    return 2 * (1 - float(shares.min()))
