"""The sufficient statistics of a network, laid out as one flat vector.

Each node has a table (*parents' states, from, to), shaped like its rates. Off the diagonal it
counts jumps; on the diagonal it holds the time spent in the state. The vector is these tables, one
after another.
"""

import math

import numpy as np

from ctbn_explorer.model import Network, tables

ERROR_THRESHOLD = 0.05


class StatisticsLayout:
    """Where each statistic lies in the flat vector."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.shapes = [network.shape((*node.parents, node.name, node.name)) for node in network]
        self.offsets = np.cumsum([0, *map(math.prod, self.shapes)])
        self.size = int(self.offsets[-1])

    def span(self, node: str) -> slice:
        i = self.network.index(node)
        return slice(self.offsets[i], self.offsets[i + 1])

    def table(self, flat: np.ndarray, node: str) -> np.ndarray:
        """One node's table, from an array whose last axis is the flat vector."""
        shape = self.shapes[self.network.index(node)]
        return flat[..., self.span(node)].reshape(*flat.shape[:-1], *shape)

    def describe(self, position: int) -> tuple[str, str, str, str]:
        """A statistic's node, its parents' states in words, and its two states."""
        i = int(np.searchsorted(self.offsets, position, side="right")) - 1
        node = self.network.nodes[i]
        *given, a, b = np.unravel_index(position - self.offsets[i], self.shapes[i])
        states = tuple(self.network[p].states[s] for p, s in zip(node.parents, given, strict=True))
        return node.name, tables.describe(node.parents, states), node.states[a], node.states[b]

    def name(self, position: int) -> str:
        node, given, a, b = self.describe(position)
        return f"time {node} spends in {a}{given}" if a == b else f"jumps of {node} {a}→{b}{given}"


def residence(table: np.ndarray) -> np.ndarray:
    return np.diagonal(table, axis1=-2, axis2=-1).copy()


def transitions(table: np.ndarray) -> np.ndarray:
    return np.where(np.eye(table.shape[-1], dtype=bool), 0.0, table)


def relative_error(estimate: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The paper's average relative error (§5): the mean over statistics whose truth exceeds 0.05.

    The last axis of `estimate` is the flat vector.
    """
    counted = counted_statistics(truth)
    return np.mean(np.abs(estimate[..., counted] / truth[counted] - 1), axis=-1)


def counted_statistics(truth: np.ndarray) -> np.ndarray:
    """The statistics that the error averages. The cut shrinks if time is in very small units."""
    return truth > min(ERROR_THRESHOLD, 0.5 * truth.max())
