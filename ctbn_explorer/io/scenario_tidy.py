"""Mends the spelling in a scenario file that was edited by hand.

Keys and names may differ in letter case or stray spaces, and numbers may be written as text.
Anything else that is wrong is left as it is, so that `scenario_file` can name the fault. Nothing
here may therefore assume that a value has the type that it should.
"""

from collections.abc import Mapping

from ctbn_explorer import limits
from ctbn_explorer.io import scenario_schema as schema
from ctbn_explorer.io.scenario_file import FORMAT, Document
from ctbn_explorer.io.spelling import Names, numbers
from ctbn_explorer.model import checks

_SCENARIO_KEYS = Names(schema.allowed_keys(schema.ScenarioFields))
_NETWORK_KEYS = Names(schema.allowed_keys(schema.NetworkFields))
_NODE_KEYS = Names(schema.allowed_keys(schema.NodeFields))
_TABLE_KEYS = Names(schema.allowed_keys(schema.RatesFields, schema.InitialFields))
_EVIDENCE_KEYS = Names(schema.allowed_keys(schema.EvidenceFields))
_OBSERVATION_KEYS = Names(
    schema.allowed_keys(schema.PointFields, schema.IntervalFields, schema.ReadingFields)
)
_NO_NAMES = Names([])


def tidy(document: Document) -> Document:
    """Return a freshly parsed document with its spelling mended. Its parts are changed in place."""
    document = _SCENARIO_KEYS.keys(document)
    if "format" in document:
        document["format"] = Names([FORMAT]).match(document["format"])
    _read_numbers(document, ["version"], "the file")

    network = _child_object(document, "network", _NETWORK_KEYS)
    nodes = _child_objects(network, "nodes", _NODE_KEYS)
    limits.check(len(nodes), limits.NODES, "The network has {} nodes")
    named_nodes = [node for node in nodes if "name" in node]
    states = _tidy_definitions(named_nodes)
    node_names = Names(states)
    for node in named_nodes:
        _tidy_node(node, node_names, states)

    evidence = _child_object(document, "evidence", _EVIDENCE_KEYS)
    _read_numbers(evidence, ["horizon"], "the evidence")
    observations = _child_objects(evidence, "observations", _OBSERVATION_KEYS)
    for position, observation in enumerate(observations):
        _tidy_observation(observation, f"observation {position + 1}", node_names, states)
    return document


def _child_object(owner: Document, key: str, known_keys: Names) -> Document:
    """Respell the keys of the object `owner[key]`, and return it, or {} if it is not an object."""
    if not isinstance(owner.get(key), dict):
        return {}
    owner[key] = known_keys.keys(owner[key])
    return owner[key]


def _child_objects(owner: Document, key: str, known_keys: Names) -> list[Document]:
    """Respell the keys of each object in the list `owner[key]`, and return those objects."""
    if not isinstance(owner.get(key), list):
        return []
    owner[key] = [known_keys.keys(item) for item in owner[key]]
    return [item for item in owner[key] if isinstance(item, dict)]


def _read_numbers(owner: Document, keys: list[str], what: str) -> None:
    for key in keys:
        if key in owner:
            owner[key] = numbers(owner[key], what)


def _tidy_definitions(nodes: list[Document]) -> dict[str, Names]:
    """Trim the names of nodes and states where they are defined. Return each node's states."""
    names = _trimmed([node["name"] for node in nodes])
    states = {}
    for node, name in zip(nodes, names, strict=True):
        node["name"] = name
        if not isinstance(name, str):
            continue
        if isinstance(node.get("states"), list):
            node["states"] = _trimmed(node["states"])
            states[name] = Names(state for state in node["states"] if isinstance(state, str))
        else:
            states[name] = _NO_NAMES
    return states


def _trimmed(names: list[object]) -> list[object]:
    """Turn names into text without outer spaces, unless only those tell two names apart."""
    if not all(type(name) in (str, int, float) and str(name).strip() for name in names):
        return names
    trimmed: list[object] = [_as_text(name).strip() for name in names]
    return trimmed if len(set(trimmed)) == len(names) else names


def _as_text(name: object) -> str:
    if isinstance(name, float) and name.is_integer():
        return str(int(name))
    return str(name)


def _tidy_node(node: Document, node_names: Names, states: Mapping[str, Names]) -> None:
    """Respell a node's references to its parents and their states, and read its numbers."""
    owner = f"node {checks.show(node['name'])}"
    if isinstance(node.get("parents"), list):
        node["parents"] = [node_names.match(parent) for parent in node["parents"]]
    _read_numbers(node, ["position"], f"the position of {owner}")
    for table in ("rates", "initial"):
        for entry in _child_objects(node, table, _TABLE_KEYS):
            given = _child_object(entry, "given", node_names)
            for parent, state in given.items():
                given[parent] = states.get(parent, _NO_NAMES).match(state)
            _read_numbers(entry, ["matrix", "probabilities"], f'"{table}" of {owner}')


def _tidy_observation(
    observation: Document, what: str, node_names: Names, states: Mapping[str, Names]
) -> None:
    """Respell an observation's node and states, and read its numbers."""
    _read_numbers(observation, ["time", "start", "end"], what)
    node = node_names.match(observation.get("node"))
    if not isinstance(node, str):
        return
    observation["node"] = node
    state_names = states.get(node, _NO_NAMES)
    if "state" in observation:
        observation["state"] = state_names.match(observation["state"])
    likelihood = _child_object(observation, "likelihood", state_names)
    _read_numbers(likelihood, list(likelihood), what)
