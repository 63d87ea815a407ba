"""The scenario being edited, as a document in the format of `io.scenario_file`.

A draft is always well formed: its names, shapes and times are right. But it may have cells that
are not valid rates, probabilities that do not sum to 1, or evidence that conflicts. Such a mistake
stays where it was made until it is corrected. An edit makes a new document and never changes the
old one, so the history for Undo is just a list of them.

A node has up to two *tables*, "rates" and "initial". Each is a list with one entry for each
configuration of the table's parents, which the entry names under "given".
"""

import copy
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from ctbn_explorer import limits
from ctbn_explorer.dashboard.state.ids import Ids, first_ids
from ctbn_explorer.errors import InputError, TooLarge
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import Network, checks, layout

Cell = float | str  # a number, or the text that was typed in place of one
Numbers = list[Any]  # of an entry: rows of cells in "rates", and one row of cells in "initial"
Configuration = Mapping[str, str]  # a state for each parent
TableName = Literal["rates", "initial"]
Outline = list[tuple[str, list[str]]]  # each node's name and states

_NUMBERS_KEY: dict[TableName, str] = {"rates": "matrix", "initial": "probabilities"}

# The most that one table may grow to as text, so that a document with several can be reopened.
_TABLE_BYTES = limits.UPLOAD_BYTES // 8

# Roughly what the pieces of an entry take as JSON, for estimating the size of a table.
_BYTES_PER_ENTRY = 30  # its keys and brackets
_BYTES_PER_PARENT = 8  # the punctuation around a parent's name and state
_BYTES_PER_RATE = 6  # a short number and a comma


def empty() -> Document:
    """Return a document with no nodes."""
    return {
        "format": scenario_file.FORMAT,
        "version": 1,
        "network": {"nodes": []},
        "evidence": {"horizon": 3.0, "observations": []},
    }


def network(document: Document) -> Network:
    """Return the document's network, whatever is wrong with its evidence."""
    return scenario_file.from_document({**document, "evidence": empty()["evidence"]}).network


def node_names(document: Document) -> list[str]:
    """Return the names of the document's nodes."""
    return [node["name"] for node in document["network"]["nodes"]]


def outline(document: Document) -> Outline:
    """Return the names and states of a document's nodes."""
    return [(node["name"], node["states"]) for node in document["network"]["nodes"]]


def network_outline(network: Network) -> Outline:
    """Return the names and states of a network's nodes, for comparing with an `outline`."""
    return [(node.name, list(node.states)) for node in network]


def positions(document: Document) -> dict[str, Sequence[float]]:
    """Return where each node is drawn. They are laid out automatically unless all have a place."""
    nodes = document["network"]["nodes"]
    if all("position" in node for node in nodes):
        return {node["name"]: node["position"] for node in nodes}
    return automatic_positions(nodes)


def automatic_positions(nodes: Sequence[Document]) -> dict[str, Sequence[float]]:
    """Lay the nodes out from their arcs alone."""
    return dict(layout.arrange({node["name"]: node["parents"] for node in nodes}))


def same_prior(one: Document, other: Document) -> bool:
    """Return whether two documents have the same horizon and, positions aside, the same nodes."""
    same_horizon = one["evidence"]["horizon"] == other["evidence"]["horizon"]
    return same_horizon and _without_positions(one) == _without_positions(other)


def same_posterior(one: Document, other: Document) -> bool:
    """Return whether two documents differ in nothing but positions and titles."""
    return same_prior(one, other) and one["evidence"] == other["evidence"]


def _without_positions(document: Document) -> list[Document]:
    return [{**node, "position": None} for node in document["network"]["nodes"]]


def order_after_move(count: int, position: int, by: int) -> list[int]:
    """Return the old positions in their new order, when one moves by some places or to an end."""
    order = list(range(count))
    order.insert(max(position + by, 0), order.pop(position))
    return order


def table_parents(node: Document, table: TableName) -> list[str]:
    """Return the nodes that one of a node's tables depends on."""
    return list(node[table][0]["given"])


def lookup(node: Document, table: TableName) -> Callable[[Configuration], Numbers]:
    """Return a function that finds the numbers for a configuration in the table as it is now.

    The function returns the table's own lists, and ignores nodes that the table does not depend on.
    """
    parents = table_parents(node, table)

    def key(given: Configuration) -> tuple[str | None, ...]:
        return tuple(given.get(parent) for parent in parents)

    numbers = {key(entry["given"]): entry[_NUMBERS_KEY[table]] for entry in node[table]}

    def find(given: Configuration) -> Numbers:
        if key(given) not in numbers:
            raise InputError(f"The parents of {node['name']} have changed. Please try again.")
        return numbers[key(given)]

    return find


class Draft:
    """A working copy of a document, which shares with it whatever an edit leaves alone.

    The lists `nodes` and `observations` are part of `document`, so change them in place. Their
    items are shared: replace an observation, and get a node from `editable_node` to change it.
    Whatever renames something, or adds or removes an observation, must keep `ids` in step.
    """

    def __init__(self, document: Document, ids: Ids | None = None) -> None:
        self.nodes: list[Document] = list(document["network"]["nodes"])
        self.observations: list[Document] = list(document["evidence"]["observations"])
        self.document: Document = {
            **document,
            "network": {"nodes": self.nodes},
            "evidence": {**document["evidence"], "observations": self.observations},
        }
        self.ids = ids.for_nodes(self.nodes) if ids else first_ids(document)
        self.selected: str | None = None  # a node that the edit wants selected

    def node(self, name: str) -> Document:
        """Return a node, to be read only."""
        for node in self.nodes:
            if node["name"] == name:
                return node
        raise InputError(f"There is no node {checks.show(name)} any more.")

    def editable_node(self, name: str) -> Document:
        """Replace a node by a copy that may be changed, and return the copy."""
        original = self.node(name)
        node = copy.deepcopy(original)
        self.nodes[self.nodes.index(original)] = node
        for entry in node["rates"]:
            for i, row in enumerate(entry["matrix"]):
                row[i] = 0.0  # a diagonal left in place would contradict the edit
        return node

    def dependent_tables(self, parent: str) -> list[tuple[Document, TableName]]:
        """Return each table that depends on `parent`, as an editable node and the table's name."""
        found: list[tuple[Document, TableName]] = []
        for node in list(self.nodes):
            present = [table for table in _NUMBERS_KEY if table in node]
            dependent = [table for table in present if parent in table_parents(node, table)]
            if dependent:
                child = self.editable_node(node["name"])
                found += [(child, table) for table in dependent]
        return found

    def rebuild_table(
        self,
        node: Document,
        table: TableName,
        parents: Sequence[str],
        numbers_for: Callable[[Configuration], Numbers],
    ) -> None:
        """Give an editable node's table one entry for each configuration of `parents`."""
        parent_states = {parent: self.node(parent)["states"] for parent in parents}
        _check_table_size(node, table, parent_states)
        entries = []
        for states in itertools.product(*parent_states.values()):
            given = dict(zip(parents, states, strict=True))
            entries.append({"given": given, _NUMBERS_KEY[table]: copy.deepcopy(numbers_for(given))})
        node[table] = entries

    def place_nodes(self, places: Mapping[str, Sequence[float]]) -> None:
        """Replace every node by a shallow copy that has the position given."""
        self.nodes[:] = [{**node, "position": list(places[node["name"]])} for node in self.nodes]

    def freeze_positions(self) -> None:
        """Fix every node where it is drawn, so that a change to the graph moves none of them."""
        self.place_nodes(positions(self.document))

    def revise_observations(self, revised: Callable[[Document], Document | None]) -> int:
        """Replace each observation by `revised` of it, and return how many became None and went."""
        before = list(zip(self.observations, self.ids.observations, strict=True))
        self.observations.clear()
        self.ids.observations.clear()
        for seen, observation_id in before:
            if new := revised(seen):
                self.observations.append(new)
                self.ids.observations.append(observation_id)
        return len(before) - len(self.observations)


def _check_table_size(
    node: Document, table: TableName, parent_states: Mapping[str, Sequence[str]]
) -> None:
    """Raise if a table with these parents would be too large to use, or to save and reopen."""
    name = node["name"]
    entries = math.prod(len(states) for states in parent_states.values())
    rates_per_entry = len(node["states"]) ** 2
    what = f"The parents of {name!r} would have {{}} configurations"
    limits.check(entries, limits.PARENT_CONFIGURATIONS, what)
    limits.check(entries * rates_per_entry, limits.RATES, "That needs {} rates")

    entry_bytes = _BYTES_PER_ENTRY + _BYTES_PER_RATE * rates_per_entry
    for parent, states in parent_states.items():
        entry_bytes += len(parent) + max(map(len, states)) + _BYTES_PER_PARENT
    is_growing = entries > len(node[table])
    if is_growing and entries * entry_bytes > _TABLE_BYTES:
        raise TooLarge(
            f"The parents of {name!r} would have {entries:,} configurations, which is "
            "more than this page can save and reopen. Put a node in between to sum some of "
            "them up, or build the network in Python."
        )
