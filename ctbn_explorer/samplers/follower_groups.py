"""Decides which nodes go along with each node when it is regrown (`kernels/resimulate.py`)."""

import heapq
import math

import numpy as np

from ctbn_explorer._compiled.structures import LEADER, Plan
from ctbn_explorer._runtime.encoding import EncodedScenario

CLOSE = 30  # a child follows closely if its parent changes one of its rates this many times over
_LARGEST = 64
_SELDOM = 0.06  # how often a node leads, if it mostly moves in the retinue of another
_MOST_JUMPS = 500  # of any one node, in a window

Pulls = list[dict[int, float]]


def pulls(encoded: EncodedScenario) -> Pulls:
    """For each node and free child: the most that it multiplies a rate or initial probability."""
    network, free = encoded.scenario.network, set(encoded.free)
    found: Pulls = [{} for _ in network]
    for i in free:
        node = network.nodes[i]
        for parents, table in (
            (node.parents, encoded.jump_tables[i]),
            (node.initial_parents, encoded.initial_tables[i]),
        ):
            table = table.reshape(*network.shape(parents), -1)
            for axis, parent in enumerate(map(network.index, parents)):
                with np.errstate(divide="ignore", over="ignore"):
                    high = table.max(axis)
                    pull = (high[high > 0] / table.min(axis)[high > 0]).max(initial=1)
                if parent in free:
                    found[parent][i] = max(found[parent].get(i, 1), float(pull))
    return found


def plan_with_followers(encoded: EncodedScenario) -> Plan:
    """The plan of the Gibbs sampler, with a retinue for each node."""
    down, horizon = pulls(encoded), encoded.scenario.evidence.horizon
    both = [dict(children) for children in down]
    for parent, children in enumerate(down):
        for child, pull in children.items():
            both[child][parent] = max(both[child].get(parent, 1), pull)
    leaders, retinue, led = [], list[int](), list[int]()
    for node in range(len(down)):
        group, bounds = [node], [len(retinue)]
        for arcs, weakest in ((down, CLOSE), (down, 0), (both, 0)):
            _grow(group, arcs, weakest)
            bounds.append(len(retinue) + len(group))
        retinue += group
        led += group[1 : bounds[1] - bounds[0]]
        stay = horizon / max(encoded.jumps[group].max(), 1)
        longest = min(4 * horizon, _MOST_JUMPS * stay)
        leaders.append((*bounds, min(horizon / max(encoded.jumps[node], 1), longest), longest, 1))
    table = np.array(leaders, LEADER)
    table["chance"] = np.where(table["close"] > table["first"] + 1, 1, 0.25)
    table["chance"][led] = _SELDOM
    return encoded.plan._replace(leaders=table, followers=np.array(retinue))


def _grow(group: list[int], arcs: Pulls, weakest: float) -> None:
    """Add nodes along arcs of at least this pull: the strongest first, and then the nearest."""
    inside, frontier, opened = set(group), list[tuple[float, int, int]](), 0
    while len(group) < _LARGEST:
        for place in range(opened, len(group)):
            for other, pull in arcs[group[place]].items():
                if pull >= weakest and other not in inside:
                    heapq.heappush(frontier, (-round(math.log10(min(pull, 1e3))), place, other))
        opened = len(group)
        if not frontier:
            return
        if (other := heapq.heappop(frontier)[2]) not in inside:
            inside.add(other)
            group.append(other)
