"""Tries to prove evidence impossible in a network too large to solve.

A small neighbourhood is cut out, and each of its nodes is allowed every jump that any state of the
nodes left out would allow. What cannot happen there cannot happen in the whole network.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from ctbn_explorer.errors import ImpossibleEvidence, TooLarge
from ctbn_explorer.exact.messages import check_possible
from ctbn_explorer.model import Evidence, Network, Node, Scenario

# The proof only improves an error message, so these two keep it quick.
_MOST_JOINT_STATES = 2**14
_MOST_SUSPECTS = 8


def prove_impossible(scenario: Scenario, suspects: Sequence[str]) -> None:
    """Raise ImpossibleEvidence if the evidence around one of these nodes is provably so."""
    neighbourhoods = [_neighbourhood(scenario.network, name) for name in suspects[:_MOST_SUSPECTS]]
    for names in dict.fromkeys(neighbourhoods):  # each distinct one, in order
        _check_neighbourhood(scenario, names)


def _check_neighbourhood(scenario: Scenario, names: frozenset[str]) -> None:
    network = scenario.network
    observations = scenario.evidence.observations
    kept = [i for i, observation in enumerate(observations) if observation.node in names]
    nodes = [_relaxed(network, node, names) for node in network if node.name in names]
    evidence = Evidence(scenario.evidence.horizon, [observations[i] for i in kept])
    try:
        check_possible(Scenario(Network(nodes), evidence))
    except ImpossibleEvidence as error:
        # The error must number the observations as the whole scenario does.
        error.where["observations"] = [kept[i] for i in error.where.get("observations", ())]
        raise error from None
    except TooLarge:
        return


def _neighbourhood(network: Network, centre: str) -> frozenset[str]:
    """Gather nodes breadth first from `centre`, parents first, while their joint states are few."""
    names = {centre}
    joint_states = len(network[centre].states)
    queue = deque([centre])
    while queue:
        node = network[queue.popleft()]
        for other in (*node.parents, *node.initial_parents, *network.blanket(node.name)):
            with_other = joint_states * len(network[other].states)
            if other not in names and with_other <= _MOST_JOINT_STATES:
                names.add(other)
                queue.append(other)
                joint_states = with_other
    return frozenset(names)


def _relaxed(network: Network, node: Node, names: frozenset[str]) -> Node:
    """Return the node without its parents outside `names`, able to do whatever they might allow."""
    parents = [name for name in node.parents if name in names]
    initial_parents = [name for name in node.initial_parents if name in names]
    jumps = _ever_possible(network.rates(node.name), node.parents, names)
    starts = _ever_possible(network.initial(node.name), node.initial_parents, names)
    starts /= starts.sum(axis=-1, keepdims=True)
    return node.replace(
        parents=parents,
        rates=dict(zip(network.configurations(parents), jumps, strict=True)),
        initial=dict(zip(network.configurations(initial_parents), starts, strict=True)),
        initial_parents=initial_parents,
    )


def _ever_possible(table: np.ndarray, parents: Sequence[str], names: frozenset[str]) -> np.ndarray:
    """Return 1 where some state of the parents outside `names` makes an entry positive, else 0.

    The first axis of the result runs over the configurations of the parents inside `names`.
    """
    outside = tuple(axis for axis, parent in enumerate(parents) if parent not in names)
    possible = (table > 0).any(axis=outside)
    return possible.astype(float).reshape(-1, *table.shape[len(parents) :])
