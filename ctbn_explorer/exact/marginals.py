"""Each node's posterior at given times: α(t) β(t), summed over the states of the other nodes."""

from collections.abc import Iterator

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.exact.messages import Messages
from ctbn_explorer.exact.space import Space


def node_marginals(messages: Messages, times: np.ndarray) -> list[np.ndarray]:
    """Return an array (time, state) for each node, in the network's order."""
    tables = [np.zeros((len(times), node.size)) for node in messages.process.nodes]
    starts = [segment.start for segment in messages.segments]
    segment_of_time = np.searchsorted(starts, times, side="right") - 1
    for k, inside in _group_positions(segment_of_time):
        for positions, joint in _joint_posteriors(messages, k, times[inside]):
            fill_rows(tables, inside[positions], joint, messages.segments[k].space)
    return tables


def fill_rows(tables: list[np.ndarray], rows: np.ndarray, joint: np.ndarray, space: Space) -> None:
    """Fill some rows of every node's table, from the joint posterior at those times."""
    for node, pin in enumerate(space.pins):
        if pin is not None:
            tables[node][rows, pin] = 1
    for node, sums in space.node_sums(joint.reshape(len(rows), -1)):
        tables[node][rows] = sums / sums.sum(axis=1, keepdims=True)


def _joint_posteriors(
    messages: Messages, k: int, times: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield positions in `times`, and the joint posterior there up to a factor in each row.

    All the times lie in segment k.
    """
    segment = messages.segments[k]
    if (times == segment.start).all():
        for position in range(len(times)):
            checkpoint()
            yield np.array([position]), messages.at_start(k)
        return

    propagator = messages.propagator(k)
    last_piece = propagator.pieces - 1
    pieces_elapsed = (times - segment.start) / segment.length * propagator.pieces
    pieces_remaining = (segment.end - times) / segment.length * propagator.pieces
    piece_of_time = np.minimum(pieces_elapsed.astype(int), last_piece)
    for piece, positions in _group_positions(piece_of_time):
        elapsed = np.clip(pieces_elapsed[positions] - piece, 0, 1)
        remaining = np.clip(pieces_remaining[positions] - (last_piece - piece), 0, 1)
        alpha = messages.alphas[k][piece]
        beta = messages.betas[k][piece + 1]
        done = 0
        for joint in propagator.between(alpha, beta, elapsed, remaining):
            yield positions[done : done + len(joint)], joint
            done += len(joint)


def _group_positions(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each distinct label, with the positions that have it."""
    order = np.argsort(labels, kind="stable")
    distinct, starts = np.unique(labels[order], return_index=True)
    groups = np.split(order, starts)[1:]  # the part before the first start is empty
    return zip(distinct.tolist(), groups, strict=True)
