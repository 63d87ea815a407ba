"""Networks that come in any size: the paper's chain, and spins on a grid or in a row."""

import itertools
import math

import numpy as np

from ctbn_explorer.model import Evidence, Network, Node, Point, Scenario, layout

# The head of Fan, Xu and Shelton's chain (JMLR 11, 2010) cycles through s0 → s1 → s2 or
# s0 → s3 → s4. The paper breaks the symmetry of the two loops without saying how; this is our way.
_LOOPS = {(0, 1): 1.1, (0, 3): 0.9, (1, 2): 2.0, (2, 0): 2.2, (3, 4): 1.8, (4, 0): 2.0}
_ENDS = (0, 1, 3, 0, 1)


def chain(nodes: int = 5, horizon: float = 3, states: int = 5, slowing: float = 1) -> Scenario:
    """X0 → X1 → …, each following the one before, with the paper's evidence e1 repeated along it.

    Each node's rates are `slowing` times its parent's. With other than five states, the head goes
    round a single cycle.
    """
    labels = [f"s{i}" for i in range(states)]
    head = np.full((states, states), 0.01)
    cycle = {(a, (a + 1) % states): 2.0 for a in range(states)}
    for pair, rate in (_LOOPS if states == 5 else cycle).items():
        head[pair] = rate
    off_diagonal = 1 - np.eye(states)
    members = [Node("X0", labels, rates=(head * off_diagonal).tolist())]
    for i in range(1, nodes):
        rates = {
            label: (np.where(np.arange(states) == s, 10, 0.1) * off_diagonal * slowing**i).tolist()
            for s, label in enumerate(labels)
        }
        members.append(Node(f"X{i}", labels, parents=[f"X{i - 1}"], rates=rates))
    starts = [Point(node.name, "s0", 0) for node in members]
    ends = [Point(f"X{i}", labels[_ENDS[i % 5] % states], horizon) for i in range(nodes)]
    return Scenario(Network(members), Evidence(horizon, starts + ends))


def ising(side: int, coupling: float = 0.5, horizon: float = 2) -> Scenario:
    """A square of spins under Glauber dynamics: all down at first, the left half up at the end."""
    cells = list(itertools.product(range(side), repeat=2))
    names = {(r, c): f"{chr(ord('A') + r)}{c + 1}" for r, c in cells}
    nodes, seen = [], []
    for (r, c), name in names.items():
        around = ((r - 1, c), (r, c - 1), (r, c + 1), (r + 1, c))
        parents = [names[cell] for cell in around if cell in names]
        rates = {}
        for given in itertools.product(("down", "up"), repeat=len(parents)):
            field = given.count("up") - given.count("down")
            up = 1 / (1 + math.exp(-2 * coupling * field))
            rates[given] = [[0, round(2 * up, 4)], [round(2 * (1 - up), 4), 0]]
        position = c * layout.SPACING, r * layout.SPACING
        nodes.append(Node(name, ["down", "up"], parents=parents, rates=rates, position=position))
        seen += [Point(name, "down", 0), Point(name, "up" if 2 * c < side else "down", horizon)]
    return Scenario(Network(nodes), Evidence(horizon, seen))


def spins(
    nodes: int = 8, coupling: float = 0.5, rate: float = 2, horizon: float = 0.64
) -> Scenario:
    """The chain of spins of Cohn, El-Hay, Friedman and Kupferman (2010), seen at both ends."""
    names, members, seen = [f"S{i + 1}" for i in range(nodes)], [], []
    for i, name in enumerate(names):
        parents, rates = names[max(i - 1, 0) : i] + names[i + 1 : i + 2], {}
        for given in itertools.product(("down", "up"), repeat=len(parents)):
            up = 1 / (1 + math.exp(-2 * coupling * (given.count("up") - given.count("down"))))
            rates[given] = [[0, rate * up], [rate * (1 - up), 0]]
        members.append(Node(name, ["down", "up"], parents=parents, rates=rates))
        seen.append(Point(name, "up" if i < 3 * nodes / 4 else "down", 0))
        seen.append(Point(name, "down" if i < 3 * nodes / 8 else "up", horizon))
    return Scenario(Network(members), Evidence(horizon, seen))
