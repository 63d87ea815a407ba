"""Converts to and from the CTBN objects of pyAgrum, which has no file format for them."""

import importlib
from typing import Any

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.model import Network, Node, Scenario, checks

_DECIMALS = 3  # of fitted rates


def from_pyagrum(ctbn: Any) -> Network:
    """The network of a `pyagrum.ctbn.CTBN`. It has no initial distribution, so that is uniform."""
    if not isinstance(ctbn, _module("pyagrum.ctbn").CTBN):
        raise InputError(f"Expected a pyagrum.ctbn.CTBN, not {checks.show(ctbn)}.")
    states = {name: tuple(ctbn.labels(name)) for name in ctbn.names()}
    order = {name: position for position, name in enumerate(states)}
    parents = {name: sorted(ctbn.parentNames(name), key=order.__getitem__) for name in states}
    common.check_size(states, parents)
    nodes = []
    for name, own in states.items():
        cim = ctbn.CIM(name)
        values = np.asarray(cim[:]).transpose(_axes(cim, name, parents[name]))
        matrices = values.reshape(-1, len(own), len(own)).tolist()
        givens = common.configurations(name, (states[parent] for parent in parents[name]))
        rates = {
            given: common.without_rounded_diagonal(matrix, _DECIMALS)
            for given, matrix in zip(givens, matrices, strict=True)
        }
        nodes.append(Node(name, own, parents=parents[name], rates=rates))
    return Network(nodes)


def to_pyagrum(model: Network | Scenario) -> Any:
    """A `pyagrum.ctbn.CTBN` with the same rates. A FormatWarning tells what it cannot hold."""
    network = model.network if isinstance(model, Scenario) else model
    if not isinstance(network, Network):
        raise InputError(f"Expected a Network or a Scenario, not {checks.show(model)}.")
    gum, ctbn = _module("pyagrum"), _module("pyagrum.ctbn").CTBN()
    for node in network:
        if node.name[-2:-1] == "#":
            raise InputError(
                f"pyAgrum reserves names that end in # and one character: rename {node.name!r}.",
                node=node.name,
            )
        ctbn.add(gum.LabelizedVariable(node.name, node.name, list(node.states)))
    for node in network:
        for parent in node.parents:
            ctbn.addArc(parent, node.name)
        cim = ctbn.CIM(node.name)
        axes = np.argsort(_axes(cim, node.name, list(node.parents)))
        cim[:] = np.ascontiguousarray(network.rates(node.name).transpose(axes))
    lost = [] if all(map(common.starts_uniform, network)) else ["the initial distribution"]
    if isinstance(model, Scenario):
        lost += [*common.lost_evidence(model), *common.lost_titles(model)]
    common.warn(common.loss_message("pyAgrum", [*lost, *common.lost_positions(network)]))
    return ctbn


def _axes(cim: Any, name: str, parents: list[str]) -> list[int]:
    """Where the parents, the source and the target are in `cim[:]`, which reverses its names."""
    names, wanted = list(cim.varNames)[::-1], [*parents, f"{name}#i", f"{name}#j"]
    if sorted(names) != sorted(wanted):
        raise InputError(f"The CIM of {name!r} is over {names}; its arcs need {wanted}.", node=name)
    return [names.index(variable) for variable in wanted]


def _module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError("This conversion needs pyAgrum: pip install pyagrum") from error
