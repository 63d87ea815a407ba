"""The joint states that remain when some nodes are pinned to one state."""

import math
from collections.abc import Sequence

import numpy as np

Pins = tuple[int | None, ...]


class Space:
    """A tensor with one axis per free node, in the network's order. Nodes go by their positions.

    Messages are such tensors, flattened. A pinned node takes no axis and costs nothing.
    """

    def __init__(self, sizes: Sequence[int], pins: Pins) -> None:
        self.pins = pins
        self.free = tuple(node for node, pin in enumerate(pins) if pin is None)
        self.shape = tuple(sizes[node] for node in self.free)
        self.size = math.prod(self.shape)

    def around(self, node: int) -> tuple[int, int, int]:
        """The shape (nodes before, this free node, nodes after)."""
        axis = self.free.index(node)
        return math.prod(self.shape[:axis]), self.shape[axis], math.prod(self.shape[axis + 1 :])

    def spread(self, table: np.ndarray, nodes: Sequence[int]) -> np.ndarray:
        """A table with one axis for each of `nodes`, as an array that broadcasts to `shape`."""
        shape = [n if node in nodes else 1 for node, n in zip(self.free, self.shape, strict=True)]
        return self._view(table, nodes).reshape(shape)

    def collect(self, values: np.ndarray, table: np.ndarray, nodes: Sequence[int]) -> None:
        """Sum `values` over the other nodes and add them to `table`: the transpose of `spread`.

        Axes of `table` beyond those of `nodes` match the last axes of `values`.
        """
        others = tuple(axis for axis, node in enumerate(self.free) if node not in nodes)
        view = self._view(table, nodes)
        view += values.reshape(self.shape + table.shape[len(nodes) :]).sum(axis=others)

    def _view(self, table: np.ndarray, nodes: Sequence[int]) -> np.ndarray:
        """The part of `table` that agrees with the pins, its axes in the network's order."""
        index = [slice(None) if (pin := self.pins[node]) is None else pin for node in nodes]
        view = table[(*index, ...)]
        free = [node for node in nodes if self.pins[node] is None]
        order = sorted(range(len(free)), key=free.__getitem__)
        return view.transpose(*order, *range(len(free), view.ndim)) if free else view
