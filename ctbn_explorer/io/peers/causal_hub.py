"""Reads and writes causal-hub's `CatCTBN` JSON.

The file has a graph and a conditional intensity matrix for each variable ("cims"). Its initial
distribution is a Bayesian network, with a graph and conditional probability tables ("cpds").

A table's entries run over the parents sorted by name, the last varying fastest. As that order
depends on the spelling, names must match exactly.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.io.scenario_file import Document, title_fields
from ctbn_explorer.io.spelling import fold, numbers
from ctbn_explorer.model import Network, Node, Scenario, checks
from ctbn_explorer.model.tables import Given

_FILE = "the causal-hub file"
_INITIAL = "'initial_distribution'"
_SAFE_RATE = 1e7  # above it, rounding alone can make a row miss zero by the 1e-8 that it allows


class HubTable(NamedTuple):
    """A variable's rate matrices or initial probabilities, as they were read."""

    states: tuple[str, ...]
    parents: dict[str, tuple[str, ...]]  # each parent's states, with the parents sorted by name
    parameters: list[object]  # an unchecked entry for each configuration of the parents


class HubTableFields(TypedDict):
    """The same, as they are written."""

    states: dict[str, list[str]]  # the variable's name, and its states
    conditioning_states: dict[str, list[str]]
    parameters: Sequence[object]
    type: Literal["catcim", "catcpd"]


class HubGraphFields(TypedDict):
    """A directed graph, as it is written."""

    labels: list[str]
    edges: list[list[str]]  # each is a parent and its child
    type: Literal["digraph"]


# Reading


def recognises(document: Document) -> bool:
    """Tell whether a JSON object is meant to be a CTBN of causal-hub."""
    return "cims" in document or fold(document.get("type")) == "catctbn"


def from_document(document: Document) -> Scenario:
    """Build a scenario, without evidence, from the parsed JSON of a file."""
    cims = _read_tables(document, "cims", _FILE)
    initial_network = common.field(document, "initial_distribution", dict, _FILE)
    cpds = _read_tables(initial_network, "cpds", _INITIAL)
    if unmatched := cims.keys() ^ cpds.keys():
        node = min(unmatched)
        raise InputError(f"Node {node!r} must be in both 'cims' and {_INITIAL}.", node=node)
    states = {node: table.states for node, table in cims.items()}
    parents = {node: table.parents for node, table in cims.items()}
    common.check_size(states, parents)
    network = Network([_node(node, cims[node], cpds[node]) for node in cims])
    name = checks.text(document.get("name") or "", "The name")
    description = checks.text(document.get("description") or "", "The description")
    return common.without_evidence(network, [description], name)


def _read_tables(owner: Document, key: str, what: str) -> dict[str, HubTable]:
    """Read the tables in `owner[key]`, and check them against the graph beside them."""
    entries = common.field(owner, key, list, what)
    limits.check(len(entries), limits.NODES, "The network has {} nodes")
    tables = {}
    for position, entry in enumerate(entries):
        place = f"entry {position + 1} of {key!r}"
        variables = _read_states(entry, "states", place)
        if len(variables) != 1:
            raise InputError(f"'states' in {place} must name one variable, not {len(variables)}.")
        [(name, states)] = variables.items()
        if name in tables:
            raise InputError(f"Node {name!r} appears twice in {key!r}.", node=name)
        parents = _read_states(entry, "conditioning_states", place)
        parameters = common.field(entry, "parameters", list, place)
        tables[name] = HubTable(states, parents, parameters)
    graph = common.field(owner, "graph", dict, what)
    _check_labels(graph, tables, f"the graph of {what}")
    _check_edges(graph, tables, f"the graph of {what}")
    return tables


def _read_states(entry: object, key: str, place: str) -> dict[str, tuple[str, ...]]:
    """Read an object that maps variables to their states, and sort it by name."""
    listed = common.field(entry, key, dict, place)
    states = {}
    for variable in sorted(listed):
        name = checks.label(variable, f"A name in {place}")
        what = f"the states of {checks.show(variable)} in {place}"
        states[name] = checks.labels(listed[variable], what)
    return states


def _check_labels(graph: Document, tables: Mapping[str, HubTable], what: str) -> None:
    labels = checks.labels(common.field(graph, "labels", list, what), f"the labels in {what}")
    if unmatched := set(labels) ^ tables.keys():
        first_few = " or ".join(map(repr, sorted(unmatched)[:4]))
        raise InputError(
            f"The labels in {what} must be the variables that have tables, but only one of the two "
            f"has {first_few}."
        )


def _check_edges(graph: Document, tables: Mapping[str, HubTable], what: str) -> None:
    """Check that the graph and the tables have the same arcs, all between known variables."""
    edges = common.field(graph, "edges", list, what)
    in_graph = {checks.labels(edge, f"an edge in {what}") for edge in edges}
    in_tables = {(parent, name) for name, table in tables.items() for parent in table.parents}
    if only_in_graph := in_graph - in_tables:
        arc = checks.show(list(min(only_in_graph)))
        raise InputError(f"The arc {arc} of {what} is missing from 'conditioning_states'.")
    if only_in_tables := in_tables - in_graph:
        arc = checks.show(list(min(only_in_tables)))
        raise InputError(f"The arc {arc} of {what} is missing from 'edges'.")
    for parent, name in sorted(in_tables):
        if parent not in tables:
            hint = checks.suggest(parent, tables)
            raise InputError(f"Node {name!r} depends on an unknown {parent!r}. {hint}", node=name)


def _node(name: str, cim: HubTable, cpd: HubTable) -> Node:
    """Build a node from its two tables, which may list its states in different orders."""
    if set(cim.states) != set(cpd.states):
        raise InputError(
            f"Node {name!r} has the states {checks.show(list(cim.states))} in 'cims' but "
            f"{checks.show(list(cpd.states))} in {_INITIAL}.",
            node=name,
        )
    order = [cpd.states.index(state) for state in cim.states]
    initial = _by_configuration(name, cpd, "initial probabilities")
    for given, row in initial.items():
        if isinstance(row, list) and len(row) == len(order):  # `Node` refuses any other
            initial[given] = [row[position] for position in order]
    return Node(
        name,
        cim.states,
        parents=cim.parents.keys(),
        rates=_by_configuration(name, cim, "rates"),
        initial=initial,
        initial_parents=cpd.parents.keys(),
    )


def _by_configuration(name: str, table: HubTable, what: str) -> dict[Given, Any]:
    """Key a table's entries, which are still unchecked JSON, by the parents' states."""
    configurations = common.configurations(name, table.parents.values())
    if len(configurations) != len(table.parameters):
        raise InputError(
            f"The {what} of node {name!r} have {common.counted(len(table.parameters), 'table')} "
            f"for {common.counted(len(configurations), 'configuration')} of its parents.",
            node=name,
        )
    entries = numbers(table.parameters, f"the {what} of {name!r}")
    return dict(zip(configurations, entries, strict=True))


# Writing


def to_document(scenario: Scenario) -> Document:
    """Return the JSON object of a causal-hub file. `losses` says what it leaves out."""
    network = scenario.network
    nodes = [network[name] for name in sorted(network.names)]
    cims = [_cim_fields(network, node) for node in nodes]
    cpds = [_cpd_fields(network, node) for node in nodes]
    return {
        **title_fields(scenario),
        "initial_distribution": {"graph": _graph_fields(cpds), "cpds": cpds, "type": "catbn"},
        "graph": _graph_fields(cims),
        "cims": cims,
        "type": "catctbn",
    }


def losses(scenario: Scenario) -> str:
    """Say what the format leaves out of a scenario, and whether causal-hub may refuse its rates."""
    lost = [*common.lost_evidence(scenario), *common.lost_positions(scenario.network)]
    message = common.loss_message("causal-hub's format", lost)
    for node in scenario.network:
        largest_exit_rate = -min(min(row) for matrix in node.rates.values() for row in matrix)
        if largest_exit_rate > _SAFE_RATE:
            return (
                f"{message} causal-hub may refuse the rates of node {node.name!r}, which add up to "
                f"more than {_SAFE_RATE:g}: use a shorter unit of time."
            ).lstrip()
    return message


def _cim_fields(network: Network, node: Node) -> HubTableFields:
    matrices = [node.rates[given] for given in _in_file_order(network, node.parents)]
    return {
        "states": _states_by_name(network, [node.name]),
        "conditioning_states": _states_by_name(network, node.parents),
        "parameters": [[list(row) for row in matrix] for matrix in matrices],
        "type": "catcim",
    }


def _cpd_fields(network: Network, node: Node) -> HubTableFields:
    if node.initial is None:
        rows = [network.initial(node.name).tolist()]
    else:
        configurations = _in_file_order(network, node.initial_parents)
        rows = [list(node.initial[given]) for given in configurations]
    return {
        "states": _states_by_name(network, [node.name]),
        "conditioning_states": _states_by_name(network, node.initial_parents),
        "parameters": rows,
        "type": "catcpd",
    }


def _states_by_name(network: Network, names: Sequence[str]) -> dict[str, list[str]]:
    return {name: list(network[name].states) for name in sorted(names)}


def _in_file_order(network: Network, parents: Sequence[str]) -> list[Given]:
    """List our keys for the parents' configurations, in the order of the file's entries."""
    by_name = sorted(parents)
    positions = [by_name.index(parent) for parent in parents]
    return [
        tuple(states[position] for position in positions)
        for states in network.configurations(by_name)
    ]


def _graph_fields(tables: Sequence[HubTableFields]) -> HubGraphFields:
    labels = []
    edges = []
    for table in tables:
        [name] = table["states"]
        labels.append(name)
        edges += [[parent, name] for parent in table["conditioning_states"]]
    return {"labels": labels, "edges": sorted(edges), "type": "digraph"}
