"""The five cases on which `check_sampler` tests an update.

Each needs one more idea of the Gibbs update than the one before. Only the node X is ever hidden, so
one correct update of X is an exact draw from the posterior.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ctbn_explorer.model import Evidence, Interval, Network, Node, Observation, Point, Scenario

HORIZON = 2  # X leaves each state at a rate of about 2, so a path has a handful of jumps

_STATES = ("a", "b", "c")
_RATES = [[0, 1.6, 0.6], [0.5, 0, 1.7], [1.4, 0.7, 0]]
_X = Node("X", _STATES, rates=_RATES)
_START = Point("X", "a", 0)
_END = Point("X", "c", HORIZON)


class Exercise(NamedTuple):
    """One case, and the hint that is printed if an update fails it."""

    name: str
    build: Callable[[], Scenario]
    hint: str


def _scenario(nodes: list[Node], observations: list[Observation]) -> Scenario:
    return Scenario(Network(nodes), Evidence(HORIZON, observations))


def _no_children() -> Scenario:
    parent = Node("U", ["slow", "fast"], rates=[[0, 1], [1, 0]])
    x = _X.replace(parents=["U"], rates={"slow": _RATES, "fast": 2 * np.transpose(_RATES)})
    parent_path = [Interval("U", "slow", 0, 1.2), Interval("U", "fast", 1.2, HORIZON)]
    return _scenario([x, parent], [_START, _END, *parent_path])


def _still_child() -> Scenario:
    rates = {
        "a": [[0, 4], [1, 0]],
        "b": [[0, 0.2], [1, 0]],
        "c": [[0, 2], [1, 0]],
    }
    child = Node("Y", ["off", "on"], parents=["X"], rates=rates)
    return _scenario([_X, child], [_START, _END, Interval("Y", "off", 0, HORIZON)])


def _jumping_child() -> Scenario:
    """The child leaves at the same rate whatever X is, so only where it goes says anything of X."""
    forwards = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])  # p → q → r → p
    backwards = forwards.T
    share_forwards = {"a": 0.1, "b": 0.9, "c": 0.5}
    rates = {
        x: 2 * (share * forwards + (1 - share) * backwards) for x, share in share_forwards.items()
    }
    child = Node("Y", ["p", "q", "r"], parents=["X"], rates=rates)
    child_path = [
        Interval("Y", "p", 0, 0.5),
        Interval("Y", "q", 0.5, 1.5),
        Interval("Y", "p", 1.5, HORIZON),
    ]
    return _scenario([_X, child], [_START, _END, *child_path])


def _interval() -> Scenario:
    return _scenario([_X], [_START, Interval("X", "b", 0.7, 1.3), _END])


def _open_start() -> Scenario:
    return _scenario([_X.replace(initial=[0.6, 0.3, 0.1])], [Point("X", "c", 0.25)])


EXERCISES = (
    Exercise(
        "no children",
        _no_children,
        "X is seen at both ends, and its parent jumps once. Use the rates for the parent's state "
        "in each interval, draw each stay from F(t), and weigh each next state by p_future.",
    ),
    Exercise(
        "a child that stays put",
        _still_child,
        "A child that does not jump is evidence: subtract its exit rate, under each state of X, "
        "from the diagonal of R.",
    ),
    Exercise(
        "a child that jumps",
        _jumping_child,
        "At a child's jump, multiply p_future and p_past by the rate of that jump under each "
        "state of X.",
    ),
    Exercise(
        "an interval",
        _interval,
        "X must be in the observed state when the interval begins, and may not jump until it ends.",
    ),
    Exercise(
        "an open start",
        _open_start,
        "X is not seen at time 0, nor at the horizon. Draw its first state in proportion to its "
        "initial probability times p_future(0).",
    ),
)
