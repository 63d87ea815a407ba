"""Finds the arcs that hold two stories in place.

An update redraws one node to fit its parents, its children and its children's other parents. Two
nodes that carry the mode therefore hold each other if one is a parent of the other, or if they
share a child. A carrier with no such tie is held by all its children together, as a hub is.
"""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from ctbn_explorer.model import Network
from ctbn_explorer.model.coupling import Coupling, couplings

_AS_GOOD_AS_A_GATE = 1000  # a coupling strength; beyond it, more makes no difference to a run
_LEAST_STRENGTH = 0.25  # arcs that are weaker, beside the strongest, are not to blame


class GuiltyArc(NamedTuple):
    """An arc that keeps the chains from crossing between two stories.

    Attributes:
        parent: the name of the node that it leaves.
        child: the name of the node that it enters.
        strength: up to 1, which is that of the strongest. It is in proportion to the log of
            `coupling`, and to how clearly the parent differs between the stories.
        coupling: the largest factor by which the parent multiplies one of the child's rates or
            initial probabilities. It is infinite if the parent can switch one off.

    Examples:
        >>> import ctbn_explorer as ce
        >>> run = ce.sample(ce.examples.load("locked_modes"), seed=1, diagnose=False)
        >>> run.explain().arcs
        (GuiltyArc(parent='X', child='Y', strength=1.0, coupling=inf),)
    """

    parent: str
    child: str
    strength: float
    coupling: float


def guilty_arcs(network: Network, carriers: Mapping[str, float]) -> tuple[GuiltyArc, ...]:
    """Return the guilty arcs, strongest first, given the contrast of each carrier."""
    leaving: dict[tuple[str, str], Coupling] = {}
    for arc in sorted(couplings(network), key=lambda arc: arc.strength):
        if arc.parent in carriers and arc.strength > 1:
            leaving[arc.parent, arc.child] = arc  # the stronger, if it is an initial arc too

    carrying_parents = Counter(child for _, child in leaving)
    ties = {ends for ends in leaving if ends[1] in carriers or carrying_parents[ends[1]] > 1}
    tied = {node for ends in ties for node in ends}
    holds = {
        ends: carriers[arc.parent] * math.log(min(arc.strength, _AS_GOOD_AS_A_GATE))
        for ends, arc in leaving.items()
        if ends in ties or arc.parent not in tied
    }
    strongest = max(holds.values(), default=1)
    arcs = [GuiltyArc(*ends, holds[ends] / strongest, leaving[ends].strength) for ends in holds]
    arcs.sort(key=lambda arc: (-round(arc.strength, 2), network.index(arc.parent)))
    return tuple(arc for arc in arcs if arc.strength >= _LEAST_STRENGTH)
