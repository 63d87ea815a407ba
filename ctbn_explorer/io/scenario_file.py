"""Reads and writes our own scenario file, whose objects `scenario_schema` declares.

Reading checks the file's structure, and leaves its names and numbers to the model's own checks.
A scenario is written in the oldest format version that can hold it, so that older releases can
open as many files as possible.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_schema as schema
from ctbn_explorer.model import (
    Entry,
    Evidence,
    Interval,
    Network,
    Node,
    Observation,
    Point,
    Reading,
    Scenario,
    checks,
    tables,
)

FORMAT = "ctbn-explorer"
VERSION = 2  # the newest; it adds exact times of entry to version 1

# A JSON object whose values are unchecked, as it comes from a file or while it is being edited.
Document = dict[str, Any]


# Reading


def from_document(document: object) -> Scenario:
    """Build a scenario from the parsed JSON of a scenario file, checking all of it."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'This is not a scenario file: it lacks "format": "{FORMAT}".')
    _check_version(document.get("version"))
    fields = checked_object(document, schema.ScenarioFields, "the file")
    return Scenario(
        network=_network(fields["network"]),
        evidence=_evidence(fields["evidence"]),
        name=fields.get("name") or "",
        description=fields.get("description") or "",
    )


def _check_version(value: object) -> None:
    version = checks.number(value, 'the file\'s "version"')
    if version > VERSION:
        raise InputError(
            f"The file has format version {version:g}, newer than the version {VERSION} that this "
            "release reads. Upgrade CTBN Explorer to open it."
        )
    if version not in range(1, VERSION + 1):
        raise InputError(f"There is no format version {version:g}; the first is 1.")


def checked_object(value: object, kind: type, what: str) -> Document:
    """Check that a value is a JSON object with the keys that `kind` declares."""
    if not isinstance(value, dict):
        raise InputError(f"{checks.sentence(what)} must be an object, not {checks.show(value)}.")
    allowed = schema.allowed_keys(kind)
    for key in value:
        if key not in allowed:
            hint = checks.suggest(key, allowed)
            raise InputError(f"Unknown field {checks.show(key)} in {what}. {hint}")
    for key in schema.required_keys(kind):
        if key not in value:
            raise InputError(f'{checks.sentence(what)} has no "{key}".')
    return value


def _network(value: object) -> Network:
    fields = checked_object(value, schema.NetworkFields, '"network"')
    nodes = checks.sequence(fields["nodes"], '"nodes"')
    limits.check(len(nodes), limits.NODES, "The network has {} nodes")
    return Network([_node(node, position) for position, node in enumerate(nodes)])


def _node(value: object, position: int) -> Node:
    name = ""
    owner = f"node {position + 1}"
    if isinstance(value, dict) and "name" in value:
        name = checks.label(value["name"], f"The name of {owner}")
        owner = f"node {name!r}"
    fields = checked_object(value, schema.NodeFields, owner)
    parents = checks.labels(fields.get("parents") or [], f"the parents of {owner}")
    initial_parents, initial = _initial(fields.get("initial") or [], f'"initial" of {owner}')
    rates = _table(fields["rates"], schema.RatesFields, parents, f'"rates" of {owner}')
    return Node(
        name,
        fields["states"],
        parents=parents,
        rates={given: entry["matrix"] for given, entry in rates.items()},
        initial=initial,
        initial_parents=initial_parents,
        position=fields.get("position"),
    )


def _initial(value: object, what: str) -> tuple[list[str], dict[tables.Given, list[float]] | None]:
    """Return a node's initial parents, which its first entry names, and its probabilities."""
    entries = checks.sequence(value, what)
    if not entries:
        return [], None
    parents = list(_given(entries[0], schema.InitialFields, what))
    table = _table(entries, schema.InitialFields, parents, what)
    return parents, {given: entry["probabilities"] for given, entry in table.items()}


def _table(
    entries: object, kind: type, parents: Sequence[str], what: str
) -> dict[tables.Given, Document]:
    """Key the entries of "rates" or "initial" by the configuration that each is given."""
    table = {}
    for entry in checks.sequence(entries, what):
        states = _given(entry, kind, what)
        if set(states) != set(parents):
            raise InputError(
                f"An entry in {what} is given {checks.show(list(states))}, but must be given "
                f"exactly {list(parents)}."
            )
        given = tuple(
            checks.label(states[parent], f"The state of {parent!r} in {what}") for parent in parents
        )
        if given in table:
            raise InputError(f"{what} has two entries{tables.describe(parents, given)}.")
        table[given] = entry
    return table


def _given(entry: object, kind: type, what: str) -> Document:
    """Check an entry's keys, and return its "given", which maps parents to states."""
    fields = checked_object(entry, kind, f"an entry in {what}")
    given = fields.get("given") or {}
    if not isinstance(given, dict):
        raise InputError(f'"given" in {what} must map parents to states.')
    return given


def _evidence(value: object) -> Evidence:
    fields = checked_object(value, schema.EvidenceFields, '"evidence"')
    entries = checks.sequence(fields.get("observations") or [], '"observations"')
    limits.check(len(entries), limits.OBSERVATIONS, "The evidence has {} observations")
    observations = []
    for position, entry in enumerate(entries):
        try:
            observations.append(observation(entry))
        except InputError as error:
            message = f"Observation {position + 1}: {error}"
            raise type(error)(message, observations=[position]) from None
    return Evidence(fields["horizon"], observations)


def observation(value: object) -> Observation:
    """Build an observation from its JSON object, whose keys tell which kind it is."""
    keys = value.keys() if isinstance(value, dict) else ()
    if "likelihood" in keys:
        return Reading(**checked_object(value, schema.ReadingFields, "a noisy reading"))
    if "start" in keys or "end" in keys:
        return Interval(**checked_object(value, schema.IntervalFields, "an interval"))
    fields = checked_object(value, schema.PointFields, "a point")
    is_entry = fields.get("entry", False)
    if not isinstance(is_entry, bool):
        raise InputError(f'"entry" must be true or false, not {checks.show(is_entry)}.')
    kind = Entry if is_entry else Point
    return kind(fields["node"], fields["state"], fields["time"])


# Writing


def scenario_fields(scenario: Scenario) -> schema.ScenarioFields:
    """Return the JSON object that a scenario's file holds."""
    observations = [_observation_object(seen) for seen in scenario.evidence.observations]
    return {
        "format": FORMAT,
        "version": _oldest_version(observations),
        **title_fields(scenario),
        "network": network_fields(scenario.network),
        "evidence": {"horizon": scenario.evidence.horizon, "observations": observations},
    }


def to_document(scenario: Scenario) -> Document:
    """Return `scenario_fields` as a document, for an editor that may leave it invalid."""
    return dict(scenario_fields(scenario))


def with_oldest_version(document: Document) -> Document:
    """Return a copy of an edited document, with the oldest format version that can hold it."""
    return {**document, "version": _oldest_version(document["evidence"]["observations"])}


def _oldest_version(observations: Iterable[Mapping[str, object]]) -> int:
    has_entries = any(fields.get("entry") for fields in observations)
    return 2 if has_entries else 1


def title_fields(scenario: Scenario) -> schema.TitleFields:
    """Return a scenario's name and description, leaving out either if it is empty."""
    fields: schema.TitleFields = {}
    if scenario.name:
        fields["name"] = scenario.name
    if scenario.description:
        fields["description"] = scenario.description
    return fields


def network_fields(network: Network) -> schema.NetworkFields:
    """Return the JSON object for a network."""
    return {"nodes": [_node_fields(network, node) for node in network]}


def _node_fields(network: Network, node: Node) -> schema.NodeFields:
    fields: schema.NodeFields = {
        "name": node.name,
        "states": list(node.states),
        "parents": list(node.parents),
        "rates": [
            {
                "given": dict(zip(node.parents, given, strict=True)),
                "matrix": [list(row) for row in node.rates[given]],
            }
            for given in network.configurations(node.parents)
        ],
    }
    if node.initial is not None:
        fields["initial"] = [
            {
                "given": dict(zip(node.initial_parents, given, strict=True)),
                "probabilities": list(node.initial[given]),
            }
            for given in network.configurations(node.initial_parents)
        ]
    if node.position is not None:
        fields["position"] = list(node.position)
    return fields


def observation_fields(seen: Observation) -> Document:
    """Return the JSON object for an observation, to be put into a document that is being edited."""
    return dict(_observation_object(seen))


def _observation_object(seen: Observation) -> schema.ObservationFields:
    if isinstance(seen, Reading):
        return {"node": seen.node, "time": seen.time, "likelihood": dict(seen.likelihood)}
    if isinstance(seen, Interval):
        return {"node": seen.node, "state": seen.state, "start": seen.start, "end": seen.end}
    if isinstance(seen, Entry):
        return {"node": seen.node, "state": seen.state, "time": seen.time, "entry": True}
    return {"node": seen.node, "state": seen.state, "time": seen.time}


def dumps(value: object, indent: int = 0) -> str:
    """Write JSON with one matrix row or observation to a line, so that it reads and diffs well."""
    if isinstance(value, dict) and _any_nested(value.values()):
        lines = [f"{dumps(key)}: {dumps(item, indent + 1)}" for key, item in value.items()]
        return "{" + _indented(lines, indent) + "}"
    if isinstance(value, list) and _any_nested(value):
        lines = [dumps(item, indent + 1) for item in value]
        return "[" + _indented(lines, indent) + "]"
    return json.dumps(value, ensure_ascii=False)


def _any_nested(items: Iterable[object]) -> bool:
    return any(isinstance(item, dict | list) for item in items)


def _indented(lines: list[str], indent: int) -> str:
    """Lay out what stands between two brackets, one space deeper than the closing bracket."""
    outer = "\n" + " " * indent
    inner = outer + " "
    return inner + f",{inner}".join(lines) + outer
