"""Lays out the backward messages, term by term, for drawing whole trajectories from them."""

import math

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.bridge import PIECE, Bridge
from ctbn_explorer.exact.messages import Messages
from ctbn_explorer.exact.series import Series


def build_bridge(messages: Messages) -> Bridge | None:
    """None if some segment is stiff, or if the terms would not fit in memory."""
    segments, pieces, tables, used = messages.segments, [], [], 0
    places = np.zeros((len(segments), len(messages.process.factors)), np.int64)
    for k, (start, end, space, _) in enumerate(segments):
        places[k, space.free] = [math.prod(space.shape[a + 1 :]) for a in range(len(space.free))]
        node, state = messages.boundaries[k].jump or (-1, 0)
        if end == start:
            pieces.append((k, 0, 0, node, state, start, end))
            continue
        if not isinstance(series := messages.propagator(k), Series):
            return None
        edges = np.linspace(start, end, series.pieces + 1)
        for p, beta in enumerate(messages.betas[k][1:]):
            terms = series.stacked(beta, backward=True)
            pieces.append((k, used, len(terms), -1 if p else node, state, edges[p], edges[p + 1]))
            tables.append(terms.T.ravel())
            used += terms.size
            if 16 * used > limits.EXACT_DRAW_BYTES:  # joining them takes a second copy
                return None
    pins = np.array([pin or 0 for pin in segments[0].space.pins], np.int64)
    first = messages.at_start(0).cumsum()
    return Bridge(np.array(pieces, PIECE), np.concatenate(tables), places, pins, first)
