"""What a case of `check_sampler` consists of, and the pieces from which the cases are built."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ctbn_explorer.model import Evidence, Interval, Network, Node, Observation, Point, Scenario

HORIZON = 2  # X leaves each state at a rate of about 1, so a path has a few jumps

RATES = [[0, 1.0, 0.4], [0.3, 0, 1.1], [0.9, 0.4, 0]]
X = Node("X", ["a", "b", "c"], rates=RATES)
START = Point("X", "a", 0)


class Exercise(NamedTuple):
    """One case, and what is said if an update fails it."""

    name: str
    build: Callable[[], Scenario]
    builds_on: tuple[str, ...]  # the names of the cases whose terms it needs as well
    term: str  # of the update; completes "Wrong or missing: …"
    hint: str


def scenario(nodes: Iterable[Node], observations: Iterable[Observation]) -> Scenario:
    """Return a scenario with the horizon that all the cases have."""
    return Scenario(Network(nodes), Evidence(HORIZON, observations))


def seen_path(node: str, stays: dict[float, str]) -> list[Observation]:
    """Observe the whole path of a node, given the time at which each stay begins and its state."""
    ends = [*list(stays)[1:], HORIZON]
    return [
        Interval(node, state, start, end)
        for (start, state), end in zip(stays.items(), ends, strict=True)
    ]


def switch(name: str) -> Node:
    """Return a node with no parents, which goes off and on."""
    return Node(name, ["off", "on"], rates=[[0, 1], [1, 0]])
