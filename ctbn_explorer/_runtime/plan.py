"""Works out, once, how each block of nodes reads the tables that depend on it."""

import math
from collections import defaultdict
from collections.abc import Container, Sequence

import numpy as np

from ctbn_explorer._compiled.compiler.simd import LANES
from ctbn_explorer._compiled.structures import (
    BLOCK,
    FAMILY,
    LEADER,
    LINK,
    TABLE_SIZE,
    WATCHED,
    Plan,
)
from ctbn_explorer.model import Network

Links = list[tuple[int, int]]

_MOST_FAMILIES = 32  # for the closed form, whose table of effects grows with their square


def padded(size: int) -> int:
    return -(-size // LANES) * LANES


def strides(network: Network, parents: Sequence[str], name: str) -> Links:
    """Each parent's index, with how far one step in its state moves a row of the node's table."""
    shape = network.shape((*parents, name))
    return [(network.index(p), math.prod(shape[i + 1 :])) for i, p in enumerate(parents)]


def make_plan(
    network: Network, blocks: Sequence[Sequence[int]], unheeded: Container[int] = ()
) -> Plan:
    """The paths of `unheeded` nodes do not count as evidence about their parents."""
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
            for node, _ in () if table in unheeded else reads:
                readers_of[node].append(table)

    records: list[tuple[int, ...]] = []
    families: list[tuple[int, ...]] = []
    links: Links = []
    watched: list[tuple[int, int, int]] = []
    effects: list[int] = []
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
                simple = shape == [2] and len(tables) <= _MOST_FAMILIES
                effect = len(effects) if simple else -1
                for n, _, _ in watched[first_watched:] if simple else ():
                    effects += [dict(scope[table]).get(n, 0) for table in tables]
            bounds.append(len(families))
        fits = tabled + entry <= TABLE_SIZE
        watch = first_watched, len(watched)
        records.append((size, len(members), *bounds, *watch, tabled if fits else -1, effect))
        tabled += entry * fits
    return Plan(
        np.array(records, BLOCK),
        np.array(families, FAMILY),
        np.array(links, LINK),
        np.array(watched, WATCHED),
        np.concatenate(rows),
        np.concatenate(digits),
        np.array(effects, np.int64),
        np.arange(len(blocks)),
        np.zeros(0, LEADER),
        np.zeros(0, np.int64),
    )
