"""Decides which nodes to resample together."""

import math
from collections.abc import Sequence
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Network, checks

Blocks = list[list[int]]

_WHOLE = 64  # a connected part with at most this many joint states is one block
_PAIR = 144  # the two ends of an arc share a block, up to this many
_GROWN = 8  # and it takes in more neighbours while that costs nothing: a vector holds this many


def choose_blocks(network: Network, nodes: Sequence[int]) -> Blocks:
    """Overlapping blocks that cover `nodes`, and as many of the arcs among them as they can."""
    sizes = network.shape(network.names)
    around: dict[int, set[int]] = {i: set() for i in nodes}
    for i in nodes:
        for j in map(network.index, (*network.nodes[i].parents, *network.nodes[i].initial_parents)):
            if j in around:
                around[i].add(j)
                around[j].add(i)

    def states(block: Sequence[int]) -> int:
        return math.prod(sizes[member] for member in block)

    def grown(block: list[int], most: int) -> list[int]:
        for member in block:
            for other in sorted(around[member] - set(block)):
                if states([*block, other]) <= most:
                    block.append(other)
        return sorted(block)

    blocks: Blocks = []
    partners: dict[int, set[int]] = {i: set() for i in nodes}

    def add(block: list[int]) -> None:
        blocks.append(block)
        for member in block:
            partners[member].update(block)

    for i in nodes:
        part = grown([i], _WHOLE)
        if not partners[i] and all(around[member] <= set(part) for member in part):
            add(part)
        for j in sorted(around[i]):
            if j not in partners[i] and states([i, j]) <= _PAIR:
                add(grown([i, j], _GROWN))
        if not partners[i]:
            add([i])
    return blocks


def named_blocks(network: Network, nodes: Sequence[int], given: Any) -> Blocks:
    """The user's lists of names, and a block of its own for each of `nodes` that they leave out."""
    blocks = []
    for block in checks.sequence(given, "blocks"):
        if not (names := checks.labels(block, "the nodes of a block")):
            raise InputError("A block needs at least one node.")
        what = f"The block {', '.join(names[:8])} has {{}} joint states"
        limits.check(math.prod(network.shape(names)), limits.BLOCK_STATES, what)
        blocks.append([*map(network.index, names)])
    covered = {member for block in blocks for member in block}
    return blocks + [[i] for i in nodes if i not in covered]
