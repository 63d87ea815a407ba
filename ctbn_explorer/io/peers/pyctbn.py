"""Reads the networks in PyCTBN's JSON files, and finds their samples for `read_data`.

A file holds a list of networks, or just one. Each is an object with these keys:

    "variables"   [{"Name": "X", "Value": 3}, …], where the value is the number of states
    "dyn.str"     [{"From": "X", "To": "Y"}, …], the arcs
    "dyn.cims"    {"Y": {"X=0": [{"0": -1, "1": 1}, …], …}, …}, the rate matrices, row by row
    "samples"     trajectories
"""

from collections.abc import Mapping, Sequence
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.io.scenario_file import Document
from ctbn_explorer.io.spelling import Names, numbers
from ctbn_explorer.model import Network, Node, Scenario, checks, tables

_KEYS = Names(["variables", "dyn.str", "dyn.cims", "samples", "Name", "Value", "From", "To"])
_FILE = "the PyCTBN file"
_DECIMALS = 4  # PyCTBN's files have their rates rounded to this many

States = Mapping[str, Sequence[str]]  # of each variable


def recognises(document: object) -> bool:
    """Tell whether parsed JSON is meant to be a file of PyCTBN."""
    first = document[0] if isinstance(document, list) and document else document
    if not isinstance(first, dict):
        return False
    return any(_KEYS.match(key) in ("dyn.str", "dyn.cims") for key in first)


def from_document(document: object) -> Scenario:
    """Read the first network that has rates. The description tells of anything else in the file."""
    entries = _entries(document)
    with_rates = [i for i, entry in enumerate(entries) if entry.get("dyn.cims")]
    if not with_rates:
        raise common.NotAModel("This PyCTBN file has no rates ('dyn.cims'), so it is not a model.")
    position = with_rates[0]
    entry = entries[position]
    notes = ["Read from a PyCTBN file, which has no initial distribution: the start is uniform."]
    if len(entries) > 1:
        notes.append(f"This is network {position + 1} of its {len(entries)}.")
    trajectories = entry.get("samples")
    if isinstance(trajectories, list) and trajectories:
        count = common.counted(len(trajectories), "trajectory", "trajectories")
        notes.append(f"Not taken as evidence: {count}. To read samples, open the file as data.")
    return common.without_evidence(_network(entry), notes)


def samples(document: object) -> tuple[list[Any], int]:
    """Return the first network's trajectories, unchecked, and how many other networks have some.

    Networks without trajectories are passed over.
    """
    found = [entry["samples"] for entry in _entries(document) if entry.get("samples")]
    if not found:
        raise InputError(
            "This JSON has no PyCTBN 'samples', so it is not data. Open a model with ce.load."
        )
    return checks.sequence(found[0], "'samples'"), len(found) - 1


def _entries(document: object) -> list[Document]:
    """List a file's networks, with their keys respelt. One that is not an object is empty."""
    listed = document if isinstance(document, list) else [document]
    return [_KEYS.keys(entry) if isinstance(entry, dict) else {} for entry in listed]


def _network(entry: Document) -> Network:
    states = _states(common.field(entry, "variables", list, _FILE))
    names = Names(states)
    parents = _parents(common.field(entry, "dyn.str", list, _FILE), states, names)
    common.check_size(states, parents)
    cims = names.keys(common.field(entry, "dyn.cims", dict, _FILE))
    for name in cims:
        checks.choice(name, states, "variable in 'dyn.cims':")
    nodes = []
    for name in states:
        cim = common.field(cims, name, dict, "'dyn.cims'")
        nodes.append(_node(name, states[name], parents[name], cim))
    return Network(nodes)


def _states(variables: list[object]) -> States:
    limits.check(len(variables), limits.NODES, "The network has {} nodes")
    states = {}
    for position, variable in enumerate(variables):
        fields = _KEYS.keys(variable)
        what = f"variable {position + 1}"
        given_name = common.field(fields, "Name", object, what)
        name = checks.label(given_name, f"The name of {what}").strip()
        if name in states:
            raise InputError(f"{name!r} appears twice in 'variables'.")
        size = numbers(common.field(fields, "Value", object, what), what)
        states[name] = common.numbered_states(size, name)
    return states


def _parents(arcs: list[object], states: States, names: Names) -> Mapping[str, States]:
    """Return each variable's parents, with their states, in the order of the arcs."""
    parents: dict[str, dict[str, Sequence[str]]] = {name: {} for name in states}
    for position, arc in enumerate(arcs):
        fields = _KEYS.keys(arc)
        what = f"arc {position + 1} of 'dyn.str'"
        ends = []
        for key in ("From", "To"):
            name = names.match(common.field(fields, key, object, what))
            ends.append(checks.choice(name, states, f"variable in {what}:"))
        parent, child = ends
        parents[child][parent] = states[parent]
    return parents


def _node(name: str, states: Sequence[str], parents: States, cim: Document) -> Node:
    names_in_keys = Names(parents or [name])
    state_names = Names(states)
    rates = {}
    for key, value in cim.items():
        given = _configuration(key, name, parents, names_in_keys)
        owner = f"node {name!r}{tables.describe(list(parents), given)}"
        if given in rates:
            raise InputError(f"There are two matrices for {owner}.", node=name)
        rows = checks.sequence(value, f"the rate matrix of {owner}", node=name)
        matrix = [_row(state_names.keys(row), states, f"a row of {owner}") for row in rows]
        common.clear_rounded_diagonal(matrix, _DECIMALS)
        rates[given] = matrix
    return Node(name, states, parents=parents.keys(), rates=rates)


def _configuration(key: str, node: str, parents: States, names: Names) -> tables.Given:
    """Read the parents' states from a key such as "X=0,Y=2". With no parents, it is the name."""
    if not parents and names.match(key) == node:
        return ()
    fault = f"Node {node!r} has rates under the key {checks.show(key)}"
    parts = key.split(",")
    written = {}
    for part in parts:
        parent, _, state = part.rpartition("=")
        written[names.match(parent)] = state
    if len(parts) != len(parents) or written.keys() != parents.keys():
        listed = checks.show(list(parents))
        raise InputError(f"{fault}, but its parents in 'dyn.str' are {listed}.", node=node)
    given = []
    for parent, states in parents.items():
        state = written[parent]
        if state not in states:
            state = Names(states).match(state)
        if state not in states:
            raise InputError(
                f"{fault}, but {parent!r} has only the states 0 to {len(states) - 1}."
                + _generator_bug(parents),
                node=node,
            )
        given.append(state)
    return tuple(given)


def _generator_bug(parents: States) -> str:
    """Explain a bug of PyCTBN's that leads to wrong keys, if these parents would trigger it."""
    sizes = {len(states) for states in parents.values()}
    if len(sizes) < 2:
        return ""
    return (
        " PyCTBN's generator swaps the ranges of parents that differ in size, so the keys do not "
        "tell which matrix belongs to which configuration. Correct the keys, or generate a network "
        "whose variables all have the same number of states."
    )


def _row(row: Document, states: Sequence[str], what: str) -> list[float]:
    """Read one row of a matrix, which is an object keyed by the states."""
    rates = [common.field(row, state, object, what) for state in states]
    if len(row) != len(states):
        raise InputError(f"{checks.sentence(what)} has {len(row)} entries, not {len(states)}.")
    return numbers(rates, what)
