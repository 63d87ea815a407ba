"""The sufficient statistics of a network, laid out as one flat vector.

For each node and each configuration u of its parents, they are the residence time T[a | u] in each
state and the number of transitions M[a, b | u] (Nodelman, Shelton and Koller, UAI 2003). §5 of the
paper judges a sampler by how well it estimates their posterior expectations.

Each node has a table (*parents' states, from, to), shaped like its rates, with T on the diagonal
and M off it. The vector is these tables, flattened, one after another.
"""

import math

import numpy as np

from ctbn_explorer.model import tables
from ctbn_explorer.model.network import Network

# The paper's own cut-off (§5). Smaller statistics would swamp an average of relative errors.
ERROR_THRESHOLD = 0.05


class StatisticsLayout:
    """Where each of a network's statistics lies in the flat vector.

    Attributes:
        network: The network.
        shapes: The shape of each node's table.
        offsets: An array (nodes + 1,) of where each table starts, and where the last one ends.
        size: The length of the vector.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.shapes = [network.shape((*node.parents, node.name, node.name)) for node in network]
        sizes = [math.prod(shape) for shape in self.shapes]
        self.offsets = np.cumsum([0, *sizes])
        self.size = int(self.offsets[-1])

    def span(self, node: str) -> slice:
        """Return the part of the vector that holds a node's table."""
        index = self.network.index(node)
        return slice(self.offsets[index], self.offsets[index + 1])

    def table(self, flat: np.ndarray, node: str) -> np.ndarray:
        """Take a node's table (…, *parents' states, from, to) out of an array (…, size)."""
        shape = self.shapes[self.network.index(node)]
        return flat[..., self.span(node)].reshape(*flat.shape[:-1], *shape)

    def describe(self, position: int) -> tuple[str, str, str, str]:
        """Return a statistic's node, its parents' states in words, and its states from and to."""
        index = int(np.searchsorted(self.offsets, position, side="right")) - 1
        node = self.network.nodes[index]
        within_table = position - self.offsets[index]
        *parent_indices, a, b = np.unravel_index(within_table, self.shapes[index])
        given = tuple(
            self.network[parent].states[state]
            for parent, state in zip(node.parents, parent_indices, strict=True)
        )
        return node.name, tables.describe(node.parents, given), node.states[a], node.states[b]

    def name(self, position: int) -> str:
        """Name a statistic for users, as in "jumps of Grass dry→wet given Rain=yes"."""
        node, given, origin, target = self.describe(position)
        if origin == target:
            return f"time {node} spends in {origin}{given}"
        return f"jumps of {node} {origin}→{target}{given}"


def residence(table: np.ndarray) -> np.ndarray:
    """Return the residence times (…, state) from a table (…, from, to)."""
    return np.diagonal(table, axis1=-2, axis2=-1).copy()


def transitions(table: np.ndarray) -> np.ndarray:
    """Return the numbers of transitions (…, from, to) from a table, with zeros on the diagonal."""
    is_diagonal = np.eye(table.shape[-1], dtype=bool)
    return np.where(is_diagonal, 0.0, table)


def relative_error(estimate: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Compute the paper's average relative error (§5): the mean of |θ̂ − θ| / θ where θ > 0.05.

    Args:
        estimate: The estimates θ̂, of shape (…, size).
        truth: The exact values θ, of shape (size,).

    Returns:
        An array of shape (…), with one error for each vector of estimates.
    """
    counted = counted_statistics(truth)
    errors = np.abs(estimate[..., counted] / truth[counted] - 1)
    return np.mean(errors, axis=-1)


def counted_statistics(truth: np.ndarray) -> np.ndarray:
    """Return a Boolean array (size,) of the statistics that the relative error averages over.

    If all of them are small, as when the horizon is very short, the cut-off falls so that some
    are still counted.
    """
    cut_off = min(ERROR_THRESHOLD, 0.5 * truth.max())
    return truth > cut_off
