"""A condition on the joint state, such as "both pumps have failed, or the switch has".

Users write it in disjunctive normal form, as a list of clauses of which one must hold:

    [{"Pump 1": "failed", "Pump 2": "failed"}, {"Switch": ["stuck", "failed"]}]

A clause is a dict, and holds when each of its nodes is in the state given, or in one of several.
A single clause needs no list around it.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.model.network import Network
from ctbn_explorer.model.node import Node
from ctbn_explorer.model.tables import StateLike

ClauseLike = Mapping[str, StateLike | Iterable[StateLike]]
Condition = ClauseLike | Sequence[ClauseLike]

# A checked clause maps a node's position to a Boolean array (state,) of the states that will do.
Clause = dict[int, np.ndarray]


def clauses(network: Network, condition: Condition) -> list[Clause]:
    """Check a user's condition against a network, and return its clauses."""
    listed = [condition] if isinstance(condition, Mapping) else condition
    if not _is_list_of_clauses(listed):
        raise InputError(
            'A condition is a dict such as {"Pump": "failed"}, all of which must hold, or a list '
            f"of such dicts, one of which must; not {checks.show(condition)}."
        )
    return [_checked_clause(network, clause) for clause in listed]


def named_clauses(network: Network, condition: Condition) -> list[ClauseLike]:
    """Check a condition, and return its clauses by name, which suit any part of the network."""
    return [
        {
            network.names[node]: tuple(compress(network.nodes[node].states, allowed))
            for node, allowed in clause.items()
        }
        for clause in clauses(network, condition)
    ]


def _is_list_of_clauses(listed: object) -> bool:
    if not isinstance(listed, Sequence) or not listed:
        return False
    return all(isinstance(clause, Mapping) and clause for clause in listed)


def _checked_clause(network: Network, clause: ClauseLike) -> Clause:
    return {network.index(name): _allowed(network[name], states) for name, states in clause.items()}


def _allowed(node: Node, states: StateLike | Iterable[StateLike]) -> np.ndarray:
    if isinstance(states, str) or not isinstance(states, Iterable):
        states = [states]
    indices = [node.index(state) for state in states]
    if not indices:
        raise InputError(f"The condition gives node {node.name!r} no state.")
    return np.isin(range(len(node.states)), indices)
