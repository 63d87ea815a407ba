"""Reads and writes causal-hub's `CatCTBN` JSON.

Its tables list the parents sorted by name, the last varying fastest. As that order hangs on the
spelling, names must match exactly.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.io.spelling import fold, numbers
from ctbn_explorer.model import Network, Node, Scenario, checks
from ctbn_explorer.model.tables import Given

_FILE = "the causal-hub file"
_START = "'initial_distribution'"
_SAFE_RATE = 1e7  # above it, rounding alone can make a row miss zero by the 1e-8 it allows


class Table(NamedTuple):
    """A variable's rate matrices or initial probabilities, as the file has them."""

    states: tuple[str, ...]
    parents: dict[str, tuple[str, ...]]
    parameters: list[Any]


def recognises(document: Any) -> bool:
    return isinstance(document, dict) and (
        "cims" in document or fold(document.get("type")) == "catctbn"
    )


def from_document(document: Document) -> Scenario:
    cims = _tables(document, "cims", _FILE)
    cpds = _tables(common.field(document, "initial_distribution", dict, _FILE), "cpds", _START)
    if odd := cims.keys() ^ cpds.keys():
        raise InputError(f"Node {min(odd)!r} must be in both 'cims' and {_START}.", node=min(odd))
    states = {name: table.states for name, table in cims.items()}
    common.check_size(states, {name: table.parents for name, table in cims.items()})
    network = Network([_node(name, cims[name], cpds[name]) for name in cims])
    name, description = (
        checks.text(document.get(key) or "", f"The {key}") for key in ("name", "description")
    )
    return common.unobserved(network, [description], name)


def _tables(owner: Document, key: str, what: str) -> dict[str, Table]:
    entries = common.field(owner, key, list, what)
    limits.check(len(entries), limits.NODES, "The network has {} nodes")
    tables = {}
    for position, entry in enumerate(entries):
        where = f"entry {position + 1} of {key!r}"
        own = _states(entry, "states", where)
        if len(own) != 1:
            raise InputError(f"'states' in {where} must name one variable, not {len(own)}.")
        [(name, states)] = own.items()
        if name in tables:
            raise InputError(f"Node {name!r} appears twice in {key!r}.", node=name)
        parents = _states(entry, "conditioning_states", where)
        tables[name] = Table(states, parents, common.field(entry, "parameters", list, where))
    _check_graph(common.field(owner, "graph", dict, what), tables, f"the graph of {what}")
    return tables


def _states(entry: Any, key: str, where: str) -> dict[str, tuple[str, ...]]:
    listed = common.field(entry, key, dict, where)
    return {
        checks.label(name, f"A name in {where}"): checks.labels(
            listed[name], f"the states of {checks.show(name)} in {where}"
        )
        for name in sorted(listed)
    }


def _check_graph(graph: Document, tables: Mapping[str, Table], what: str) -> None:
    labels = checks.labels(common.field(graph, "labels", list, what), f"the labels in {what}")
    if odd := set(labels) ^ tables.keys():
        raise InputError(
            f"The labels in {what} must be the variables that have tables, but only one of the two "
            f"has {' or '.join(map(repr, sorted(odd)[:4]))}."
        )
    edges = {
        checks.labels(e, f"an edge in {what}") for e in common.field(graph, "edges", list, what)
    }
    arcs = {(parent, name) for name, table in tables.items() for parent in table.parents}
    for odd_arcs, place in ((edges - arcs, "'conditioning_states'"), (arcs - edges, "'edges'")):
        if odd_arcs:
            arc = checks.show(list(min(odd_arcs)))
            raise InputError(f"The arc {arc} of {what} is missing from {place}.")
    for parent, name in sorted(arcs):
        if parent not in tables:
            hint = checks.suggest(parent, tables)
            raise InputError(f"Node {name!r} depends on an unknown {parent!r}. {hint}", node=name)


def _node(name: str, cim: Table, cpd: Table) -> Node:
    if set(cim.states) != set(cpd.states):
        raise InputError(
            f"Node {name!r} has the states {checks.show(list(cim.states))} in 'cims' but "
            f"{checks.show(list(cpd.states))} in {_START}.",
            node=name,
        )
    initial, order = {}, [cpd.states.index(state) for state in cim.states]
    for given, row in _keyed(name, cpd, "initial probabilities").items():
        fits = isinstance(row, list) and len(row) == len(order)
        initial[given] = [row[i] for i in order] if fits else row
    return Node(
        name,
        cim.states,
        parents=cim.parents.keys(),
        rates=_keyed(name, cim, "rates"),
        initial=initial,
        initial_parents=cpd.parents.keys(),
    )


def _keyed(name: str, table: Table, what: str) -> dict[Given, Any]:
    givens = common.configurations(name, table.parents.values())
    if len(givens) != len(table.parameters):
        raise InputError(
            f"The {what} of node {name!r} have {common.counted(len(table.parameters), 'table')} "
            f"for {common.counted(len(givens), 'configuration')} of its parents.",
            node=name,
        )
    return dict(zip(givens, numbers(table.parameters, f"the {what} of {name!r}"), strict=True))


def to_document(scenario: Scenario) -> Document:
    network = scenario.network
    nodes = [network[name] for name in sorted(network.names)]
    cims = [_table(network, node, node.parents, node.rates, "catcim") for node in nodes]
    cpds = [_table(network, n, n.initial_parents, _initial(n), "catcpd") for n in nodes]
    return {
        **{key: text for key in ("name", "description") if (text := getattr(scenario, key))},
        "initial_distribution": {"graph": _graph(cpds), "cpds": cpds, "type": "catbn"},
        "graph": _graph(cims),
        "cims": cims,
        "type": "catctbn",
    }


def losses(scenario: Scenario) -> str:
    lost = [*common.lost_evidence(scenario), *common.lost_positions(scenario.network)]
    message = common.loss_message("causal-hub's format", lost)
    for node in scenario.network:
        if min(min(row) for matrix in node.rates.values() for row in matrix) < -_SAFE_RATE:
            return (
                f"{message} causal-hub may refuse the rates of node {node.name!r}, which add up to "
                f"more than {_SAFE_RATE:g}: use a shorter unit of time."
            ).lstrip()
    return message


def _initial(node: Node) -> Mapping[Given, Any]:
    if node.initial is not None:
        return node.initial
    return {(): (1 / len(node.states),) * len(node.states)}


def _table(
    network: Network, node: Node, parents: Sequence[str], table: Mapping[Given, Any], kind: str
) -> Document:
    by_name = sorted(parents)
    places = [by_name.index(parent) for parent in parents]
    rows = [table[tuple(given[i] for i in places)] for given in network.configurations(by_name)]
    return {
        "states": {node.name: list(node.states)},
        "conditioning_states": {parent: list(network[parent].states) for parent in by_name},
        "parameters": [[list(v) if isinstance(v, tuple) else v for v in row] for row in rows],
        "type": kind,
    }


def _graph(tables: Sequence[Document]) -> Document:
    parents = {name: table["conditioning_states"] for table in tables for name in table["states"]}
    edges = sorted([parent, name] for name in parents for parent in parents[name])
    return {"labels": list(parents), "edges": edges, "type": "digraph"}
