"""Cutset conditioning (Pearl, 1988) on a node that never jumps.

Such a node is a constant. Given its state its path is known, so its children may fall apart. The
posterior is the mixture of those for each state, weighted by their likelihoods.
"""

import math

from ctbn_explorer.model import Point, Scenario
from ctbn_explorer.simplify.known import constant_states, known_nodes
from ctbn_explorer.simplify.parts import Ties, groups

_MOST_CANDIDATES = 32  # trying one takes a pass over the graph; those with most children are tried


def best_constant(scenario: Scenario, ties: Ties = ()) -> str | None:
    """Return the hidden node that never jumps and leaves the smallest parts, if there is one."""
    network = scenario.network
    known = known_nodes(scenario)
    hidden = [name for name in network.names if name not in known]
    constants = [name for name in hidden if constant_states(scenario, name)]
    constants.sort(key=lambda name: len(network.children(name)), reverse=True)

    def largest_part(constant: str) -> int:
        given = known | {constant}
        parts = groups(network, network.names, given, ties)
        return max(math.prod(network.shape(set(part) - given)) for part in parts)

    return min(constants[:_MOST_CANDIDATES], key=largest_part, default=None)


def given_state(scenario: Scenario, constant: str, state: str) -> Scenario:
    """Return the scenario in which a constant is also seen to start in one state."""
    return scenario.observe(Point(constant, state, 0))
