"""Respells a hand-edited scenario document. Real faults are left for `scenario_file` to name."""

from collections.abc import Mapping
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.io.scenario_file import FORMAT, Document
from ctbn_explorer.io.spelling import Names, numbers
from ctbn_explorer.model import checks

_TOP = Names(["format", "version", "name", "description", "network", "evidence"])
_NETWORK = Names(["nodes"])
_NODE = Names(["name", "states", "parents", "rates", "initial", "position"])
_ENTRY = Names(["given", "matrix", "probabilities"])
_EVIDENCE = Names(["horizon", "observations"])
_OBSERVATION = Names(["node", "state", "time", "start", "end", "likelihood", "entry"])
_NOTHING = Names([])


def tidy(document: Document) -> Document:
    """Takes over `document`, which must be freshly parsed."""
    document = _TOP.keys(document)
    if "format" in document:
        document["format"] = Names([FORMAT]).match(document["format"])
    _read_numbers(document, "the file", "version")
    nodes = _objects(_object(document, "network", _NETWORK), "nodes", _NODE)
    limits.check(len(nodes), limits.NODES, "The network has {} nodes")
    named = [node for node in nodes if "name" in node]
    for node, name in zip(named, _trimmed([node["name"] for node in named]), strict=True):
        node["name"] = name
    states = {node["name"]: _states(node) for node in named if isinstance(node["name"], str)}
    names = Names(states)
    for node in named:
        _node(node, names, states)
    evidence = _object(document, "evidence", _EVIDENCE)
    _read_numbers(evidence, "the evidence", "horizon")
    for position, seen in enumerate(_objects(evidence, "observations", _OBSERVATION)):
        _observation(seen, f"observation {position + 1}", names, states)
    return document


def _object(owner: Document, key: str, fields: Names) -> Document:
    if not isinstance(owner.get(key), dict):
        return {}
    owner[key] = fields.keys(owner[key])
    return owner[key]


def _objects(owner: Document, key: str, fields: Names) -> list[Document]:
    if not isinstance(owner.get(key), list):
        return []
    owner[key] = [fields.keys(item) for item in owner[key]]
    return [item for item in owner[key] if isinstance(item, dict)]


def _read_numbers(owner: Document, what: str, *keys: str) -> None:
    owner.update({key: numbers(owner[key], what) for key in keys if key in owner})


def _trimmed(names: list[Any]) -> list[Any]:
    """Names as text without the spaces round them, unless only those tell two names apart."""
    if not all(type(name) in (str, int, float) and str(name).strip() for name in names):
        return names
    trimmed = [name.strip() if isinstance(name, str) else _numeral(name) for name in names]
    return trimmed if len(set(trimmed)) == len(names) else names


def _numeral(number: float) -> str:
    return str(int(number) if isinstance(number, float) and number.is_integer() else number)


def _states(node: Document) -> Names:
    if not isinstance(node.get("states"), list):
        return _NOTHING
    node["states"] = _trimmed(node["states"])
    return Names(state for state in node["states"] if isinstance(state, str))


def _node(node: Document, names: Names, states: Mapping[str, Names]) -> None:
    owner = f"node {checks.show(node['name'])}"
    if isinstance(node.get("parents"), list):
        node["parents"] = [names.match(parent) for parent in node["parents"]]
    _read_numbers(node, f"the position of {owner}", "position")
    for table in ("rates", "initial"):
        for entry in _objects(node, table, _ENTRY):
            given = _object(entry, "given", names)
            given.update({p: states.get(p, _NOTHING).match(s) for p, s in given.items()})
            _read_numbers(entry, f'"{table}" of {owner}', "matrix", "probabilities")


def _observation(seen: Document, what: str, names: Names, states: Mapping[str, Names]) -> None:
    _read_numbers(seen, what, "time", "start", "end")
    if isinstance(node := names.match(seen.get("node")), str):
        seen["node"], known = node, states.get(node, _NOTHING)
        if "state" in seen:
            seen["state"] = known.match(seen["state"])
        weights = _object(seen, "likelihood", known)
        _read_numbers(weights, what, *weights)
