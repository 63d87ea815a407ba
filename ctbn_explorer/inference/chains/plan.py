"""Works out, once, how each block of nodes reads the tables that depend on it."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ctbn_explorer.inference.kernels.simd import LANES
from ctbn_explorer.inference.kernels.structures import (
    BLOCK,
    FAMILY,
    LINK,
    TABLE_SIZE,
    WATCHED,
    Plan,
)
from ctbn_explorer.model import Network

Links = list[tuple[int, int]]


def padded(size: int) -> int:
    return -(-size // LANES) * LANES


def strides(network: Network, parents: Sequence[str], name: str) -> Links:
    """Each parent's index, with how far one step in its state moves a row of the node's table."""
    shape = network.shape((*parents, name))
    return [(network.index(p), math.prod(shape[i + 1 :])) for i, p in enumerate(parents)]


def make_plan(network: Network, blocks: Sequence[Sequence[int]], children: bool = True) -> Plan:
    """Without `children` a block reads only its own tables, a mistake kept for teaching."""
    sizes = network.shape(network.names)
    # For the rates and then for the initial network: what each table reads, and who reads a node.
    scopes = [
        [
            [*strides(network, getattr(node, kind), node.name), (i, 1)]
            for i, node in enumerate(network)
        ]
        for kind in ("parents", "initial_parents")
    ]
    readers: list[dict[int, list[int]]] = [defaultdict(list), defaultdict(list)]
    for scope, readers_of in zip(scopes, readers, strict=True):
        for table, reads in enumerate(scope):
            for node, _ in reads if children else ():
                readers_of[node].append(table)

    records: list[tuple[int, ...]] = []
    families: list[tuple[int, ...]] = []
    links: Links = []
    watched: list[tuple[int, int, int]] = []
    rows, digits, inner, tabled = [], [], 0, 0
    for members in blocks:
        shape = [sizes[member] for member in members]
        size = math.prod(shape)
        digit = dict(zip(members, np.indices(shape).reshape(len(shape), size), strict=True))
        place = {member: math.prod(shape[i + 1 :]) for i, member in enumerate(members)}
        bounds, first_watched = [len(families)], len(watched)
        for scope, readers_of in zip(scopes, readers, strict=True):
            tables = list(dict.fromkeys([*members, *(t for m in members for t in readers_of[m])]))
            first_link = len(links)
            for table in tables:
                outside = [link for link in scope[table] if link[0] not in digit]
                span = len(links), len(links) + len(outside)
                families.append((table, inner, place.get(table, 0), *span))
                links += outside
                rows.append(sum(digit[n] * stride for n, stride in scope[table] if n in digit))
                digits.append(digit.get(table, rows[-1]))
                inner += size
            if scope is scopes[0]:
                family = {table: f for f, table in enumerate(tables)}
                entry = (size + 2) * padded(size) + LANES
                for n in dict(links[first_link:]):
                    watched.append((n, family.get(n, -1), entry))
                    entry = min(entry * sizes[n], TABLE_SIZE + 1)
            bounds.append(len(families))
        fits = tabled + entry <= TABLE_SIZE
        records.append(
            (size, len(members), *bounds, first_watched, len(watched), tabled if fits else -1)
        )
        tabled += entry * fits
    return Plan(
        np.array(records, BLOCK),
        np.array(families, FAMILY),
        np.array(links, LINK),
        np.array(watched, WATCHED),
        np.concatenate(rows),
        np.concatenate(digits),
        np.arange(len(blocks)),
    )
