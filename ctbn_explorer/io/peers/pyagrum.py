"""Converts to and from the CTBN objects of pyAgrum, which has no file format for them.

pyAgrum keeps a node's rates in a conditional intensity matrix (CIM): a tensor over its parents and
two copies of the node, named "X#i" for the state that is left and "X#j" for the one entered.
"""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.model import Network, Node, Scenario, checks

if TYPE_CHECKING:
    from pyagrum.ctbn import CIM, CTBN

_DECIMALS = 3  # pyAgrum rounds the rates that it fits to this many


def from_pyagrum(ctbn: CTBN) -> Network:
    """Convert a model of pyAgrum into a network.

    Args:
        ctbn: A `pyagrum.ctbn.CTBN`.

    Returns:
        A network with the same nodes, states and rates. pyAgrum has no initial distribution, so
        all states are equally likely at time 0.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])])
        >>> ctbn = ce.to_pyagrum(network)
        >>> ce.from_pyagrum(ctbn) == network
        True
    """
    if not isinstance(ctbn, _import("pyagrum.ctbn").CTBN):
        raise InputError(f"Expected a pyagrum.ctbn.CTBN, not {checks.show(ctbn)}.")
    states = {name: tuple(ctbn.labels(name)) for name in ctbn.names()}
    positions = {name: position for position, name in enumerate(states)}
    parents = {name: sorted(ctbn.parentNames(name), key=positions.__getitem__) for name in states}
    common.check_size(states, parents)
    return Network([_node(ctbn.CIM(name), name, parents[name], states) for name in states])


def _node(cim: CIM, name: str, parents: list[str], states: dict[str, tuple[str, ...]]) -> Node:
    size = len(states[name])
    values = np.asarray(cim[:]).transpose(_axes(cim, name, parents))
    matrices = values.reshape(-1, size, size).tolist()
    for matrix in matrices:
        common.clear_rounded_diagonal(matrix, _DECIMALS)
    configurations = common.configurations(name, [states[parent] for parent in parents])
    rates = dict(zip(configurations, matrices, strict=True))
    return Node(name, states[name], parents=parents, rates=rates)


def to_pyagrum(model: Network | Scenario) -> CTBN:
    """Convert a network into a model of pyAgrum.

    A `FormatWarning` says what pyAgrum cannot hold, such as evidence or an initial distribution.

    Args:
        model: A network, or a scenario whose network is to be converted.

    Returns:
        A `pyagrum.ctbn.CTBN` with the same nodes, states and rates.

    Examples:
        >>> import ctbn_explorer as ce
        >>> network = ce.Network([ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])])
        >>> list(ce.to_pyagrum(network).labels("Rain"))
        ['no', 'yes']
    """
    network = model.network if isinstance(model, Scenario) else model
    if not isinstance(network, Network):
        raise InputError(f"Expected a Network or a Scenario, not {checks.show(model)}.")
    pyagrum = _import("pyagrum")
    ctbn = _import("pyagrum.ctbn").CTBN()
    for node in network:
        _check_name(node.name)
        ctbn.add(pyagrum.LabelizedVariable(node.name, node.name, list(node.states)))
    for node in network:
        for parent in node.parents:
            ctbn.addArc(parent, node.name)
        cim = ctbn.CIM(node.name)
        their_order = np.argsort(_axes(cim, node.name, node.parents))  # the inverse permutation
        cim[:] = np.ascontiguousarray(network.rates(node.name).transpose(their_order))
    common.warn(_losses(model, network))
    return ctbn


def _check_name(name: str) -> None:
    if name[-2:-1] == "#":
        raise InputError(
            f"pyAgrum reserves names that end in # and one character: rename {name!r}.", node=name
        )


def _losses(model: Network | Scenario, network: Network) -> str:
    lost = []
    if not all(map(common.starts_uniform, network)):
        lost.append("the initial distribution")
    if isinstance(model, Scenario):
        lost += common.lost_evidence(model)
        lost += common.lost_titles(model)
    lost += common.lost_positions(network)
    return common.loss_message("pyAgrum", lost)


def _axes(cim: CIM, name: str, parents: Sequence[str]) -> list[int]:
    """Find our axes (*parents, from, to) in `cim[:]`, whose axes are its variables in reverse."""
    theirs = list(cim.varNames)[::-1]
    ours = [*parents, f"{name}#i", f"{name}#j"]
    if sorted(theirs) != sorted(ours):
        raise InputError(f"The CIM of {name!r} is over {theirs}; its arcs need {ours}.", node=name)
    return [theirs.index(variable) for variable in ours]


def _import(name: str) -> ModuleType:
    """Import part of pyAgrum, which is an optional dependency."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError("This conversion needs pyAgrum: pip install pyagrum") from error
