"""Says in words what sets each of two stories apart.

Stories differ either in where some nodes are at one time, or in which states they pass through.
The first is said unless the second tells the stories apart more clearly.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ctbn_explorer.model import Network

# A state is mentioned if a story makes it this many times as probable as the other story does, and
# if the gap is at least this share of the node's largest.
_TELLING_RATIO = 3
_TELLING_SHARE = 0.2
_NEARLY_ALWAYS = 0.95  # a probability that needs no "usually"
_NAMES_SHOWN = 5  # in one list, which should be read at a glance
_CLAUSES_SHOWN = 3  # in one story, for the same reason


class Whereabouts(NamedTuple):
    """Where one node is found in each story. Both arrays are probabilities: (story, state)."""

    at_one_time: np.ndarray
    ever: np.ndarray  # of being in the state at any time in or near the stretch


def story_words(network: Network, nodes: Mapping[int, Whereabouts], when: str) -> list[str]:
    """Describe both stories by these nodes, the clearest of which come first."""
    by_place = sum(np.abs(np.diff(node.at_one_time, axis=0)).sum() / 2 for node in nodes.values())
    gaps = [node.ever[0] - node.ever[1] for node in nodes.values()]
    by_route = sum(min(gap.max(), -gap.min()) for gap in gaps)  # each needs a state of its own
    if by_route > by_place:
        routes = {node: found.ever for node, found in nodes.items()}
        return [_clauses(network, routes, side, is_route=True) for side in (0, 1)]
    places = {node: found.at_one_time for node, found in nodes.items()}
    return [f"{_clauses(network, places, side, is_route=False)} at t = {when}" for side in (0, 1)]


def _clauses(network: Network, nodes: Mapping[int, np.ndarray], side: int, is_route: bool) -> str:
    """Write a clause for each group of nodes whose telling states have the same names."""
    groups: dict[tuple[str, ...], dict[int, float]] = {}
    for node, probabilities in nodes.items():
        states = _telling_states(probabilities[side], probabilities[1 - side])
        names = tuple(network.nodes[node].states[state] for state in states)
        own = probabilities[side, states]
        groups.setdefault(names, {})[node] = float(own.max() if is_route else own.sum())

    clauses = []
    for names, shares in list(groups.items())[:_CLAUSES_SHOWN]:
        subject = listed([network.names[node] for node in sorted(shares)])
        often = _how_often(min(shares.values()))
        if is_route:
            verb = f"{often}{'passes' if len(shares) == 1 else 'pass'} through "
        else:
            verb = f"{'is' if len(shares) == 1 else 'are'} {often}"
        clauses.append(f"{subject} {verb}{listed(list(names), 'or')}")
    return ", and ".join(clauses)


def _telling_states(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the states that speak for a story. There is always one."""
    gaps = own - other
    is_telling = (own >= _TELLING_RATIO * other) & (gaps >= _TELLING_SHARE * gaps.max())
    is_telling[gaps.argmax()] = True
    return np.flatnonzero(is_telling)


def _how_often(share: float) -> str:
    if share > _NEARLY_ALWAYS:
        return ""
    return "usually " if share > 0.5 else "more often "


def listed(names: list[str], conjunction: str = "and") -> str:
    """Write names as in "A, B and C". Of a long list, the last ones are only counted."""
    if len(names) > _NAMES_SHOWN + 1:
        names = [*names[:_NAMES_SHOWN], f"{len(names) - _NAMES_SHOWN:,} others"]
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def short_time(time: float, stretch: tuple[float, float]) -> str:
    """Write a time with just enough digits to place it within a stretch."""
    start, end = stretch
    decimals = 1 - math.floor(math.log10((end - start) / 2))
    return f"{round(time, decimals):.12g}"
