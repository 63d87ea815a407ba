"""Tries to prove evidence impossible in a network too large to solve.

A small neighbourhood is cut out, and each of its nodes is allowed every jump that any state of the
nodes left out would allow. What cannot happen there cannot happen in the whole network.
"""

from collections.abc import Sequence

import numpy as np

from ctbn_explorer.errors import ImpossibleEvidence, TooLarge
from ctbn_explorer.exact import check_possible
from ctbn_explorer.model import Evidence, Network, Node, Scenario

_LARGEST = 2**14
_MOST_SUSPECTS = 8


def prove_impossible(scenario: Scenario, suspects: Sequence[str]) -> None:
    """Raise ImpossibleEvidence if the evidence around one of these nodes is provably so."""
    network, observations = scenario.network, scenario.evidence.observations
    around = (_neighbourhood(network, name) for name in suspects[:_MOST_SUSPECTS])
    for names in dict.fromkeys(around):
        kept = [i for i, seen in enumerate(observations) if seen.node in names]
        part = Network([_relaxed(network, node, names) for node in network if node.name in names])
        evidence = Evidence(scenario.evidence.horizon, [observations[i] for i in kept])
        try:
            check_possible(Scenario(part, evidence))
        except ImpossibleEvidence as error:
            error.where["observations"] = [kept[i] for i in error.where.get("observations", ())]
            raise error from None
        except TooLarge:
            continue


def _neighbourhood(network: Network, centre: str) -> frozenset[str]:
    names, size = [centre], len(network[centre].states)
    for name in names:
        for other in (
            *network[name].parents,
            *network[name].initial_parents,
            *network.blanket(name),
        ):
            if other not in names and size * len(network[other].states) <= _LARGEST:
                names.append(other)
                size *= len(network[other].states)
    return frozenset(names)


def _relaxed(network: Network, node: Node, names: frozenset[str]) -> Node:
    def allowed(table: np.ndarray, parents: Sequence[str]) -> tuple[list[str], dict]:
        inside = [parent for parent in parents if parent in names]
        outside = tuple(axis for axis, parent in enumerate(parents) if parent not in names)
        ones = (table > 0).any(outside).astype(float).reshape(-1, *table.shape[len(parents) :])
        return inside, dict(zip(network.configurations(inside), ones, strict=True))

    parents, rates = allowed(network.rates(node.name), node.parents)
    origins, initial = allowed(network.initial(node.name), node.initial_parents)
    initial = {given: row / row.sum() for given, row in initial.items()}
    return node.replace(parents=parents, rates=rates, initial=initial, initial_parents=origins)
