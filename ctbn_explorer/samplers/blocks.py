"""Decides which nodes block Gibbs resamples together. A block is a list of nodes' indices."""

import math
from collections import deque
from collections.abc import Sequence

from ctbn_explorer import limits
from ctbn_explorer._compiled.structures import Plan
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Network, checks

Blocks = list[list[int]]
Neighbours = dict[int, set[int]]

# All three limits count joint states. An update costs about the square of that number.
_LARGEST_COMPONENT = 64  # a whole component as one block gives exact draws, which is worth much
_LARGEST_PAIR = 144  # two nodes of 12 states
_FREE_STATES = 8  # the kernels work on this many states at once, so smaller blocks save nothing

_NAMES_SHOWN = 8  # in an error message, which should fit a line or two


def choose_blocks(network: Network, nodes: Sequence[int]) -> Blocks:
    """Return overlapping blocks that cover `nodes`, and as many arcs among them as they can.

    A small connected component is one block. Elsewhere the two ends of each arc share a block.
    """
    sizes = network.shape(network.names)
    neighbours = _neighbours(network, nodes)
    blocks: Blocks = []
    partners: Neighbours = {node: set() for node in nodes}  # those that share a block with each

    def add(block: list[int]) -> None:
        blocks.append(block)
        for member in block:
            partners[member].update(block)

    for node in nodes:
        nearby = _grown([node], _LARGEST_COMPONENT, neighbours, sizes)
        is_component = all(neighbours[member] <= set(nearby) for member in nearby)
        if is_component and not partners[node]:
            add(nearby)
        for other in sorted(neighbours[node]):
            if other not in partners[node] and sizes[node] * sizes[other] <= _LARGEST_PAIR:
                add(_grown([node, other], _FREE_STATES, neighbours, sizes))
        if not partners[node]:
            add([node])
    return blocks


def _neighbours(network: Network, nodes: Sequence[int]) -> Neighbours:
    """Return the parents and children that each of `nodes` has among `nodes`."""
    neighbours: Neighbours = {node: set() for node in nodes}
    for child in nodes:
        names = (*network.nodes[child].parents, *network.nodes[child].initial_parents)
        for parent in map(network.index, names):
            if parent in neighbours:
                neighbours[child].add(parent)
                neighbours[parent].add(child)
    return neighbours


def _grown(
    members: list[int], most_states: int, neighbours: Neighbours, sizes: Sequence[int]
) -> list[int]:
    """Return a block with its neighbours added, nearest first, as long as they fit."""
    block = list(members)
    states = math.prod(sizes[member] for member in block)
    waiting = deque(block)
    while waiting:
        for other in sorted(neighbours[waiting.popleft()] - set(block)):
            if states * sizes[other] <= most_states:
                states *= sizes[other]
                block.append(other)
                waiting.append(other)
    return sorted(block)


def named_blocks(network: Network, nodes: Sequence[int], given: Sequence[Sequence[str]]) -> Blocks:
    """Return the user's blocks, and a block of its own for each of `nodes` that they leave out."""
    blocks = []
    for block in checks.sequence(given, "blocks"):
        names = checks.labels(block, "the nodes of a block")
        if not names:
            raise InputError("A block needs at least one node.")
        message = f"The block {', '.join(names[:_NAMES_SHOWN])} has {{}} joint states"
        limits.check(math.prod(network.shape(names)), limits.BLOCK_STATES, message)
        blocks.append([network.index(name) for name in names])
    covered = {member for block in blocks for member in block}
    return blocks + [[node] for node in nodes if node not in covered]


def block_names(network: Network, plan: Plan) -> list[list[str]]:
    """Return the blocks of a plan as `named_blocks` takes them."""
    blocks = []
    for block in plan.blocks:
        members = plan.families["node"][block["family"] : block["family"] + block["members"]]
        blocks.append([network.names[member] for member in members])
    return blocks
