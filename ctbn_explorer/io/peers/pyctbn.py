"""Reads the networks in PyCTBN's JSON files, and finds their samples for `read_data`."""

from collections.abc import Mapping, Sequence
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.io.spelling import Names, numbers
from ctbn_explorer.model import Network, Node, Scenario, checks, tables

_PARTS = ("variables", "dyn.str", "dyn.cims", "samples")
_FIELDS = Names([*_PARTS, "Name", "Value", "From", "To"])
_DECIMALS = 4

States = Mapping[str, Sequence[str]]


def recognises(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and any(_FIELDS.match(key) in _PARTS[1:3] for key in first)


def from_document(document: Any) -> Scenario:
    """The first network that has rates. The description tells of anything else."""
    entries = [_FIELDS.keys(e) for e in (document if isinstance(document, list) else [document])]
    rated = [i for i, e in enumerate(entries) if isinstance(e, dict) and e.get("dyn.cims")]
    if not rated:
        raise common.NotAModel("This PyCTBN file has no rates ('dyn.cims'), so it is not a model.")
    entry = entries[rated[0]]
    notes = ["Read from a PyCTBN file, which has no initial distribution: the start is uniform."]
    if len(entries) > 1:
        notes.append(f"This is network {rated[0] + 1} of its {len(entries)}.")
    if isinstance(samples := entry.get("samples"), list) and samples:
        held = common.counted(len(samples), "trajectory", "trajectories")
        notes.append(f"Not taken as evidence: {held}. To read samples, open the file as data.")
    return common.unobserved(_network(entry), notes)


def samples(document: Any) -> tuple[list[Any], int]:
    """The trajectories of the first network that has any, and how many others have some too."""
    entries = map(_FIELDS.keys, document if isinstance(document, list) else [document])
    found = [e["samples"] for e in entries if isinstance(e, dict) and e.get("samples")]
    if not found:
        raise InputError(
            "This JSON has no PyCTBN 'samples', so it is not data. Open a model with ce.load."
        )
    return checks.sequence(found[0], "'samples'"), len(found) - 1


def _network(entry: dict[str, Any]) -> Network:
    states = _states(common.field(entry, "variables", list, "the PyCTBN file"))
    names = Names(states)
    parents = _parents(common.field(entry, "dyn.str", list, "the PyCTBN file"), states, names)
    common.check_size(states, parents)
    cims = names.keys(common.field(entry, "dyn.cims", dict, "the PyCTBN file"))
    for name in cims:
        checks.choice(name, states, "variable in 'dyn.cims':")
    return Network(
        [
            _node(name, own, {parent: states[parent] for parent in parents[name]}, cims)
            for name, own in states.items()
        ]
    )


def _states(variables: list[Any]) -> States:
    limits.check(len(variables), limits.NODES, "The network has {} nodes")
    states = {}
    for position, variable in enumerate(map(_FIELDS.keys, variables)):
        what = f"variable {position + 1}"
        name = checks.label(common.field(variable, "Name", object, what), f"The name of {what}")
        if (name := name.strip()) in states:
            raise InputError(f"{name!r} appears twice in 'variables'.")
        size = numbers(common.field(variable, "Value", object, what), what)
        states[name] = common.numbered_states(size, name)
    return states


def _parents(arcs: list[Any], states: States, names: Names) -> dict[str, dict[str, None]]:
    parents: dict[str, dict[str, None]] = {name: {} for name in states}
    for position, arc in enumerate(map(_FIELDS.keys, arcs)):
        what = f"arc {position + 1} of 'dyn.str'"
        ends = (names.match(common.field(arc, end, object, what)) for end in ("From", "To"))
        parent, child = (checks.choice(end, states, f"variable in {what}:") for end in ends)
        parents[child][parent] = None
    return parents


def _node(name: str, states: Sequence[str], parents: States, cims: dict[str, Any]) -> Node:
    rates, names, targets = {}, Names(parents or [name]), Names(states)
    for key, rows in common.field(cims, name, dict, "'dyn.cims'").items():
        given = _given(key, name, parents, names)
        owner = f"node {name!r}{tables.describe(list(parents), given)}"
        if given in rates:
            raise InputError(f"There are two matrices for {owner}.", node=name)
        rows = checks.sequence(rows, f"the rate matrix of {owner}", node=name)
        matrix = [_row(targets.keys(row), states, f"a row of {owner}") for row in rows]
        rates[given] = common.without_rounded_diagonal(matrix, _DECIMALS)
    return Node(name, states, parents=parents.keys(), rates=rates)


def _given(key: str, node: str, parents: States, names: Names) -> tables.Given:
    """The parents' states from a key such as "X=0,Y=2". Without parents the key is the name."""
    if not parents and names.match(key) == node:
        return ()
    pairs = [part.rpartition("=") for part in key.split(",")]
    given = {names.match(parent): state for parent, _, state in pairs}
    if len(pairs) != len(parents) or given.keys() != parents.keys():
        raise InputError(
            f"Node {node!r} has rates under the key {checks.show(key)}, but its parents in "
            f"'dyn.str' are {checks.show(list(parents))}.",
            node=node,
        )
    for parent, states in parents.items():
        if given[parent] not in states:
            given[parent] = Names(states).match(given[parent])
        if given[parent] not in states:
            raise InputError(
                f"Node {node!r} has rates under the key {checks.show(key)}, but {parent!r} has "
                f"only the states 0 to {len(states) - 1}.{_known_fault(parents)}",
                node=node,
            )
    return tuple(given[parent] for parent in parents)


def _known_fault(parents: States) -> str:
    if len({len(states) for states in parents.values()}) < 2:
        return ""
    return (
        " PyCTBN's generator swaps the ranges of parents that differ in size, so the keys do not "
        "tell which matrix belongs to which configuration. Correct the keys, or generate a network "
        "whose variables all have the same number of states."
    )


def _row(row: Any, states: Sequence[str], what: str) -> list[Any]:
    rates = [common.field(row, state, object, what) for state in states]
    if len(row) != len(states):
        raise InputError(f"{checks.sentence(what)} has {len(row)} entries, not {len(states)}.")
    return numbers(rates, what)
