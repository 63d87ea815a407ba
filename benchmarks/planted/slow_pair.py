"""A random network that mixes well, but for one pair of nodes over one stretch of time.

The pair is at rest, and all but never leaves it. The evidence says that both were away at some
moment between two times, and not by which of two routes. The follower nearly always takes the
leader's route, so neither can change it alone. No other node has any effect on the pair.
"""

from typing import NamedTuple

import numpy as np

import ctbn_explorer as ce
from benchmarks.planted import surroundings
from benchmarks.planted.nodes import log_uniform, make_node, mild_node
from ctbn_explorer.model.observations import Observation

# Outside a stretch shorter than this, the follower is seen at rest. Otherwise a chain may start
# with both away for hundreds of stays, which wears off even more slowly than the planted mode.
_SHORT = 0.05


class SlowPair(NamedTuple):
    """A scenario, and where its slow mode is."""

    scenario: ce.Scenario
    leader: str
    follower: str
    stretch: tuple[float, float]
    first_route: float  # the posterior probability that the leader goes through state "1"


def slow_pair(seed: int, nodes: int = 12, share: float = 0.3, stray: float = 0.005) -> SlowPair:
    """Plant a pair among so many nodes in all, over a `share` of the horizon.

    `stray` is the odds that the follower takes the other route. With 0, chains never cross.
    """
    rng = np.random.default_rng(seed)
    horizon = log_uniform(rng, 0.1, 1000)
    length = share * horizon
    start = rng.uniform(0, horizon - length)
    first_route = rng.uniform(0.3, 0.7)
    seldom = 0.001 / horizon
    back = 2 / length
    quickly = 6 / length

    def leading() -> list[list[float]]:
        return [[0, seldom * first_route, seldom * (1 - first_route)], [back, 0, 0], [back, 0, 0]]

    def following(route: int) -> list[list[float]]:
        if route == 0:
            return [[0, 0, 0], [quickly, 0, 0], [quickly, 0, 0]]
        away = [0, quickly, stray * quickly] if route == 1 else [0, stray * quickly, quickly]
        return [away, [back, 0, 0], [back, 0, 0]]

    leader = make_node("Leader", [], leading, (1, 0, 0))
    follower = make_node("Follower", [leader], following, (1, 0, 0))
    seen: list[Observation] = []
    for node in (leader, follower):
        seen.append(ce.Point(node.name, "0", start))
        seen.append(ce.Reading(node.name, start + length / 2, {"0": 0, "1": 1, "2": 1}))
        seen.append(ce.Point(node.name, "0", start + length))
    if share < _SHORT:
        seen.append(ce.Interval(follower.name, "0", 0, start))
        seen.append(ce.Interval(follower.name, "0", start + length, horizon))

    # Each has an unobserved child too, whose arc is innocent.
    children = [
        mild_node(f"Child{i}", [n], 2, horizon, rng) for i, n in enumerate([leader, follower])
    ]
    others, also_seen = surroundings.background(nodes - 4, horizon, rng)
    everyone = [leader, follower, *children, *others]
    network = ce.Network(everyone[i] for i in rng.permutation(nodes))
    scenario = ce.Scenario(network, ce.Evidence(horizon, seen + also_seen), name=f"Pair {seed}")
    return SlowPair(scenario, leader.name, follower.name, (start, start + length), first_route)
