"""Allocates what the kernels write into, since they allocate nothing themselves.

A *workspace* is the scratch space of one update. A *population* holds the chains' current
trajectories. Both start small, and `chains.py` enlarges them when a kernel runs out of room.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled import structures
from ctbn_explorer._compiled.compiler.simd import LANES
from ctbn_explorer._compiled.propagators import RUNGS
from ctbn_explorer._compiled.series import SPARE_TERMS
from ctbn_explorer._compiled.structures import Population, Workspace
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer._runtime.plan import padded

# How many items of each kind a workspace holds at first, by the status that asks for more.
# They affect no draw, and too small a number costs only a few repeated runs.
FIRST_CAPACITIES = {
    structures.MORE_INTERVALS: 64,
    structures.MORE_CELLS: 64,
    structures.MORE_TERMS: 1024,
    structures.MORE_DRAWN: 64,
    structures.MORE_CHANGES: 2 * structures.MOST_SPANS,
}

_DOUBLE_BYTES = 8  # a float64
_SLOT_BYTES = 9  # a stay of a path is a time and a one-byte state

# A path's jumps are roughly Poisson, so few paths outgrow the mean by this many standard deviations
# and this many more slots. The latter matter where the mean is near zero.
_SPARE_DEVIATIONS = 4
_SPARE_SLOTS = 8


def workspace(nodes: int, size: int, capacities: Mapping[int, int]) -> Workspace:
    """Return scratch space for blocks of up to `size` states. Raises TooLarge past the limit."""
    width = padded(size)
    intervals = capacities[structures.MORE_INTERVALS]
    cells = capacities[structures.MORE_CELLS]
    terms = capacities[structures.MORE_TERMS] + size + SPARE_TERMS
    changes = capacities[structures.MORE_CHANGES]

    vectors = intervals * (size + 3) + cells + terms
    needed = _DOUBLE_BYTES * width * vectors + structures.CHANGE.itemsize * changes
    limits.check(needed, limits.WORKSPACE_BYTES, "One update would need {} bytes of memory")
    return Workspace(
        used=np.zeros(1, structures.USED),
        state=np.zeros(nodes, np.int64),
        cursor=np.zeros(nodes, np.int64),
        upcoming=np.zeros(nodes),
        row=np.zeros(nodes, np.int64),
        start=_aligned_zeros(width),
        intervals=np.zeros(intervals, structures.INTERVAL),
        matrix=_aligned_zeros(intervals * size * width),
        own=_aligned_zeros(intervals * width),
        leak=_aligned_zeros(intervals * width),
        factor=_aligned_zeros(intervals * width),
        table=_aligned_zeros(structures.TABLE_SIZE),
        cells=np.zeros(cells, structures.CELL),
        terms=_aligned_zeros(terms * width),
        sums=_aligned_zeros(cells * width),
        drawn=np.zeros(capacities[structures.MORE_DRAWN], structures.DRAWN),
        spare=_aligned_zeros(4 * width + SPARE_TERMS),
        ladder=np.zeros(RUNGS * size * size + (size + 1) * width),
        spans=np.zeros(structures.MOST_SPANS, structures.SPAN),
        changes=np.zeros(changes, structures.CHANGE),
        actors=np.zeros(nodes, structures.ACTOR),
        cast=np.zeros(nodes, np.int64),
    )


def twin(work: Workspace) -> Workspace:
    """Return blank scratch space of the same size, which shares the cache of reduced matrices."""
    arrays = {
        name: _aligned_zeros(len(array)) if array.dtype == float else np.zeros_like(array)
        for name, array in work._asdict().items()
        if name != "table"
    }
    return Workspace(**arrays, table=work.table)


def used_part(work: Workspace, size: int) -> Workspace:
    """Return a copy of what the latest update, of a block of `size` states, left in a workspace."""
    used = work.used[0]
    width = padded(size)
    intervals = used["intervals"]
    cells = 0 if used["squared"] else used["cells"]
    # An update by squaring has no cells, and needs only the scratch space at the start of `terms`.
    terms = work.cells["terms"][:cells].sum() or size + SPARE_TERMS + intervals
    trimmed = work._replace(
        intervals=work.intervals[:intervals],
        matrix=work.matrix[: intervals * size * width],
        own=work.own[: intervals * width],
        leak=work.leak[: intervals * width],
        factor=work.factor[: intervals * width],
        cells=work.cells[:cells],
        terms=work.terms[: terms * width],
        sums=work.sums[: (intervals + 1) * width],
        drawn=work.drawn[: used["drawn"]],
        ladder=work.ladder if used["squared"] else work.ladder[:0],
        table=work.table[:0],
        spans=work.spans[:0],
        changes=work.changes[:0],
        actors=work.actors[:0],
        cast=work.cast[:0],
    )
    return Workspace(*(array.copy() for array in trimmed))


def population(encoded: EncodedScenario, seeds: Sequence[np.random.SeedSequence]) -> Population:
    """Return a chain for each seed, with every node in its first state throughout."""
    events = np.diff([*encoded.model.nodes["event"], len(encoded.model.events)])
    jumps = encoded.jumps + _SPARE_DEVIATIONS * np.sqrt(encoded.jumps)
    slots = jumps.astype(np.int64) + events + _SPARE_SLOTS
    chains = _blank_population(len(seeds), slots)
    chains.rng[:] = [np.random.SFC64(seed).state["state"]["state"] for seed in seeds]
    return chains


def lengthened(chains: Population, node: int, jumps: int) -> Population:
    """Return a copy with room for twice `jumps` in one node's path.

    The other nodes are likely to need more room soon, so their paths grow too, by up to double.
    """
    old_slots = np.diff(chains.first)
    slots = np.maximum(old_slots, np.minimum(2 * old_slots, 2 * jumps))
    slots[node] = 2 * jumps + 2
    grown = _blank_population(len(chains.active), slots)

    shifts = grown.first[:-1] - chains.first[:-1]
    new_places = np.arange(chains.first[-1]) + np.repeat(shifts, old_slots)
    grown.times[:, new_places] = chains.times
    grown.states[:, new_places] = chains.states
    return grown._replace(rng=chains.rng, active=chains.active)


def copied(chains: Population) -> Population:
    """Return a copy that shares no memory with the original."""
    return Population(*(array.copy() for array in chains))


def _blank_population(count: int, slots: np.ndarray) -> Population:
    """Return `count` chains with so many slots for each node, and no jumps."""
    first = np.cumsum([0, *slots], dtype=np.int64)
    needed = _SLOT_BYTES * count * first[-1]
    limits.check(needed, limits.WORKSPACE_BYTES, "The chains would need {} bytes")
    times = np.full((count, first[-1]), np.inf)
    times[:, first[:-1]] = 0
    return Population(
        times=times,
        states=np.zeros(times.shape, np.uint8),
        first=first,
        rng=np.zeros((count, 4), np.uint64),
        active=np.ones(count, bool),
    )


def _aligned_zeros(count: int) -> np.ndarray:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    raw = np.zeros(count + LANES)
    bytes_to_next_line = -raw.ctypes.data % (LANES * _DOUBLE_BYTES)
    start = bytes_to_next_line // _DOUBLE_BYTES
    return raw[start : start + count]
