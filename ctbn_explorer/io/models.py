"""Opens and saves scenarios."""

from typing import Any

from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.text import FilePath, decode, parse_json, read_bytes, write_text
from ctbn_explorer.model.scenario import Scenario, require_scenario


def load(path: FilePath) -> Scenario:
    """Read a scenario file."""
    return loads(read_bytes(path))


def loads(data: bytes) -> Scenario:
    return scenario_file.from_document(as_document(data))


def as_document(data: bytes) -> Any:
    """What a file holds, as an unchecked scenario document."""
    return parse_json(decode(data))


def save(scenario: Scenario, path: FilePath) -> None:
    """Write a scenario file."""
    document = scenario_file.to_document(require_scenario(scenario))
    write_text(path, scenario_file.dumps(document) + "\n")
