"""Edits of nodes and arcs, and of the scenario's titles."""

import itertools
import string
from collections.abc import Sequence

from ctbn_explorer import limits
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.dashboard.state.drafts import Cell, Configuration, Draft, Numbers, TableName
from ctbn_explorer.dashboard.state.text import counted, new_name
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import checks


def describe(draft: Draft, name: str, description: str) -> None:
    """Set the scenario's name and description. An empty one is left out of the document."""
    for field, text in (("name", name), ("description", description)):
        checked = checks.text(text.strip(), f"The scenario's {field}")
        if checked:
            draft.document[field] = checked
        else:
            draft.document.pop(field, None)


def add_node(draft: Draft, x: float, y: float) -> None:
    """Add a node with two states at a point of the canvas, and select it."""
    limits.check(len(draft.nodes) + 1, limits.NODES, "The network would have {} nodes")
    draft.freeze_positions()
    name = _unused_name(draft)
    node = {
        "name": name,
        "states": ["no", "yes"],
        "parents": [],
        "rates": [{"given": {}, "matrix": [[0.0, 1.0], [1.0, 0.0]]}],
        "position": _position(x, y),
    }
    draft.nodes.append(node)
    draft.selected = name


def move_node(draft: Draft, node: str, x: float, y: float) -> None:
    """Move a node to a point of the canvas."""
    draft.freeze_positions()  # which copies the node, so its position may be replaced
    draft.node(node)["position"] = _position(x, y)


def arrange(draft: Draft) -> None:
    """Lay all the nodes out automatically."""
    draft.place_nodes(drafts.automatic_positions(draft.nodes))


def rename_node(draft: Draft, node: str, name: str) -> None:
    """Rename a node wherever it is mentioned, and select it."""
    others = [other for other in drafts.node_names(draft.document) if other != node]
    name = new_name(name, others, "node")

    def renamed(old: str) -> str:
        return name if old == node else old

    for child, table in draft.dependent_tables(node):
        child["parents"] = [renamed(parent) for parent in child["parents"]]
        for entry in child[table]:
            entry["given"] = {renamed(parent): state for parent, state in entry["given"].items()}
    draft.editable_node(node)["name"] = name
    draft.ids.rename_node(node, name)
    for i, seen in enumerate(draft.observations):
        if seen["node"] == node:
            draft.observations[i] = {**seen, "node": name}
    draft.selected = name


def reorder_node(draft: Draft, node: str, by: int) -> None:
    """Move a node some places down the list and the timeline, or up if `by` is negative."""
    old = draft.nodes.index(draft.node(node))
    order = drafts.order_after_move(len(draft.nodes), old, by)
    if order != sorted(order):
        draft.freeze_positions()  # since the automatic layout depends on the order
        draft.nodes[:] = [draft.nodes[i] for i in order]


def delete_node(draft: Draft, node: str) -> str:
    """Delete a node and its evidence. Tables that depend on it are averaged over its states."""
    draft.freeze_positions()
    dependents = draft.dependent_tables(node)
    for child, table in dependents:
        _average_out(draft, child, table, node)
    draft.nodes.remove(draft.node(node))
    removed = draft.revise_observations(lambda seen: None if seen["node"] == node else seen)

    note = f"Deleted {node}."
    if removed:
        note = f"Deleted {node} and its {counted(removed, 'observation')}."
    if dependents:
        children = dict.fromkeys(child["name"] for child, _ in dependents)
        note += f" The numbers of {', '.join(children)} were averaged over its states."
    return note


def connect(draft: Draft, parent: str, child: str) -> str | None:
    """Add an arc. At first the child has the same rates for every state of the new parent."""
    if parent == child or parent in draft.node(child)["parents"]:
        return None
    draft.freeze_positions()
    node = draft.editable_node(child)
    node["parents"].append(parent)
    draft.rebuild_table(node, "rates", node["parents"], drafts.lookup(node, "rates"))
    draft.selected = child
    return (
        f"The rates of {child} were copied to each state of {parent}. Change them, or apply the "
        f"preset “Follow {parent}”, to make the arc matter."
    )


def disconnect(draft: Draft, parent: str, child: str) -> str | None:
    """Remove an arc. The child's rates are averaged over the parent's states."""
    if parent not in draft.node(child)["parents"]:
        return None
    draft.freeze_positions()
    _average_out(draft, draft.editable_node(child), "rates", parent)
    return f"The rates of {child} were averaged over the states of {parent}. Its evidence is kept."


def _position(x: float, y: float) -> list[float]:
    return [round(checks.number(value, "a position"), 1) for value in (x, y)]


def _unused_name(draft: Draft) -> str:
    """Return the first of A to Z, and then N27, N28 and so on, that no node has."""
    taken = set(drafts.node_names(draft.document))
    numbered = (f"N{i}" for i in itertools.count(len(string.ascii_uppercase) + 1))
    candidates = itertools.chain(string.ascii_uppercase, numbered)
    return next(name for name in candidates if name not in taken)


def _average_out(draft: Draft, child: Document, table: TableName, parent: str) -> None:
    """Make a table independent of one parent, by averaging it over that parent's states."""
    old_numbers = drafts.lookup(child, table)
    states = draft.node(parent)["states"]

    def average(given: Configuration) -> Numbers:
        entries = [old_numbers({**given, parent: state}) for state in states]
        if table == "initial":
            return _mean_row(entries)
        return [_mean_row(rows) for rows in zip(*entries, strict=True)]

    other_parents = [name for name in drafts.table_parents(child, table) if name != parent]
    draft.rebuild_table(child, table, other_parents, average)
    if table == "rates":
        child["parents"] = other_parents


def _mean_row(rows: Sequence[Sequence[Cell]]) -> list[Cell]:
    return [_mean_cell(cells) for cells in zip(*rows, strict=True)]


def _mean_cell(cells: Sequence[Cell]) -> Cell:
    """Return the mean of some cells. One that is not a number stays, to be corrected."""
    numbers = []
    for cell in cells:
        if isinstance(cell, str):
            return cell
        numbers.append(cell)
    if len(set(numbers)) == 1:
        return numbers[0]  # exactly, with no rounding error
    return sum(number / len(numbers) for number in numbers)
