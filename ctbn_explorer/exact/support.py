"""Finds the support of the posterior: the states visited by some path that fits all the evidence.

This is reachability alone, so no probability is too small for it. Leaving the other states out of
the messages keeps mass that cannot matter from underflowing the mass that does. If no state is
left, the evidence is impossible, and the error says which observations conflict.

A set of states is a *mask*: a boolean for each joint state of a segment's space.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import ImpossibleEvidence
from ctbn_explorer.exact.boundary import Boundary, LogFactor
from ctbn_explorer.exact.joint import JointProcess, Matrix
from ctbn_explorer.exact.timeline import Segment
from ctbn_explorer.model.events import Event

_MOST_NAMED = 6  # nodes in one error message; more would not be read


def reachable(
    process: JointProcess, segments: Sequence[Segment], boundaries: Sequence[Boundary]
) -> Iterator[np.ndarray]:
    """Yield, for each segment, the states that agree with the evidence so far.

    Raises ImpossibleEvidence if at some point there are none.
    """
    mask = np.ones(segments[0].space.size, dtype=bool)
    for segment, boundary in zip(segments, boundaries, strict=True):
        checkpoint()
        entered = np.isfinite(boundary.forward(_logs(mask)))
        if not entered.any():
            raise _impossible(process, segment, boundary, mask)
        mask = _closure(process, segment, entered, backward=False)
        yield mask


def supports(
    process: JointProcess, segments: Sequence[Segment], boundaries: Sequence[Boundary]
) -> list[np.ndarray]:
    """Return, for each segment, the states with positive posterior probability inside it."""
    masks = list(reachable(process, segments, boundaries))
    for k in reversed(range(len(segments) - 1)):
        checkpoint()
        leaving = np.isfinite(boundaries[k + 1].backward(_logs(masks[k + 1])))
        masks[k] = masks[k] & _closure(process, segments[k], leaving, backward=True)
    return masks


def _logs(mask: np.ndarray) -> np.ndarray:
    return np.where(mask, 0.0, -np.inf)


def _closure(
    process: JointProcess, segment: Segment, mask: np.ndarray, *, backward: bool
) -> np.ndarray:
    """Return the states that jumps within the segment reach from `mask`, or that reach it."""
    if segment.length == 0 or mask.all():
        return mask
    if all(process.nodes[node].unrestricted for node in segment.space.free):
        return np.ones_like(mask)
    rates = process.rates_in(segment.space).rates
    if backward:
        rates = rates.T
    if isinstance(rates, np.ndarray):
        return _dense_closure(rates, mask)
    return _sparse_closure(rates, mask)


def _dense_closure(rates: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Add the states that are one jump away, until there are no new ones."""
    while True:
        grown = mask | (mask @ rates > 0)
        if (grown == mask).all():
            return mask
        mask = grown


def _sparse_closure(rates: Matrix, mask: np.ndarray) -> np.ndarray:
    """Search breadth first from one extra state, which has an arc to each state in `mask`."""
    from scipy.sparse import csgraph, csr_array

    arcs = csr_array(rates)
    root = len(mask)
    columns = np.concatenate([arcs.indices, np.flatnonzero(mask)], dtype=np.int32)
    row_starts = np.concatenate([arcs.indptr, [len(columns)]], dtype=np.int32)
    graph = csr_array((np.ones(len(columns)), columns, row_starts), (root + 1, root + 1))
    checkpoint()
    found = np.zeros(root + 1, dtype=bool)
    found[csgraph.breadth_first_order(graph, root, return_predecessors=False)] = True
    return found[:root]


def _impossible(
    process: JointProcess, segment: Segment, boundary: Boundary, mask: np.ndarray
) -> ImpossibleEvidence:
    """Return the error for a boundary that lets no state in `mask` through."""
    scenario = process.scenario
    conflict = _conflicting_factors(boundary.factors, mask.reshape(boundary.before.shape))
    involved = {node for factor in conflict for node in factor.nodes}
    nodes = sorted(involved & set(segment.events))
    names = [scenario.network.names[node] for node in nodes]
    events = [segment.events[node] for node in nodes]

    claims = list(map(_describe, names[:_MOST_NAMED], events))
    if len(names) > _MOST_NAMED:
        claims.append(f"{len(names) - _MOST_NAMED} more nodes are as observed")
    if segment.start == 0:
        reason = "The initial distribution rules it out."
    else:
        reason = (
            "Given the initial distribution and the earlier evidence, it needs a jump of rate 0."
        )

    # What was last seen of each node is the likeliest other half of the conflict.
    for name in names:
        known = scenario.evidence.events(name)
        earlier = [event for event in known if event.time < segment.start and event.state]
        if earlier:
            events.append(earlier[-1])
    return ImpossibleEvidence(
        f"The evidence has probability zero: it cannot be that {' and '.join(claims)} at "
        f"t = {segment.start:.10g}. {reason}",
        node=names[0],
        time=segment.start,
        observations=sorted({source for event in events for source in event.sources}),
    )


def _describe(name: str, event: Event) -> str:
    if not event.jumps:
        return f"{name!r} is {event.state or 'in a state that its reading allows'}"
    if event.left:
        return f"{name!r} jumps from {event.left} to {event.state}"
    return f"{name!r} jumps to {event.state}"


def _conflicting_factors(factors: Sequence[LogFactor], mask: np.ndarray) -> list[LogFactor]:
    """Return factors that together rule out every state in `mask`, none of them needlessly.

    The factors are applied in order. The one that rules out the last state is certainly needed. It
    is kept and applied for good, and the search begins again.
    """
    conflict = []
    while mask.any():
        remaining = mask
        for factor in factors:
            remaining = remaining & np.isfinite(factor.logs)
            if not remaining.any():
                break
        conflict.append(factor)
        mask = mask & np.isfinite(factor.logs)
    return conflict
