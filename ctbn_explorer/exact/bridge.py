"""Lays out the backward messages, term by term, for drawing whole trajectories from them.

A Markov process that is conditioned on later evidence is called a *bridge*. `_compiled/bridge.py`
explains how one is drawn from the terms of the uniformization series for β.
"""

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._compiled.bridge import PIECE, Bridge
from ctbn_explorer.exact.messages import Messages
from ctbn_explorer.exact.uniformization import SeriesPropagator

_NO_NODE = -1  # marks a piece that does not start with an observed jump
_BYTES_PER_TERM = 16  # a double, twice over, because joining the tables makes a second copy


def build_bridge(messages: Messages) -> Bridge | None:
    """Return the tables for exact draws.

    Returns None if some segment is stiff, or if the terms would not fit in memory.
    """
    pieces = []  # rows of PIECE
    tables = []
    stored = 0
    for k, segment in enumerate(messages.segments):
        jumping_node, entered = messages.boundaries[k].jump or (_NO_NODE, 0)
        if segment.length == 0:
            pieces.append((k, 0, 0, jumping_node, entered, segment.start, segment.end))
            continue
        propagator = messages.propagator(k)
        if not isinstance(propagator, SeriesPropagator):
            return None
        edges = np.linspace(segment.start, segment.end, propagator.pieces + 1)
        for p, beta in enumerate(messages.betas[k][1:]):
            terms = propagator.terms(beta, backward=True)
            node = jumping_node if p == 0 else _NO_NODE
            pieces.append((k, stored, len(terms), node, entered, edges[p], edges[p + 1]))
            tables.append(terms.T.ravel())
            stored += terms.size
            if _BYTES_PER_TERM * stored > limits.EXACT_DRAW_BYTES:
                return None

    first_pins = np.array([pin or 0 for pin in messages.segments[0].space.pins], np.int64)
    initial_cdf = messages.at_start(0).cumsum()
    return Bridge(
        np.array(pieces, PIECE), np.concatenate(tables), _strides(messages), first_pins, initial_cdf
    )


def _strides(messages: Messages) -> np.ndarray:
    """Return what a step in each free node's state adds to the joint state: (segment, node)."""
    strides = np.zeros((len(messages.segments), len(messages.process.nodes)), np.int64)
    for k, segment in enumerate(messages.segments):
        for node in segment.space.free:
            _, _, states_after = segment.space.around(node)
            strides[k, node] = states_after
    return strides
