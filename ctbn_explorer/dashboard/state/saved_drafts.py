"""Reopens a saved document, even if it was saved with mistakes in its numbers."""

import contextlib
import copy
from functools import cache

from ctbn_explorer import examples, limits
from ctbn_explorer.dashboard.state import drafts
from ctbn_explorer.errors import InputError
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import checks

_LARGEST_NUMBER = 1e308  # about the largest float; the browser cannot read anything beyond it


def accept(document: Document) -> Document:
    """Return a valid document in its standard form, or a well-formed draft as it is.

    For anything else, raise the error that reading it as a scenario gives.
    """
    try:
        return _in_standard_form(document)
    except InputError:
        with contextlib.suppress(InputError, LookupError, TypeError, AttributeError):
            if _is_well_formed(document):
                return document
        raise


def example_name(document: Document) -> str:
    """Return the name of the example that a document is exactly, or "" if it is none of them."""
    name = document.get("name", "")
    return name if name in examples.names() and document == _example_document(name) else ""


@cache
def _example_document(name: str) -> Document:
    return scenario_file.to_document(examples.load(name))


def _in_standard_form(document: Document) -> Document:
    return scenario_file.to_document(scenario_file.from_document(document))


def _is_well_formed(document: Document) -> bool:
    """Return whether only numbers are at fault. This may raise if the structure is wrong.

    The test is that the document reads back unchanged with harmless numbers in place of its own.
    """
    nodes = document["network"]["nodes"]
    observations = document["evidence"]["observations"]
    if not all(_is_cell(value) for node in nodes for value in _cells(node)):
        return False
    states = {node["name"]: node["states"] for node in nodes}
    for observation in observations:
        named_states = observation.get("likelihood") or [observation["state"]]
        if not set(named_states) <= set(states[observation["node"]]):
            return False
        scenario_file.observation(observation)  # raises if it is malformed
    harmless = _with_harmless_numbers(document)
    if not nodes:
        return _is_empty_draft(harmless)
    limits.check(len(observations), limits.OBSERVATIONS, "The evidence has {} observations")
    return _in_standard_form(harmless) == harmless


def _cells(node: Document) -> list[object]:
    cells: list[object] = []
    for entry in node["rates"]:
        for row in entry["matrix"]:
            cells += row
    for entry in node.get("initial", ()):
        cells += entry["probabilities"]
    return cells


def _is_cell(value: object) -> bool:
    if isinstance(value, bool):
        return False
    if isinstance(value, int | float):
        return abs(value) < _LARGEST_NUMBER
    return isinstance(value, str)


def _with_harmless_numbers(document: Document) -> Document:
    """Return a copy with no observations, in which each node stays in its first state."""
    harmless = copy.deepcopy(document)
    harmless["version"] = 1  # later versions are needed only for kinds of observation
    harmless["evidence"]["observations"] = []
    for node in harmless["network"]["nodes"]:
        for entry in node["rates"]:
            entry["matrix"] = [[0.0] * len(row) for row in entry["matrix"]]
        for entry in node.get("initial", ()):
            entry["probabilities"] = [float(i == 0) for i in range(len(entry["probabilities"]))]
    return harmless


def _is_empty_draft(document: Document) -> bool:
    """Return whether the document is an empty one, apart from its titles and its horizon."""
    horizon = checks.number(document["evidence"]["horizon"], "the horizon")
    expected = {**document, **drafts.empty()}
    expected["evidence"]["horizon"] = horizon
    return horizon > 0 and document == expected
