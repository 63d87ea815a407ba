"""Networks that come in any size: the paper's chain, and spins on a grid or in a row.

A spin is a node that is down or up. Under Glauber dynamics it is redrawn at a constant rate, and
comes out up with probability 1 / (1 + exp(−2βh)). The coupling β says how much neighbours like to
agree, and the field h is the number of its neighbours that are up, less the number that are down.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ctbn_explorer.model import Evidence, Network, Node, Point, Scenario, layout

# The head of Fan, Xu and Shelton's chain (JMLR 11, 2010) cycles through s0 → s1 → s2 or
# s0 → s3 → s4. The paper breaks the symmetry of the two loops without saying how; this is our way.
_LOOP_RATES = {(0, 1): 1.1, (0, 3): 0.9, (1, 2): 2.0, (2, 0): 2.2, (3, 4): 1.8, (4, 0): 2.0}
_E1_END_STATES = (0, 1, 3, 0, 1)  # of X0 to X4, in the paper's evidence e1

_SPIN_STATES = ("down", "up")


def chain(nodes: int = 5, horizon: float = 3, states: int = 5, slowing: float = 1) -> Scenario:
    """Build the paper's chain X0 → X1 → …, in which each node follows the one before (§5).

    Args:
        nodes: the length of the chain.
        horizon: the time at which the end is observed.
        states: the number of each node's states. With five, X0 goes round the paper's two loops.
            With any other number it goes round a single cycle.
        slowing: the rates of node i, from X1 on, are multiplied by `slowing ** i`.

    Returns:
        The chain with the paper's evidence e1, repeated along it: each node starts in s0, and its
        last state is observed.

    Examples:
        >>> chain(3).network.names
        ('X0', 'X1', 'X2')
    """
    labels = [f"s{state}" for state in range(states)]
    members = [Node("X0", labels, rates=_head_rates(states).tolist())]
    for i in range(1, nodes):
        rates = {
            label: (_following_rates(states, parent_state) * slowing**i).tolist()
            for parent_state, label in enumerate(labels)
        }
        members.append(Node(f"X{i}", labels, parents=[f"X{i - 1}"], rates=rates))

    starts = [Point(node.name, "s0", 0) for node in members]
    ends = []
    for i in range(nodes):
        end_state = _E1_END_STATES[i % len(_E1_END_STATES)] % states
        ends.append(Point(f"X{i}", labels[end_state], horizon))
    return Scenario(Network(members), Evidence(horizon, starts + ends))


def _head_rates(states: int) -> np.ndarray:
    """Return the rates (from, to) of X0, which seldom strays from its loops."""
    single_cycle = {(state, (state + 1) % states): 2.0 for state in range(states)}
    loops = _LOOP_RATES if states == 5 else single_cycle
    rates = np.full((states, states), 0.01)
    for jump, rate in loops.items():
        rates[jump] = rate
    np.fill_diagonal(rates, 0)
    return rates


def _following_rates(states: int, parent_state: int) -> np.ndarray:
    """Return the rates (from, to) of a node that hurries to its parent's state."""
    rates = np.full((states, states), 0.1)
    rates[:, parent_state] = 10
    np.fill_diagonal(rates, 0)
    return rates


def ising(side: int, coupling: float = 0.5, horizon: float = 2) -> Scenario:
    """Build a square grid of spins, each redrawn at a rate of 2.

    Args:
        side: the number of rows, and of columns. Rows have letters, and columns have numbers.
        coupling: β.
        horizon: the time at which the end is observed.

    Returns:
        The grid, seen with all spins down at the start, and with its left half up at the end.

    Examples:
        >>> ising(2).network["A1"].parents
        ('A2', 'B1')
    """
    cells = itertools.product(range(side), repeat=2)
    names = {(row, column): f"{chr(ord('A') + row)}{column + 1}" for row, column in cells}
    members = []
    observations = []
    for (row, column), name in names.items():
        around = [(row - 1, column), (row, column - 1), (row, column + 1), (row + 1, column)]
        neighbours = [names[cell] for cell in around if cell in names]
        rates = {
            states: [[0, round(2 * up, 4)], [round(2 * (1 - up), 4), 0]]
            for states, up in _probabilities_of_up(len(neighbours), coupling)
        }
        position = (column * layout.SPACING, row * layout.SPACING)
        members.append(Node(name, _SPIN_STATES, parents=neighbours, rates=rates, position=position))
        observations.append(Point(name, "down", 0))
        observations.append(Point(name, "up" if column < side / 2 else "down", horizon))
    return Scenario(Network(members), Evidence(horizon, observations))


def spins(
    nodes: int = 8, coupling: float = 0.5, rate: float = 2, horizon: float = 0.64
) -> Scenario:
    """Build the row of spins of Cohn, El-Hay, Friedman and Kupferman (2010).

    Args:
        nodes: the number of spins.
        coupling: β.
        rate: how often each spin is redrawn, which they call τ.
        horizon: the time at which the end is observed.

    Returns:
        The row, seen at both ends of time. Eight spins go from ++++++−− to −−−+++++, and other
        numbers keep those proportions.

    Examples:
        >>> spins(3).network["S2"].parents
        ('S1', 'S3')
    """
    names = [f"S{i + 1}" for i in range(nodes)]
    members = []
    observations = []
    for i, name in enumerate(names):
        neighbours = [names[j] for j in (i - 1, i + 1) if 0 <= j < nodes]
        rates = {
            states: [[0, rate * up], [rate * (1 - up), 0]]
            for states, up in _probabilities_of_up(len(neighbours), coupling)
        }
        members.append(Node(name, _SPIN_STATES, parents=neighbours, rates=rates))
        observations.append(Point(name, "up" if i < 3 * nodes / 4 else "down", 0))
        observations.append(Point(name, "down" if i < 3 * nodes / 8 else "up", horizon))
    return Scenario(Network(members), Evidence(horizon, observations))


def _probabilities_of_up(
    neighbours: int, coupling: float
) -> Iterator[tuple[tuple[str, ...], float]]:
    """Yield each joint state of a spin's neighbours, and the probability that it is redrawn up."""
    for states in itertools.product(_SPIN_STATES, repeat=neighbours):
        field = states.count("up") - states.count("down")
        yield states, 1 / (1 + math.exp(-2 * coupling * field))
