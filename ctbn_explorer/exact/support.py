"""Finds the states that some path agreeing with all the evidence visits.

This is reachability alone, so no probability is too small for it. Leaving the other states out of
the messages keeps mass that cannot matter from underflowing the mass that does.
"""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import ImpossibleEvidence
from ctbn_explorer.exact.boundary import Boundary, Weight
from ctbn_explorer.exact.joint import JointProcess
from ctbn_explorer.exact.timeline import Segment
from ctbn_explorer.model.events import Event

_MOST_NAMED = 6


def reachable(
    process: JointProcess, segments: Sequence[Segment], boundaries: Sequence[Boundary]
) -> list[np.ndarray]:
    """For each segment, the states that agree with the evidence so far. Raises if none does."""
    masks = []
    mask = np.ones(segments[0].space.size, dtype=bool)
    for segment, boundary in zip(segments, boundaries, strict=True):
        checkpoint()
        entered = np.isfinite(boundary.forward(_logs(mask)))
        if not entered.any():
            raise _impossible(process, segment, boundary, mask)
        mask = _closure(process, segment, entered, backward=False)
        masks.append(mask)
    return masks


def supports(
    process: JointProcess, segments: Sequence[Segment], boundaries: Sequence[Boundary]
) -> list[np.ndarray]:
    """For each segment, the states with positive posterior probability inside it."""
    masks = reachable(process, segments, boundaries)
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
    """The states that jumps within the segment lead to from `mask`, or lead from to it."""
    if segment.end == segment.start or mask.all():
        return mask
    if all(process.factors[node].unrestricted for node in segment.space.free):
        return np.ones_like(mask)
    rates = process.generator(segment.space).rates
    rates = rates.T if backward else rates
    if isinstance(rates, np.ndarray):
        while ((grown := mask | (mask @ rates > 0)) != mask).any():
            mask = grown
        return mask

    from scipy.sparse import csgraph, csr_array

    rates, root = rates.tocsr(), len(mask)  # the root is an extra state with an arc to all of mask
    columns = np.concatenate([rates.indices, np.flatnonzero(mask)], dtype=np.int32)
    starts = np.concatenate([rates.indptr, [len(columns)]], dtype=np.int32)
    graph = csr_array((np.ones(len(columns)), columns, starts), (root + 1, root + 1))
    checkpoint()
    found = np.zeros(root + 1, dtype=bool)
    found[csgraph.breadth_first_order(graph, root, return_predecessors=False)] = True
    return found[:root]


def _impossible(
    process: JointProcess, segment: Segment, boundary: Boundary, mask: np.ndarray
) -> ImpossibleEvidence:
    culprits = _culprits(boundary.weights, mask.reshape(boundary.before.shape))
    nodes = sorted({node for weight in culprits for node in weight.nodes} & set(segment.events))
    names = [process.scenario.network.names[node] for node in nodes]
    events = [segment.events[node] for node in nodes]
    claims = [_claim(*pair) for pair in zip(names[:_MOST_NAMED], events, strict=False)]
    if len(names) > _MOST_NAMED:
        claims.append(f"{len(names) - _MOST_NAMED} more nodes are as observed")
    reason = (
        "The initial distribution rules it out."
        if segment.start == 0
        else "Given the initial distribution and the earlier evidence, it needs a jump of rate 0."
    )
    for name in names:  # what was last seen of the node is the likeliest other half of the conflict
        known = process.scenario.evidence.events(name)
        events += [event for event in known if event.time < segment.start and event.state][-1:]
    return ImpossibleEvidence(
        f"The evidence has probability zero: it cannot be that {' and '.join(claims)} at "
        f"t = {segment.start:.10g}. {reason}",
        node=names[0],
        time=segment.start,
        observations=sorted({source for event in events for source in event.sources}),
    )


def _claim(name: str, event: Event) -> str:
    if event.jumps:
        return f"{name!r} jumps {f'from {event.left} ' * bool(event.left)}to {event.state}"
    return f"{name!r} is {event.state or 'in a state that its reading allows'}"


def _culprits(weights: Sequence[Weight], mask: np.ndarray) -> list[Weight]:
    """Weights that together rule out every state in `mask`, none of them needlessly."""
    culprits: list[Weight] = []
    while mask.any():
        remaining = mask
        for weight in weights:
            remaining = remaining & np.isfinite(weight.logs)
            if not remaining.any():
                break
        culprits.append(weight)
        mask = mask & np.isfinite(weight.logs)
    return culprits
