"""Numbers that stay with each node, state and observation while its name and its place change.

The user may click before the browser has heard what the last edit did. The click must still reach
what was under the pointer, so it is traced by these ids (see `references`). They are never saved.
"""

import itertools
from dataclasses import dataclass, field

from ctbn_explorer.dashboard.protocol.parts import IdsPart
from ctbn_explorer.io.scenario_file import Document

_unused = itertools.count(1)


def new_id() -> int:
    """Return an id that nothing has. It is positive, since the browser's own are negative."""
    return next(_unused)


@dataclass
class Ids:
    """The ids of everything in one document, in the document's order."""

    nodes: dict[str, int] = field(default_factory=dict)  # by name
    states: dict[int, dict[str, int]] = field(default_factory=dict)  # by node's id, then by name
    observations: list[int] = field(default_factory=list)
    serial: int = field(default_factory=new_id)  # by which a command says which ids it means

    def rename_node(self, old: str, new: str) -> None:
        """Pass a node's id on to its new name."""
        self.nodes[new] = self.nodes.pop(old)

    def rename_state(self, node: str, old: str, new: str) -> None:
        """Pass a state's id on to its new name."""
        states = self.states[self.nodes[node]]
        states[new] = states.pop(old)

    def for_nodes(self, nodes: list[Document]) -> "Ids":
        """Return a copy with ids for just these nodes and their states. New names get new ids."""
        ids = Ids(observations=list(self.observations))
        for node in nodes:
            node_id = self.nodes.get(node["name"]) or new_id()
            known = self.states.get(node_id, {})
            ids.nodes[node["name"]] = node_id
            ids.states[node_id] = {state: known.get(state) or new_id() for state in node["states"]}
        return ids

    def carried(self, old: Document, new: Document) -> "Ids":
        """Return the ids of `new`, when these are those of `old` and no edit links the two.

        That is so after Undo. Only what the two documents share keeps its id.
        """
        shared = map(id, old["evidence"]["observations"])
        known = dict(zip(shared, self.observations, strict=True))
        ids = self.for_nodes(new["network"]["nodes"])
        ids.observations = [
            known.get(id(seen)) or new_id() for seen in new["evidence"]["observations"]
        ]
        return ids

    def part(self) -> IdsPart:
        """Return the ids as the browser gets them."""
        return {
            "serial": self.serial,
            "nodes": list(self.nodes.values()),
            "states": [list(states.values()) for states in self.states.values()],
            "observations": self.observations,
        }


def first_ids(document: Document) -> Ids:
    """Give a new id to everything in a document."""
    ids = Ids().for_nodes(document["network"]["nodes"])
    ids.observations = [new_id() for _ in document["evidence"]["observations"]]
    return ids
