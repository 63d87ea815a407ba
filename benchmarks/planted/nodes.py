"""Short ways to write the nodes of a random network. States are named "0", "1" and so on."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

import ctbn_explorer as ce


def make_node(
    name: str,
    parents: Sequence[ce.Node],
    rates: Callable[..., ArrayLike],
    initial: Sequence[float] = (1, 0),
) -> ce.Node:
    """Make a node whose matrix is `rates(*states)`, given its parents' states as numbers."""
    matrices = {}
    for given in itertools.product(*(parent.states for parent in parents)):
        matrix = np.array(rates(*map(int, given)), dtype=float)
        np.fill_diagonal(matrix, 0)
        matrices[given] = matrix.tolist()
    states = [str(state) for state in range(len(initial))]
    names = [parent.name for parent in parents]
    return ce.Node(name, states, parents=names, rates=matrices, initial=initial)


def switch(on: float, off: float = 0) -> list[list[float]]:
    """Return the matrix of a node with two states."""
    return [[0, on], [off, 0]]


def root(name: str, on: float, off: float = 0, initial: Sequence[float] = (1, 0)) -> ce.Node:
    """Make a node with two states and no parents."""
    return make_node(name, [], lambda: switch(on, off), initial)


def mild_node(
    name: str, parents: Sequence[ce.Node], size: int, horizon: float, rng: np.random.Generator
) -> ce.Node:
    """Make a node that jumps a few times, at rates that its parents change threefold at most."""

    def rates(*_: int) -> np.ndarray:
        return rng.uniform(1.5, 4.5, (size, size)) / (size - 1) / horizon

    return make_node(name, parents, rates, [1 / size] * size)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))
