"""Allocates what the kernels write into."""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled import structures as k
from ctbn_explorer._compiled.compiler.simd import LANES
from ctbn_explorer._compiled.series import SPARE_TERMS
from ctbn_explorer._compiled.squaring import RUNGS
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.plan import padded

# How many items of each kind a workspace holds at first, by the status that asks for more.
FIRST_ROOM = {
    k.MORE_INTERVALS: 64,
    k.MORE_CELLS: 64,
    k.MORE_TERMS: 1024,
    k.MORE_DRAWN: 64,
    k.MORE_CHANGES: 2 * k.MOST_SPANS,
}


def _vectors(count: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    raw = np.zeros(count + LANES)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count]


def workspace(nodes: int, size: int, room: dict[int, int]) -> k.Workspace:
    """Scratch space for blocks of up to `size` states."""
    width, intervals, cells = padded(size), room[k.MORE_INTERVALS], room[k.MORE_CELLS]
    terms = room[k.MORE_TERMS] + size + SPARE_TERMS
    needed = 8 * width * (intervals * (size + 3) + cells + terms)
    needed += k.CHANGE.itemsize * room[k.MORE_CHANGES]
    limits.check(needed, limits.WORKSPACE_BYTES, "One update would need {} bytes of memory")
    return k.Workspace(
        used=np.zeros(1, k.USED),
        state=np.zeros(nodes, np.int64),
        cursor=np.zeros(nodes, np.int64),
        upcoming=np.zeros(nodes),
        row=np.zeros(nodes, np.int64),
        start=_vectors(width),
        intervals=np.zeros(intervals, k.INTERVAL),
        matrix=_vectors(intervals * size * width),
        own=_vectors(intervals * width),
        leak=_vectors(intervals * width),
        factor=_vectors(intervals * width),
        table=_vectors(k.TABLE_SIZE),
        cells=np.zeros(cells, k.CELL),
        terms=_vectors(terms * width),
        sums=_vectors(cells * width),
        drawn=np.zeros(room[k.MORE_DRAWN], k.DRAWN),
        spare=_vectors(4 * width + SPARE_TERMS),
        ladder=np.zeros(RUNGS * size * size + (size + 1) * width),
        spans=np.zeros(k.MOST_SPANS, k.SPAN),
        changes=np.zeros(room[k.MORE_CHANGES], k.CHANGE),
        actors=np.zeros(nodes, k.ACTOR),
        cast=np.zeros(nodes, np.int64),
    )


def population(encoded: EncodedScenario, seeds: Sequence[np.random.SeedSequence]) -> k.Population:
    """One row for each seed, with every node in its first state throughout."""
    events = np.diff([*encoded.model.nodes["event"], len(encoded.model.events)])
    slots = (encoded.jumps + 4 * np.sqrt(encoded.jumps)).astype(np.int64) + events + 8
    chains = _blank(len(seeds), slots)
    chains.rng[:] = [np.random.SFC64(seed).state["state"]["state"] for seed in seeds]
    return chains


def _blank(rows: int, slots: np.ndarray) -> k.Population:
    first = np.cumsum([0, *slots], dtype=np.int64)
    limits.check(9 * rows * first[-1], limits.WORKSPACE_BYTES, "The chains would need {} bytes")
    times = np.full((rows, first[-1]), np.inf)
    times[:, first[:-1]] = 0
    states = np.zeros(times.shape, np.uint8)
    return k.Population(times, states, first, np.zeros((rows, 4), np.uint64), np.ones(rows, bool))


def lengthened(chains: k.Population, node: int, jumps: int) -> k.Population:
    """A copy with room for twice `jumps` in one path. The others, likely to follow, grow too."""
    old = np.diff(chains.first)
    slots = np.maximum(old, np.minimum(2 * old, 2 * jumps))
    slots[node] = 2 * jumps + 2
    grown = _blank(len(chains.active), slots)
    moved = np.arange(chains.first[-1]) + np.repeat(grown.first[:-1] - chains.first[:-1], old)
    grown.times[:, moved], grown.states[:, moved] = chains.times, chains.states
    return grown._replace(rng=chains.rng, active=chains.active)


def copied(chains: k.Population) -> k.Population:
    return k.Population(*(array.copy() for array in chains))


def used_part(work: k.Workspace, size: int) -> k.Workspace:
    """A copy of what the latest update, of a block of `size` states, left in the workspace."""
    used, width = work.used[0], padded(size)
    intervals, cells = used["intervals"], 0 if used["squared"] else used["cells"]
    terms = work.cells["terms"][:cells].sum() or size + SPARE_TERMS + intervals
    lengths = {
        **dict.fromkeys(("own", "leak", "factor"), intervals * width),
        "intervals": intervals,
        "matrix": intervals * size * width,
        **dict.fromkeys(("table", "spans", "changes", "actors", "cast"), 0),
        "cells": cells,
        "terms": terms * width,
        "sums": (intervals + 1) * width,
        "drawn": used["drawn"],
        "ladder": None if used["squared"] else 0,
    }
    return k.Workspace(
        *(array[: lengths.get(name)].copy() for name, array in work._asdict().items())
    )
