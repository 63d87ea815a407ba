"""Checks that nodes, each valid by itself, fit together as a network."""

import graphlib
import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, tables
from ctbn_explorer.model.node import Node
from ctbn_explorer.model.tables import Given


def checked_nodes(values: object) -> tuple[Node, ...]:
    """Check that nodes have distinct names, and a table for each configuration of their parents."""
    nodes = tuple(checks.sequence(values, "a network's nodes"))
    if not nodes:
        raise InputError("A network needs at least one node.")
    limits.check(len(nodes), limits.NODES, "The network has {} nodes")
    for node in nodes:
        if not isinstance(node, Node):
            raise InputError(f"A network is made of Node values, not {checks.show(node)}.")
    checks.labels([node.name for node in nodes], "the names of the nodes")
    states = {node.name: node.states for node in nodes}
    for node in nodes:
        _check_table(node.name, node.parents, node.rates, states, "rates")
        if node.initial is not None:
            what = "initial probabilities"
            _check_table(node.name, node.initial_parents, node.initial, states, what)
    rate_count = sum(len(node.rates) * len(node.states) ** 2 for node in nodes)
    limits.check(rate_count, limits.RATES, "The network has {} rates")
    initial_order(nodes)  # raises if there is none
    return nodes


def initial_order(nodes: Iterable[Node]) -> tuple[str, ...]:
    """Sort the nodes' names so that each follows its initial parents, which a cycle prevents."""
    sorter = graphlib.TopologicalSorter({node.name: node.initial_parents for node in nodes})
    try:
        return tuple(sorter.static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        raise InputError(
            f"The initial distribution has a cycle, {' → '.join(cycle)}. Rates may depend on "
            "each other in a cycle, but the states at time 0 may not.",
            node=cycle[0],
            initial=True,
        ) from None


def _check_table(
    node: str,
    parents: Sequence[str],
    keys: Collection[Given],
    states: Mapping[str, Sequence[str]],
    what: str,
) -> None:
    """Check that a table's keys are exactly the configurations of the parents."""
    table = f"The {what} of node {node!r}"
    for parent in parents:
        if parent not in states:
            hint = checks.suggest(parent, states)
            message = f"{table} depend on {parent!r}, which is not in the network. {hint}"
            raise InputError(message, node=node)
    parent_states = [states[parent] for parent in parents]
    limits.check(
        math.prod(map(len, parent_states)),
        limits.PARENT_CONFIGURATIONS,
        f"The {len(parents)} parents of node {node!r} have {{}} configurations",
        node=node,
    )
    for given in keys:
        for parent, state in zip(parents, given, strict=True):
            if state not in states[parent]:
                hint = checks.suggest(state, states[parent])
                raise InputError(
                    f"{table} are given {parent}={state}, but {parent!r} has no such state. {hint}",
                    node=node,
                )
    for given in itertools.product(*parent_states):
        if given not in keys:
            message = f"{table}{tables.describe(parents, given)} are missing."
            raise InputError(message, node=node, given=given)
