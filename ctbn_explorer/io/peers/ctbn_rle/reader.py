"""Reads CTBN-RLE's files: a model, and a trajectory as its evidence.

A model is a <Markov>, which holds the initial distribution (a <BN> named "p0") and the dynamics (a
<CTBNDyn> named "d"). A <CTBN> is a wrapper around one, and a bare <CTBNDyn> is accepted too. Both
parts list a family for each variable: the variable, its parents and its tables. A set of variables,
with the number of states of each, is what CTBN-RLE calls a context.

The format has no names, so a node is called by its id and its states are "0", "1", ….
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.io.peers.ctbn_rle import trajectories
from ctbn_explorer.io.peers.ctbn_rle.syntax import TEXT, Element, parse
from ctbn_explorer.model import Evidence, Network, Node, Scenario, checks
from ctbn_explorer.model.tables import Given

_MODEL_TAGS = ("Markov", "CTBN", "CTBNDyn")
_FIRST_TAG = re.compile(r"[^<]*+<(Markov|CTBN|CTBNDyn|BN|Trajectory)[\s>]")
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_LARGEST_LOG = 700  # exp(710) overflows
_LONGEST_NOTE = 200  # characters of unused text to quote in the description, which people read

States = Mapping[str, tuple[str, ...]]  # of each variable


class FamilyElement(NamedTuple):
    """A variable, its parents, and the element that holds its tables."""

    name: str
    states: tuple[str, ...]
    parents: States  # by ascending id
    element: Element


def recognises(text: str) -> bool:
    """Tell whether a text's first tag is one that opens a file of CTBN-RLE."""
    return bool(_FIRST_TAG.match(text))


def loads(text: str) -> Scenario:
    """Read the first model with the first trajectory. The description tells of anything else."""
    elements = parse(text)
    models = [element for element in elements if element.tag in _MODEL_TAGS]
    if not models:
        raise common.NotAModel("This CTBN-RLE file holds no Markov, CTBN or CTBNDyn model.")
    network = _network(models[0])
    records, spare_words = trajectories.find(elements)

    notes = ["Read from a CTBN-RLE file."]
    if len(models) > 1:
        notes.append(f"This is the first of its {len(models)} models.")
    if len(records) > 1:
        notes.append(f"The evidence is the first of its {len(records)} trajectories.")
    notes += _note_on_unused(elements, spare_words)
    if models[0].tag == "CTBNDyn":
        notes.append("It has no initial distribution, so the start is uniform.")
    if not records:
        return common.without_evidence(network, notes)

    record = records[0]
    if record.start != 0:
        notes.append(f"Times count from the start of its trajectory, t = {record.start:.10g}.")
    evidence = trajectories.as_evidence(record, _nodes_by_id(network))
    return Scenario(network, evidence, description=" ".join(notes))


def read_trajectories(text: str, network: Network) -> list[Evidence]:
    """Read every trajectory in a file, each as evidence that starts at time 0."""
    records, _ = trajectories.find(parse(text))
    if not records:
        raise InputError("The file holds no CTBN-RLE trajectory.")
    nodes = _nodes_by_id(network)
    return [trajectories.as_evidence(record, nodes) for record in records]


def _nodes_by_id(network: Network) -> dict[int, Node]:
    """Take the ids to be the nodes' names if those are all numbers, or else their positions."""
    if all(_INTEGER.fullmatch(name) for name in network.names):
        return {int(node.name): node for node in network}
    return dict(enumerate(network))


def _note_on_unused(elements: Sequence[Element], spare_words: Sequence[str]) -> list[str]:
    used_tags = (*_MODEL_TAGS, "Trajectory", TEXT)
    other_tags = [f"<{element.tag}>" for element in elements if element.tag not in used_tags]
    unused = " ".join([*other_tags, *spare_words])
    if not unused:
        return []
    ending = "…" if len(unused) > _LONGEST_NOTE else "."
    return [f"Not used: {unused[:_LONGEST_NOTE]}{ending}"]


def _network(model: Element) -> Network:
    if model.tag == "CTBN":
        model = model.named("Markov")
    has_initial = model.tag != "CTBNDyn"
    dynamics = _dynamics(model.named("d").expect("CTBNDyn") if has_initial else model)
    states = {name: family.states for name, family in dynamics.items()}
    parents = {name: family.parents for name, family in dynamics.items()}
    common.check_size(states, parents)
    initial = _initial(model.named("p0").expect("BN"), states) if has_initial else {}
    return Network([_node(dynamics[name], initial.get(name)) for name in sorted(states, key=int)])


def _dynamics(graph: Element) -> dict[str, FamilyElement]:
    families = _families(graph, node_tag="MarkovDyn", member="DynComp", scope="Dynamics")
    states = {name: family.states for name, family in families.items()}
    _check_states(families, states)
    _check_complete(graph, families, _context(graph.named("Dynamics"), "v"))
    return families


def _initial(graph: Element, states: States) -> dict[str, FamilyElement]:
    families = _families(graph, node_tag="MultiRV", member="RVComp", scope="RV")
    _check_states(families, states)
    _check_complete(graph, families, states)
    return families


def _families(graph: Element, node_tag: str, member: str, scope: str) -> dict[str, FamilyElement]:
    """Find each variable's family in the dynamics or in the initial distribution.

    Args:
        graph: The <CTBNDyn> or the <BN>.
        node_tag: The tag of each of its nodes.
        member: The name of the part of a node that holds its tables and its scope.
        scope: The name of that scope, whose context "v" is the variable and "cv" its parents.
    """
    nodes = graph.named("nodes").items(node_tag)
    limits.check(len(nodes), limits.NODES, "The network has {} nodes")
    families = {}
    for node in nodes:
        element = node.named(member)
        variables = _context(element.named(scope), "v")
        if len(variables) != 1:
            raise node.error(f"a node must stand for one variable, not {len(variables)}.")
        [(name, states)] = variables.items()
        if name in families:
            raise node.error(f"variable {name} has a second node in <{graph.tag}>.")
        parents = _context(element.named(scope), "cv")
        families[name] = FamilyElement(name, states, parents, element)
    return families


def _context(scope: Element, name: str) -> States:
    """Read a set of variables with their states, by ascending id."""
    pairs = scope.named(name).named("card").items("pair.int.int")
    sizes = {pair.whole("key"): pair.whole("value") for pair in pairs}
    if len(sizes) < len(pairs):
        raise scope.error(f'the context "{name}" lists a variable twice.')
    return {str(key): common.numbered_states(sizes[key], str(key)) for key in sorted(sizes)}


def _check_states(families: Mapping[str, FamilyElement], states: States) -> None:
    """Check that a variable has the same number of states wherever it is mentioned."""
    for family in families.values():
        for name, listed in [(family.name, family.states), *family.parents.items()]:
            if name not in states:
                raise family.element.error(f"variable {name} is used here but has no rates.")
            if listed != states[name]:
                raise family.element.error(
                    f"variable {name} has {len(listed)} states here but {len(states[name])} in its "
                    "own rates."
                )


def _check_complete(graph: Element, families: Mapping[str, FamilyElement], states: States) -> None:
    for name in states:
        if name not in families:
            raise graph.error(f"<{graph.tag}> has no node for variable {name}.")


def _node(dynamics: FamilyElement, initial: FamilyElement | None) -> Node:
    processes = dynamics.element.named("impl").items("MarkovSimple")
    rates = {
        given: _matrix(process.named("Q"), dynamics)
        for given, process in _by_configuration(dynamics, processes).items()
    }
    return Node(
        dynamics.name,
        dynamics.states,
        parents=dynamics.parents.keys(),
        rates=rates,
        initial=_initial_table(initial) if initial else None,
        initial_parents=initial.parents.keys() if initial else (),
    )


def _initial_table(family: FamilyElement) -> dict[Given, list[float]]:
    table = family.element.named("impl").expect("RVCondSimpleComp.MultiZSimple")
    rows = table.named("impl").items("MultiZSimple")
    return {given: _probabilities(row) for given, row in _by_configuration(family, rows).items()}


def _by_configuration(family: FamilyElement, tables: list[Element]) -> dict[Given, Element]:
    """Key a family's tables. In the file, the parent with the lowest id varies fastest."""
    reversed_parents = list(family.parents.values())[::-1]
    reversed_keys = common.configurations(family.name, reversed_parents)
    if len(tables) != len(reversed_keys):
        raise family.element.error(
            f"variable {family.name} has {common.counted(len(tables), 'table')} for "
            f"{common.counted(len(reversed_keys), 'configuration')} of its parents."
        )
    return {key[::-1]: table for key, table in zip(reversed_keys, tables, strict=True)}


def _matrix(element: Element, family: FamilyElement) -> list[list[float]]:
    values = element.numbers()
    rows = element.whole("m")
    columns = element.whole("n")
    size = len(family.states)
    if rows != size or columns != size or len(values) != size * size:
        raise element.error(
            f"variable {family.name} needs a {size} × {size} matrix; this one is "
            f"{rows} × {columns} and holds {len(values)} numbers."
        )
    return [values[row * size : (row + 1) * size] for row in range(size)]


def _probabilities(element: Element) -> list[float]:
    """Read a distribution, which is stored as weights "theta" and their log scale "logz"."""
    log_scale = element.named("logz").number()
    if abs(log_scale) > _LARGEST_LOG:
        raise element.error(f"logz is {checks.show(log_scale)}, too far from 0 for probabilities.")
    return [math.exp(log_scale) * weight for weight in element.named("theta").numbers()]
