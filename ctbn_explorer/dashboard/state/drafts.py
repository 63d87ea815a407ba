"""The scenario being edited: a scenario document that may hold mistakes.

A draft is always well formed (names, shapes and times are right) but may have cells that are not
valid rates, probabilities that do not sum to 1, or evidence that conflicts. Such a mistake stays
where it was made until it is corrected. Drafts are never changed in place, so undo is a list.
"""

import contextlib
import copy
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError, TooLarge
from ctbn_explorer.io import scenario_file
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.model import Network, checks, layout

_TABLE_BYTES = limits.UPLOAD_BYTES // 8  # the most that one table may grow to, as text


def empty() -> Document:
    return {
        "format": scenario_file.FORMAT,
        "version": 1,
        "network": {"nodes": []},
        "evidence": {"horizon": 3.0, "observations": []},
    }


def accept(document: Any) -> Document:
    """A draft from a saved document, which may have been saved with mistakes in it."""
    try:
        return scenario_file.to_document(scenario_file.from_document(document))
    except InputError:
        with contextlib.suppress(InputError, LookupError, TypeError, AttributeError):
            if _well_formed(document):
                return document
        raise


def _well_formed(document: Document) -> bool:
    """Whether only numbers are at fault: with harmless ones in their place it reads back as is."""
    mended = copy.deepcopy(document)
    nodes, seen = mended["network"]["nodes"], mended["evidence"]["observations"]
    mended["evidence"]["observations"], mended["version"] = [], 1
    states = {node["name"]: node["states"] for node in nodes}
    cells: list[Any] = []
    for node in nodes:
        for entry in node["rates"]:
            cells += itertools.chain(*entry["matrix"])
            entry["matrix"] = [[0.0] * len(row) for row in entry["matrix"]]
        for entry in node.get("initial", ()):
            cells += entry["probabilities"]
            entry["probabilities"] = [float(i == 0) for i in range(len(entry["probabilities"]))]
    for observation in seen:
        named = observation.get("likelihood") or [observation["state"]]
        if not set(named) <= set(states[observation["node"]]):
            return False
        scenario_file.observation(observation)
    if not all(isinstance(c, str) or (type(c) in (int, float) and abs(c) < 1e308) for c in cells):
        return False
    if not nodes:
        horizon = checks.number(mended["evidence"]["horizon"], "the horizon")
        blank = {**mended, **empty(), "evidence": {"horizon": horizon, "observations": []}}
        return horizon > 0 and mended == blank
    limits.check(len(seen), limits.OBSERVATIONS, "The evidence has {} observations")
    return scenario_file.to_document(scenario_file.from_document(mended)) == mended


def network(document: Document) -> Network:
    """The draft's network, whatever is wrong with its evidence."""
    return scenario_file.from_document({**document, "evidence": empty()["evidence"]}).network


def positions(document: Document) -> dict[str, Sequence[float]]:
    nodes = document["network"]["nodes"]
    if all("position" in node for node in nodes):
        return {node["name"]: node["position"] for node in nodes}
    return dict(layout.arrange({node["name"]: node["parents"] for node in nodes}))


def substance(document: Document) -> Any:
    """What inference depends on: everything but positions and titles."""
    nodes = [{**node, "position": None} for node in document["network"]["nodes"]]
    return nodes, document["evidence"]


class Draft:
    """A working copy of a document, which shares whatever an edit leaves alone."""

    def __init__(self, document: Document) -> None:
        self.nodes: list[Document] = list(document["network"]["nodes"])
        self.observations: list[Document] = list(document["evidence"]["observations"])
        evidence = {**document["evidence"], "observations": self.observations}
        self.document: Document = {
            **document,
            "network": {"nodes": self.nodes},
            "evidence": evidence,
        }
        self.selected: str | None = None  # a node that the edit wants shown

    def node(self, name: str) -> Document:
        """A node, to read."""
        for node in self.nodes:
            if node["name"] == name:
                return node
        raise InputError(f"There is no node {checks.show(name)} any more.")

    def edit(self, name: str) -> Document:
        """A node, to change."""
        original = self.node(name)
        twin = self.nodes[self.nodes.index(original)] = copy.deepcopy(original)
        for entry in twin["rates"]:  # a diagonal left in place would contradict the edit
            for i, row in enumerate(entry["matrix"]):
                row[i] = 0.0
        return twin

    def readers(self, name: str) -> list[tuple[Document, str]]:
        """The tables that depend on a node, to change: each one's owner, and its field."""
        found: list[tuple[Document, str]] = []
        for node in [*self.nodes]:
            if fields := [
                f for f in ("rates", "initial") if f in node and name in node[f][0]["given"]
            ]:
                twin = self.edit(node["name"])
                found += [(twin, field) for field in fields]
        return found

    def rebuild(
        self, owner: Document, field: str, parents: Sequence[str], value: Callable[[Document], Any]
    ) -> None:
        """Give a table one entry, `value(given)`, for each state of `parents`."""
        states = [self.node(parent)["states"] for parent in parents]
        count = math.prod(map(len, states))
        what = f"The parents of {owner['name']!r} would have {{}} configurations"
        limits.check(count, limits.PARENT_CONFIGURATIONS, what)
        limits.check(count * len(owner["states"]) ** 2, limits.RATES, "That needs {} rates")
        keys = sum(len(p) + max(map(len, s)) + 8 for p, s in zip(parents, states, strict=True))
        if (
            count > len(owner[field])
            and count * (keys + 6 * len(owner["states"]) ** 2 + 30) > _TABLE_BYTES
        ):
            raise TooLarge(
                f"The parents of {owner['name']!r} would have {count:,} configurations, which is "
                "more than this page can save and reopen. Put a node in between to sum some of "
                "them up, or build the network in Python."
            )
        givens = (dict(zip(parents, c, strict=True)) for c in itertools.product(*states))
        owner[field] = [{"given": g, NUMBERS[field]: copy.deepcopy(value(g))} for g in givens]

    def settle(self) -> None:
        """Fix every node where it is drawn, so that a change to the graph moves none of them."""
        at = positions(self.document)
        self.nodes[:] = [{**node, "position": list(at[node["name"]])} for node in self.nodes]


NUMBERS = {"rates": "matrix", "initial": "probabilities"}


def lookup(owner: Document, field: str) -> Callable[[Document], Any]:
    """Finds the numbers of a table, as it is now, for some states of its parents."""
    parents = list(owner[field][0]["given"])
    table = {tuple(map(e["given"].get, parents)): e[NUMBERS[field]] for e in owner[field]}
    return lambda given: table[tuple(map(given.get, parents))]


def outline(document: Document) -> list[tuple[str, list[str]]]:
    """The nodes and their states."""
    return [(node["name"], node["states"]) for node in document["network"]["nodes"]]
