"""The joint states that remain when some nodes are known to be in one state.

A node under interval evidence is *pinned* to the state observed, and the others are *free*. Only
free nodes multiply the number of joint states. Nodes go by their positions in the network.
"""

import math
from collections.abc import Sequence

import numpy as np

Pins = tuple[int | None, ...]  # for each node, the state that it is pinned to, or None if free


class Space:
    """The joint states of the free nodes, as an array with one axis for each of them.

    A message is such an array, flattened.

    Attributes:
        pins: The state of each pinned node, and None for each free one.
        free: The free nodes, in the network's order, which is also the order of the axes.
        shape: The number of states of each free node.
        size: The number of joint states.
    """

    def __init__(self, sizes: Sequence[int], pins: Pins) -> None:
        self.pins = pins
        self.free = tuple(node for node, pin in enumerate(pins) if pin is None)
        self.shape = tuple(sizes[node] for node in self.free)
        self.size = math.prod(self.shape)

    def around(self, node: int) -> tuple[int, int, int]:
        """Return the numbers of states of the free nodes before a node, of it, and after it."""
        axis = self.free.index(node)
        before = math.prod(self.shape[:axis])
        after = math.prod(self.shape[axis + 1 :])
        return before, self.shape[axis], after

    def spread(self, table: np.ndarray, nodes: Sequence[int]) -> np.ndarray:
        """Turn a table with an axis for each of `nodes` into one that broadcasts to `shape`."""
        axes = zip(self.free, self.shape, strict=True)
        shape = [size if node in nodes else 1 for node, size in axes]
        return self._view(table, nodes).reshape(shape)

    def collect(self, values: np.ndarray, table: np.ndarray, nodes: Sequence[int]) -> None:
        """Sum `values` over all but `nodes` and add them to `table`: the transpose of `spread`.

        Axes of `table` beyond those of `nodes` match the last axes of `values`.
        """
        other_axes = tuple(axis for axis, node in enumerate(self.free) if node not in nodes)
        extra_shape = table.shape[len(nodes) :]
        view = self._view(table, nodes)
        view += values.reshape(self.shape + extra_shape).sum(axis=other_axes)

    def _view(self, table: np.ndarray, nodes: Sequence[int]) -> np.ndarray:
        """Return the part of `table` that agrees with the pins, its axes in the network's order."""
        pins = [self.pins[node] for node in nodes]
        index = [slice(None) if pin is None else pin for pin in pins]
        view = table[(*index, ...)]  # with the ellipsis, even a single entry is a view
        free = [node for node in nodes if self.pins[node] is None]
        if not free:
            return view
        in_network_order = sorted(range(len(free)), key=lambda axis: free[axis])
        extra_axes = range(len(free), view.ndim)
        return view.transpose(*in_network_order, *extra_axes)
