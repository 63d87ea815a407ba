"""Brings a command's arguments up to date with the edits that its sender had not yet heard of.

The browser names nodes and states as it shows them, and says under "as_of" which ids those names
go with. It names an observation by its id. An edit takes names and positions in the document as it
is now, and this module translates from the one to the other.
"""

from collections.abc import Mapping, Sequence

from ctbn_explorer.dashboard.state.ids import Ids
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks


def up_to_date(arguments: Mapping[str, object], recent: Sequence[Ids]) -> dict[str, object]:
    """Translate a command's arguments. The last of the `recent` ids are those of the present."""
    fields = dict(arguments)
    serial = fields.pop("as_of", None)
    if serial is None:
        return fields
    then = next((ids for ids in recent if ids.serial == serial), None)
    if then is None:
        raise InputError("The scenario has changed in the meantime. Please try again.")
    translation = _Translation(then, recent[-1])
    node = str(fields.get("node"))
    if "observation" in fields:
        fields.pop("node", None)  # which only says whose states are named in the changes
        fields["index"] = translation.observation_index(fields.pop("observation"))
    return translation.fields(fields, node)


class _Translation:
    """From the names and positions in an earlier document to those in the present one."""

    def __init__(self, then: Ids, now: Ids) -> None:
        self._then = then
        self._now = now
        self._node_names = {node_id: name for name, node_id in now.nodes.items()}

    def fields(self, fields: Mapping[str, object], node: str) -> dict[str, object]:
        """Translate arguments, or an observation's fields, whose states are those of `node`."""
        return {key: self._field(key, value, node) for key, value in fields.items()}

    def observation_index(self, observation_id: object) -> int:
        """Return where an observation is now."""
        for index, each in enumerate(self._now.observations):
            if each == observation_id:
                return index
        raise InputError("That observation is not there any more.")

    def _field(self, key: str, value: object, node: str) -> object:
        match key, value:
            case "node" | "parent" | "child", str(name):
                return self._node(name)
            case "whole" | "at_snapshots", list(names):
                return [self._node(name) for name in names]
            case "state", str(state):
                return self._state(node, state)
            case "row" | "column", int(position):
                return self._position(node, position)
            case "given", dict(given):
                return {self._node(name): self._state(name, given[name]) for name in given}
            case "likelihood", dict(weights):
                return {self._state(node, state): weights[state] for state in weights}
            case "seen" | "changes", dict(observation):
                return self.fields(observation, observation.get("node", node))
        return value

    def _node(self, name: str) -> str:
        node_id = self._then.nodes.get(name)
        if node_id not in self._node_names:
            raise InputError(f"There is no node {checks.show(name)} any more.")
        return self._node_names[node_id]

    def _state(self, node: str, state: str) -> str:
        present_node = self._node(node)
        node_id = self._then.nodes[node]
        wanted = self._then.states[node_id].get(state)
        for name, state_id in self._now.states[node_id].items():
            if state_id == wanted:
                return name
        raise InputError(f"{present_node} has no state {checks.show(state)} any more.")

    def _position(self, node: str, position: int) -> int:
        node_id = self._now.nodes[self._node(node)]
        state = list(self._then.states[node_id])[position]
        return list(self._now.states[node_id]).index(self._state(node, state))
