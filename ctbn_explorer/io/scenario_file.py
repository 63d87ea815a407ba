"""Our own scenario file, described in docs/formats.md."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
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
VERSION = 2  # the newest. A scenario is written in the oldest that can hold it.

Document = dict[str, Any]


def from_document(document: Any) -> Scenario:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'This is not a scenario file: it lacks "format": "{FORMAT}".')
    version = checks.number(document.get("version"), 'the file\'s "version"')
    if version > VERSION:
        raise InputError(
            f"The file has format version {version:g}, newer than the version {VERSION} that this "
            "release reads. Upgrade CTBN Explorer to open it."
        )
    if version not in range(1, VERSION + 1):
        raise InputError(f"There is no format version {version:g}; the first is 1.")
    _fields(document, "the file", "format version network evidence", "name description")
    nodes = _fields(document["network"], '"network"', "nodes")["nodes"]
    nodes = checks.sequence(nodes, '"nodes"')
    limits.check(len(nodes), limits.NODES, "The network has {} nodes")
    return Scenario(
        network=Network([_node(node, i) for i, node in enumerate(nodes)]),
        evidence=_evidence(document["evidence"]),
        name=document.get("name") or "",
        description=document.get("description") or "",
    )


def _fields(value: Any, what: str, required: str, optional: str = "") -> Document:
    if not isinstance(value, dict):
        raise InputError(f"{checks.sentence(what)} must be an object, not {checks.show(value)}.")
    known = [*required.split(), *optional.split()]
    for key in value:
        if key not in known:
            hint = checks.suggest(key, known)
            raise InputError(f"Unknown field {checks.show(key)} in {what}. {hint}")
    for key in required.split():
        if key not in value:
            raise InputError(f'{checks.sentence(what)} has no "{key}".')
    return value


def _node(value: Any, position: int) -> Node:
    named = isinstance(value, dict) and "name" in value
    name = checks.label(value["name"], f"The name of node {position + 1}") if named else ""
    owner = f"node {name!r}" if named else f"node {position + 1}"
    fields = _fields(value, owner, "name states rates", "parents initial position")
    parents = checks.labels(fields.get("parents") or [], f"the parents of {owner}")
    initial, initial_parents = None, tuple[str, ...]()
    if rows := checks.sequence(fields.get("initial") or [], f'"initial" of {owner}'):
        initial_parents = tuple(_given(rows[0], f'"initial" of {owner}', "probabilities"))
        initial = _table(rows, initial_parents, f'"initial" of {owner}', "probabilities")
    return Node(
        name,
        fields["states"],
        parents=parents,
        rates=_table(fields["rates"], parents, f'"rates" of {owner}', "matrix"),
        initial=initial,
        initial_parents=initial_parents,
        position=fields.get("position"),
    )


def _given(row: Any, what: str, key: str) -> Document:
    given = _fields(row, f"an entry in {what}", key, "given").get("given") or {}
    if not isinstance(given, dict):
        raise InputError(f'"given" in {what} must map parents to states.')
    return given


def _table(rows: Any, parents: Sequence[str], what: str, key: str) -> dict[tables.Given, Any]:
    table = {}
    for row in checks.sequence(rows, what):
        given = _given(row, what, key)
        if set(given) != set(parents):
            raise InputError(
                f"An entry in {what} is given {checks.show(list(given))}, but must be given "
                f"exactly {list(parents)}."
            )
        states = tuple(checks.label(given[p], f"The state of {p!r} in {what}") for p in parents)
        if states in table:
            raise InputError(f"{what} has two entries{tables.describe(parents, states)}.")
        table[states] = row[key]
    return table


def _evidence(value: Any) -> Evidence:
    fields = _fields(value, '"evidence"', "horizon", "observations")
    rows = checks.sequence(fields.get("observations") or [], '"observations"')
    limits.check(len(rows), limits.OBSERVATIONS, "The evidence has {} observations")
    observations = []
    for position, row in enumerate(rows):
        try:
            observations.append(observation(row))
        except InputError as error:
            message = f"Observation {position + 1}: {error}"
            raise type(error)(message, observations=[position]) from None
    return Evidence(fields["horizon"], observations)


def observation(row: Any) -> Observation:
    if isinstance(row, dict) and "likelihood" in row:
        return Reading(**_fields(row, "a noisy reading", "node time likelihood"))
    if isinstance(row, dict) and ("start" in row or "end" in row):
        return Interval(**_fields(row, "an interval", "node state start end"))
    fields = dict(_fields(row, "a point", "node state time", "entry"))
    if not isinstance(entry := fields.pop("entry", False), bool):
        raise InputError(f'"entry" must be true or false, not {checks.show(entry)}.')
    return (Entry if entry else Point)(**fields)


def versioned(document: Document) -> Document:
    """With the oldest format version that can hold it."""
    entries = any(seen.get("entry") for seen in document["evidence"]["observations"])
    return {**document, "version": 2 if entries else 1}


def to_document(scenario: Scenario) -> Document:
    document: Document = {"format": FORMAT, "version": VERSION}
    document |= {k: v for k in ("name", "description") if (v := getattr(scenario, k))}
    document["network"] = network_fields(scenario.network)
    document["evidence"] = {
        "horizon": scenario.evidence.horizon,
        "observations": [observation_fields(seen) for seen in scenario.evidence.observations],
    }
    return versioned(document)


def network_fields(network: Network) -> Document:
    return {"nodes": [_node_fields(network, node) for node in network]}


def observation_fields(seen: Observation) -> Document:
    if isinstance(seen, Reading):
        return {"node": seen.node, "time": seen.time, "likelihood": dict(seen.likelihood)}
    return asdict(seen) | ({"entry": True} if isinstance(seen, Entry) else {})


def _node_fields(network: Network, node: Node) -> Document:
    def rows(table: Mapping[tables.Given, Any], parents: Sequence[str], key: str) -> list[Document]:
        return [
            {"given": dict(zip(parents, given, strict=True)), key: _lists(table[given])}
            for given in network.configurations(parents)
        ]

    fields: Document = {
        "name": node.name,
        "states": list(node.states),
        "parents": list(node.parents),
        "rates": rows(node.rates, node.parents, "matrix"),
    }
    if node.initial is not None:
        fields["initial"] = rows(node.initial, node.initial_parents, "probabilities")
    if node.position is not None:
        fields["position"] = list(node.position)
    return fields


def _lists(values: tuple[Any, ...]) -> list[Any]:
    return [list(value) if isinstance(value, tuple) else value for value in values]


def dumps(value: Any, indent: int = 0) -> str:
    """JSON with one matrix row or observation to a line, so that it reads and diffs well."""
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    if not any(isinstance(item, dict | list) for item in items):
        return json.dumps(value, ensure_ascii=False)
    pad = "\n" + " " * (indent + 1)
    if isinstance(value, list):
        return f"[{pad}{f',{pad}'.join(dumps(item, indent + 1) for item in value)}{pad[:-1]}]"
    lines = (f"{dumps(key)}: {dumps(item, indent + 1)}" for key, item in value.items())
    return f"{{{pad}{f',{pad}'.join(lines)}{pad[:-1]}}}"
