"""Writes a scenario as the Python that builds it."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ctbn_explorer.model import Node, Observation, Scenario
from ctbn_explorer.model.tables import Given


def to_python(scenario: Scenario) -> str:
    labels = [
        f"    {name}={value!r},\n"
        for name in ("name", "description")
        if (value := getattr(scenario, name))
    ]
    return (
        "import ctbn_explorer as ce\n\nnetwork = ce.Network([\n"
        + "".join(map(_node, scenario.network))
        + f"])\nevidence = ce.Evidence({scenario.evidence.horizon!r}, [\n"
        + "".join(map(_observation, scenario.evidence.observations))
        + "])\nscenario = ce.Scenario(\n    network=network,\n    evidence=evidence,\n"
        + "".join(labels)
        + ")\n"
    )


def _node(node: Node) -> str:
    rates = {
        given: [[0 if a == b else q for b, q in enumerate(row)] for a, row in enumerate(matrix)]
        for given, matrix in node.rates.items()
    }
    parts = [f"{node.name!r}, {list(node.states)!r}"]
    if node.parents:
        parts.append(f"parents={list(node.parents)!r}")
    parts.append(f"rates={_table(rates)}")
    if node.initial_parents:
        parts.append(f"initial_parents={list(node.initial_parents)!r}")
    if node.initial is not None:
        parts.append(f"initial={_table({given: list(p) for given, p in node.initial.items()})}")
    if node.position is not None:
        parts.append(f"position={node.position!r}")
    return "    ce.Node(\n" + "".join(f"        {part},\n" for part in parts) + "    ),\n"


def _table(table: Mapping[Given, Any]) -> str:
    if () in table:
        return repr(table[()])
    rows = (f"{given if given[1:] else given[0]!r}: {value!r}" for given, value in table.items())
    return "{\n" + "".join(f"            {row},\n" for row in rows) + "        }"


def _observation(seen: Observation) -> str:
    values = ", ".join(repr(getattr(seen, field.name)) for field in fields(seen))
    return f"    ce.{type(seen).__name__}({values}),\n"
