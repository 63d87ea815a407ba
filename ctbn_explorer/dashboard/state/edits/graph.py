"""Edits of nodes and arcs."""

import itertools
import string
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.dashboard.state.drafts import Draft, lookup
from ctbn_explorer.dashboard.state.edits.words import count, new_name
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import checks, layout

__all__ = [
    "add_node",
    "arrange",
    "connect",
    "delete_node",
    "describe",
    "disconnect",
    "move_node",
    "rename_node",
]


def _position(x: float, y: float) -> list[float]:
    return [round(checks.number(value, "a position"), 1) for value in (x, y)]


def add_node(draft: Draft, x: float, y: float) -> None:
    limits.check(len(draft.nodes) + 1, limits.NODES, "The network would have {} nodes")
    draft.settle()
    taken = {node["name"] for node in draft.nodes}
    names = itertools.chain(string.ascii_uppercase, (f"N{i}" for i in itertools.count(27)))
    draft.selected = next(name for name in names if name not in taken)
    draft.nodes.append(
        {
            "name": draft.selected,
            "states": ["no", "yes"],
            "parents": [],
            "rates": [{"given": {}, "matrix": [[0.0, 1.0], [1.0, 0.0]]}],
            "position": _position(x, y),
        }
    )


def describe(draft: Draft, name: str, description: str) -> None:
    for field, text in (("name", name), ("description", description)):
        draft.document[field] = checks.text(text.strip(), f"The scenario's {field}")
        if not draft.document[field]:
            del draft.document[field]


def move_node(draft: Draft, node: str, x: float, y: float) -> None:
    draft.settle()
    draft.node(node)["position"] = _position(x, y)


def arrange(draft: Draft) -> None:
    at = layout.arrange({node["name"]: node["parents"] for node in draft.nodes})
    draft.nodes[:] = [{**node, "position": list(at[node["name"]])} for node in draft.nodes]


def rename_node(draft: Draft, node: str, name: str) -> None:
    name = new_name(name, [n["name"] for n in draft.nodes if n["name"] != node], "node")
    for owner, field in draft.readers(node):
        owner["parents"] = [name if parent == node else parent for parent in owner["parents"]]
        for entry in owner[field]:
            entry["given"] = {name if p == node else p: s for p, s in entry["given"].items()}
    draft.edit(node)["name"] = draft.selected = name
    draft.observations[:] = [
        {**seen, "node": name} if seen["node"] == node else seen for seen in draft.observations
    ]


def delete_node(draft: Draft, node: str) -> str:
    draft.settle()
    readers = draft.readers(node)
    for owner, field in readers:
        _average_out(draft, owner, field, node)
    draft.nodes.remove(draft.node(node))
    kept = [seen for seen in draft.observations if seen["node"] != node]
    lost, draft.observations[:] = len(draft.observations) - len(kept), kept
    note = f"Deleted {node}" + (f" and its {count(lost, 'observation')}." if lost else ".")
    if children := ", ".join(dict.fromkeys(owner["name"] for owner, _ in readers)):
        note += f" The numbers of {children} were averaged over its states."
    return note


def connect(draft: Draft, parent: str, child: str) -> str | None:
    if parent == child or parent in draft.node(child)["parents"]:
        return None
    draft.settle()
    owner = draft.edit(child)
    owner["parents"].append(parent)
    draft.rebuild(owner, "rates", owner["parents"], lookup(owner, "rates"))
    draft.selected = child
    return (
        f"The rates of {child} were copied to each state of {parent}. Change them, or apply the "
        f"preset “Follow {parent}”, to make the arc matter."
    )


def disconnect(draft: Draft, parent: str, child: str) -> str:
    draft.settle()
    _average_out(draft, draft.edit(child), "rates", parent)
    return f"The rates of {child} were averaged over the states of {parent}. Its evidence is kept."


def _average_out(draft: Draft, owner: Document, field: str, parent: str) -> None:
    old, states = lookup(owner, field), draft.node(parent)["states"]
    others = [name for name in owner[field][0]["given"] if name != parent]
    draft.rebuild(owner, field, others, lambda g: _mean([old({**g, parent: s}) for s in states]))
    if field == "rates":
        owner["parents"] = others


def _mean(values: list[Any]) -> Any:
    """Cell by cell. A cell that is not a number stays, to be corrected."""
    if isinstance(values[0], list):
        return [_mean(list(cells)) for cells in zip(*values, strict=True)]
    for value in values:
        if isinstance(value, str) or values.count(value) == len(values):
            return value
    return sum(value / len(values) for value in values)
