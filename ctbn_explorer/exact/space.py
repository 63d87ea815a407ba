"""The joint states that remain when some nodes are known to be in one state.

A node under interval evidence is *pinned* to the state observed, and the others are *free*. Only
free nodes multiply the number of joint states. Nodes go by their positions in the network.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

Pins = tuple[int | None, ...]  # for each node, the state that it is pinned to, or None if free


class Space:
    """The joint states of the free nodes, as an array with one axis for each of them.

    A message is such an array, flattened.

    Attributes:
        pins: The state of each pinned node, and None for each free one.
        free: The free nodes, in the network's order, which is also the order of the axes.
        sizes: The number of states of each free node.
        shape: The shape of a message before it is flattened.
        size: The number of joint states.
    """

    def __init__(self, sizes: Sequence[int], pins: Pins) -> None:
        self.pins = pins
        self.free = tuple(node for node, pin in enumerate(pins) if pin is None)
        self.sizes = tuple(sizes[node] for node in self.free)
        self.shape = self.sizes
        self.size = math.prod(self.shape)

    def around(self, node: int) -> tuple[int, int, int]:
        """Return the numbers of states of the free nodes before a node, of it, and after it."""
        axis = self.free.index(node)
        before = math.prod(self.shape[:axis])
        after = math.prod(self.shape[axis + 1 :])
        return before, self.shape[axis], after

    def shifted(self, node: int, shift: int) -> np.ndarray:
        """Return where each joint state goes if a node moves on by `shift` states, cyclically."""
        joint_states = np.arange(self.size, dtype=np.int32).reshape(self.shape)
        return np.roll(joint_states, -shift, self.free.index(node))

    def node_sums(self, values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each free node, and `values` (row, joint state) summed to (row, its state)."""
        # Each node is summed out once it has been read, so the array shrinks at every step.
        for node, size in zip(self.free, self.sizes, strict=True):
            values = values.reshape(len(values), size, -1)
            yield node, values.sum(axis=2)
            values = values.sum(axis=1)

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


class ListedSpace(Space):
    """Only some of the joint states, in a list that no jump of a free node leaves.

    Attributes:
        states: An array (joint state, node) of bytes, with a column for the pinned nodes too.
    """

    def __init__(self, sizes: Sequence[int], pins: Pins, states: np.ndarray) -> None:
        super().__init__(sizes, pins)
        self.states = states[np.argsort(row_keys(states))]
        self.size = len(states)
        self.shape = (self.size,)
        self._neighbours: dict[int, np.ndarray] = {}

    def find(self, states: np.ndarray) -> np.ndarray:
        """Return the position in the list of each of some joint states, or −1 if it has none."""
        listed = row_keys(self.states)
        wanted = row_keys(states)
        positions = np.searchsorted(listed, wanted).clip(max=self.size - 1)
        return np.where(listed[positions] == wanted, positions, -1)

    def neighbours(self, node: int) -> np.ndarray:
        """Return where each joint state goes if a node enters each state: (joint state, state).

        A jump that would leave the list has rate 0, so it is said to go nowhere.
        """
        if node not in self._neighbours:
            moved = self.states.copy()
            columns = []
            for state in range(self.sizes[self.free.index(node)]):
                moved[:, node] = state
                found = self.find(moved)
                columns.append(np.where(found >= 0, found, np.arange(self.size)))
            self._neighbours[node] = np.stack(columns, axis=1, dtype=np.int32)
        return self._neighbours[node]

    def shifted(self, node: int, shift: int) -> np.ndarray:
        neighbours = self.neighbours(node)
        entered = (self.states[:, node].astype(int) + shift) % neighbours.shape[1]
        return neighbours[np.arange(self.size), entered]

    def node_sums(self, values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        for node, size in zip(self.free, self.sizes, strict=True):
            yield node, np.array([np.bincount(self.states[:, node], row, size) for row in values])

    def spread(self, table: np.ndarray, nodes: Sequence[int]) -> np.ndarray:
        return table[tuple(self.states[:, node] for node in nodes)]

    def collect(self, values: np.ndarray, table: np.ndarray, nodes: Sequence[int]) -> None:
        family_shape = table.shape[: len(nodes)]
        cells = np.ravel_multi_index([self.states[:, node] for node in nodes], family_shape)
        columns = values.reshape(self.size, -1).T
        sums = [np.bincount(cells, column, math.prod(family_shape)) for column in columns]
        table += np.stack(sums, axis=-1).reshape(table.shape)


def row_keys(states: np.ndarray) -> np.ndarray:
    """View each row of an array of bytes as one string, which can be sorted and compared."""
    return np.ascontiguousarray(states).view(f"S{states.shape[1]}").ravel()
