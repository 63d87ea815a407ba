"""A condition on the joint state, such as "both pumps have failed, or the switch has"."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks
from ctbn_explorer.model.network import Network

Clause = dict[int, np.ndarray]  # for some nodes' positions, which of their states will do


def clauses(network: Network, condition: Any) -> list[Clause]:
    """A dict is an *and*, a list an *or*, and a node may be given a list of states."""
    listed = [condition] if isinstance(condition, Mapping) else condition
    is_list = isinstance(listed, Sequence) and len(listed)
    if not (is_list and all(isinstance(clause, Mapping) and clause for clause in listed)):
        raise InputError(
            'A condition is a dict such as {"Pump": "failed"}, all of which must hold, or a list '
            f"of such dicts, one of which must; not {checks.show(condition)}."
        )
    return [
        {network.index(name): _allowed(network, name, states) for name, states in clause.items()}
        for clause in listed
    ]


def _allowed(network: Network, name: str, states: Any) -> np.ndarray:
    node, several = network[name], isinstance(states, Iterable) and not isinstance(states, str)
    if not (listed := [*map(node.index, states if several else [states])]):
        raise InputError(f"The condition gives node {name!r} no state.")
    return np.isin(range(len(node.states)), listed)
