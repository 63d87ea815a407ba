"""Barren nodes, which have no evidence at or below them (Shachter, 1986).

Their paths sum to one whatever their parents do, so leaving them out changes nothing for the rest.
"""

from ctbn_explorer.model import Node, Scenario


def barren_nodes(scenario: Scenario) -> set[str]:
    """Return the nodes that have no informative evidence at or below them."""
    network = scenario.network
    observed = [node.name for node in network if _tells_of_other_nodes(scenario, node)]
    return set(network.names) - network.ancestors(observed)


def _tells_of_other_nodes(scenario: Scenario, node: Node) -> bool:
    """Evidence at time 0 alone tells of no other node, unless the initial network joins them."""
    for event in scenario.evidence.events(node.name):
        if event.time > 0 or event.held is not None or node.initial_parents:
            return True
    return False


def all_parents(node: Node) -> tuple[str, ...]:
    """Return the nodes on which a node's rates or its initial state depend."""
    return (*node.parents, *node.initial_parents)
