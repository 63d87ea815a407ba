"""Writes a scenario as the Python that builds it."""

import dataclasses
from collections.abc import Mapping

from ctbn_explorer.model import Node, Observation, Scenario
from ctbn_explorer.model.tables import Given, Matrix

_INDENT = "    "


def to_python(scenario: Scenario) -> str:
    """Return a script that defines `network`, `evidence` and `scenario`, at full precision."""
    lines = ["import ctbn_explorer as ce", "", "network = ce.Network(["]
    for node in scenario.network:
        lines += _indented(_node(node))
    lines.append("])")

    lines.append(f"evidence = ce.Evidence({scenario.evidence.horizon!r}, [")
    lines += _indented([_observation(seen) for seen in scenario.evidence.observations])
    lines.append("])")

    arguments = ["network=network,", "evidence=evidence,"]
    if scenario.name:
        arguments.append(f"name={scenario.name!r},")
    if scenario.description:
        arguments.append(f"description={scenario.description!r},")
    lines += ["scenario = ce.Scenario(", *_indented(arguments), ")"]
    return "\n".join(lines) + "\n"


def _indented(lines: list[str]) -> list[str]:
    return [_INDENT + line for line in lines]


def _node(node: Node) -> list[str]:
    arguments = [f"{node.name!r}, {list(node.states)!r},"]
    if node.parents:
        arguments.append(f"parents={list(node.parents)!r},")
    rates = {given: _with_zero_diagonal(matrix) for given, matrix in node.rates.items()}
    arguments += _table("rates", rates)
    if node.initial_parents:
        arguments.append(f"initial_parents={list(node.initial_parents)!r},")
    if node.initial is not None:
        arguments += _table("initial", {given: list(row) for given, row in node.initial.items()})
    if node.position is not None:
        arguments.append(f"position={node.position!r},")
    return ["ce.Node(", *_indented(arguments), "),"]


def _with_zero_diagonal(matrix: Matrix) -> list[list[float]]:
    """Leave the diagonal for `Node` to fill in, so that one rate can be edited by itself."""
    return [[*row[:a], 0, *row[a + 1 :]] for a, row in enumerate(matrix)]


def _table(keyword: str, table: Mapping[Given, object]) -> list[str]:
    """Write a table as an argument: a bare entry if there are no parents, or else a dict."""
    if () in table:
        return [f"{keyword}={table[()]!r},"]
    entries = []
    for given, entry in table.items():
        key = given[0] if len(given) == 1 else given
        entries.append(f"{key!r}: {entry!r},")
    return [f"{keyword}={{", *_indented(entries), "},"]


def _observation(observation: Observation) -> str:
    values = [getattr(observation, field.name) for field in dataclasses.fields(observation)]
    return f"ce.{type(observation).__name__}({', '.join(map(repr, values))}),"
