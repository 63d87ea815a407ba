"""Decides which nodes are simulated afresh along with each node (`_compiled/resimulate.py`).

Each node leads three nested groups: itself with its close followers, then its other descendants
too, and then its other neighbours as well. The kernel picks one of the three for each move.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from ctbn_explorer._compiled.structures import LEADER, Plan
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.model.coupling import couplings

# A child follows closely from this coupling strength on. Its jumps then all but pin its parent's.
CLOSE = 30
# A larger group is seldom accepted, and each try costs in proportion to its size.
_LARGEST_GROUP = 64
# Strengths are compared by their power of ten, and beyond this one all count as equally tight.
_STRONGEST = 1e3
# A window holds at most this many jumps of any member, which bounds the cost of a move.
_MOST_JUMPS = 500
# A window may be this many horizons long, so that it often covers the whole horizon.
_LONGEST_WINDOW = 4

# How often a node leads a move after its own update.
_CHANCE_WITH_FOLLOWERS = 1  # Gibbs alone can hardly move it
_CHANCE_ALONE = 0.25  # Gibbs moves it well enough
_CHANCE_AS_FOLLOWER = 0.06  # it already moves whenever its leader does

# The most coupled moves that it then leads (`_compiled/coupled.py`).
_MOST_COUPLINGS = 20  # more would cost as much as the rest of the sweep
_MOST_COUPLINGS_AS_FOLLOWER = 1  # its leader's moves change it too

Strengths = list[dict[int, float]]  # for each node, the coupling strength to each of some others


class _Candidate(NamedTuple):
    """A node that could join a group. The smallest tuple joins first."""

    weakness: int  # minus the power of ten of its coupling strength
    joined_to: int  # the place in the group of the member that it is coupled to
    node: int


def plan_with_followers(encoded: EncodedScenario) -> Plan:
    """Return the plan of the Gibbs sampler, with the groups that each node leads."""
    to_children = _strengths_to_children(encoded)
    to_neighbours = _in_both_directions(to_children)
    leaders = np.zeros(len(to_children), LEADER)
    all_groups: list[int] = []  # end to end
    close_followers: list[int] = []
    for node, leader in enumerate(leaders):
        close = _grown([node], to_children, weakest=CLOSE)
        below = _grown(close, to_children, weakest=0)
        group = _grown(below, to_neighbours, weakest=0)
        leader["first"] = len(all_groups)
        leader["close"] = len(all_groups) + len(close)
        leader["below"] = len(all_groups) + len(below)
        leader["end"] = len(all_groups) + len(group)
        leader["shortest"], leader["longest"] = _window_lengths(encoded, group)
        leader["chance"] = _CHANCE_WITH_FOLLOWERS if len(close) > 1 else _CHANCE_ALONE
        leader["couplings"] = _couplings(encoded, close)
        all_groups += group
        close_followers += close[1:]
    leaders["chance"][close_followers] = _CHANCE_AS_FOLLOWER
    wanted = leaders["couplings"][close_followers]
    leaders["couplings"][close_followers] = np.minimum(wanted, _MOST_COUPLINGS_AS_FOLLOWER)
    return encoded.plan._replace(leaders=leaders, followers=np.array(all_groups))


def has_close_followers(encoded: EncodedScenario) -> bool:
    """Return whether some hidden node follows a hidden parent closely."""
    strengths = _strengths_to_children(encoded)
    return any(strength >= CLOSE for children in strengths for strength in children.values())


def _strengths_to_children(encoded: EncodedScenario) -> Strengths:
    """Return the strength of each arc between two nodes whose paths the evidence leaves open."""
    network = encoded.scenario.network
    free = set(encoded.free)
    strengths: Strengths = [{} for _ in network]
    for arc in couplings(network):
        parent = network.index(arc.parent)
        child = network.index(arc.child)
        if parent in free and child in free:
            strengths[parent][child] = max(strengths[parent].get(child, 1), arc.strength)
    return strengths


def _in_both_directions(to_children: Strengths) -> Strengths:
    """Return the same arcs, with each also leading from the child to the parent."""
    both = [dict(children) for children in to_children]
    for parent, children in enumerate(to_children):
        for child, strength in children.items():
            both[child][parent] = max(both[child].get(parent, 1), strength)
    return both


def _grown(members: list[int], arcs: Strengths, weakest: float) -> list[int]:
    """Add nodes along arcs of at least some strength: the strongest first, then the nearest."""
    group = list(members)
    candidates: list[_Candidate] = []  # a heap

    def offer_neighbours(place: int) -> None:
        for other, strength in arcs[group[place]].items():
            if strength >= weakest and other not in group:
                weakness = -round(math.log10(min(strength, _STRONGEST)))
                heapq.heappush(candidates, _Candidate(weakness, place, other))

    for place in range(len(group)):
        offer_neighbours(place)
    while candidates and len(group) < _LARGEST_GROUP:
        best = heapq.heappop(candidates)
        if best.node not in group:
            group.append(best.node)
            offer_neighbours(len(group) - 1)
    return group


def _couplings(encoded: EncodedScenario, close: list[int]) -> int:
    """Return how many coupled moves suit a leader, which comes first among its close followers.

    They pay where many jumps pass down a long line. With a single follower, or a leader that seldom
    jumps, simulating the group afresh does as well for less.
    """
    further_followers = max(len(close) - 2, 0)
    return min(int(encoded.jumps[close[0]]) * further_followers, _MOST_COUPLINGS)


def _window_lengths(encoded: EncodedScenario, group: list[int]) -> tuple[float, float]:
    """Return the shortest and longest windows of time in which to move a group.

    The shortest is about one stay of the leader, which is the group's first member.
    """
    horizon = encoded.scenario.evidence.horizon
    leaders_stay = horizon / max(encoded.jumps[group[0]], 1)
    shortest_stay = horizon / max(encoded.jumps[group].max(), 1)
    longest = min(_LONGEST_WINDOW * horizon, _MOST_JUMPS * shortest_stay)
    return min(leaders_stay, longest), longest
