"""Reads CTBN-RLE's files: a model, and a trajectory as its evidence.

The format has no names, so a node is called by its id and its states are "0", "1", ….
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.io.peers import common
from ctbn_explorer.io.peers.ctbn_rle import evidence as trajectories
from ctbn_explorer.io.peers.ctbn_rle.syntax import TEXT, Element, parse
from ctbn_explorer.model import Evidence, Network, Node, Scenario, checks
from ctbn_explorer.model.tables import Given

_MODELS = ("Markov", "CTBN", "CTBNDyn")
_OPENING = re.compile(r"[^<]*+<(Markov|CTBN|CTBNDyn|BN|Trajectory)[\s>]")

States = Mapping[str, tuple[str, ...]]


class Family(NamedTuple):
    """A variable, its parents by ascending id, and the element that holds its tables."""

    name: str
    states: tuple[str, ...]
    parents: States
    source: Element


def recognises(text: str) -> bool:
    return bool(_OPENING.match(text))


def loads(text: str) -> Scenario:
    """The first model with the first trajectory. The description tells of anything else."""
    objects = parse(text)
    models = [element for element in objects if element.tag in _MODELS]
    if not models:
        raise common.NotAModel("This CTBN-RLE file holds no Markov, CTBN or CTBNDyn model.")
    network = _network(models[0])
    records, spare = trajectories.records(objects)
    notes = ["Read from a CTBN-RLE file.", *_left_out(objects, len(records), spare)]
    if models[0].tag == "CTBNDyn":
        notes.append("It has no initial distribution, so the start is uniform.")
    if not records:
        return common.unobserved(network, notes)
    if start := records[0].start:
        notes.append(f"Times count from the start of its trajectory, t = {start:.10g}.")
    evidence = trajectories.evidence(records[0], _by_id(network))
    return Scenario(network, evidence, description=" ".join(notes))


def read_trajectories(text: str, network: Network) -> list[Evidence]:
    """Every trajectory in a file, each starting at time 0.

    Ids are the nodes' names if those are all numbers, and otherwise their positions.
    """
    records, _ = trajectories.records(parse(text))
    if not records:
        raise InputError("The file holds no CTBN-RLE trajectory.")
    nodes = _by_id(network)
    return [trajectories.evidence(record, nodes) for record in records]


def _by_id(network: Network) -> dict[int, Node]:
    if all(re.fullmatch(r"0|-?[1-9][0-9]*", name) for name in network.names):
        return {int(node.name): node for node in network}
    return dict(enumerate(network))


def _left_out(objects: Sequence[Element], trajectories: int, spare: Sequence[str]) -> list[str]:
    notes = []
    if (models := sum(element.tag in _MODELS for element in objects)) > 1:
        notes.append(f"This is the first of its {models} models.")
    if trajectories > 1:
        notes.append(f"The evidence is the first of its {trajectories} trajectories.")
    others = [f"<{e.tag}>" for e in objects if e.tag not in (*_MODELS, "Trajectory", TEXT)]
    if unused := " ".join([*others, *spare]):
        notes.append(f"Not used: {unused:.200}{'…' if unused[200:] else '.'}")
    return notes


def _network(model: Element) -> Network:
    if model.tag == "CTBN":
        model = model.named("Markov")
    bare = model.tag == "CTBNDyn"
    process = model if bare else model.named("d").expect("CTBNDyn")
    dynamics = _families(process, "MarkovDyn", "DynComp", "Dynamics")
    states = {name: family.states for name, family in dynamics.items()}
    _check_contexts(dynamics, states)
    _check_complete(process, dynamics, _context(process.named("Dynamics"), "v"))
    common.check_size(states, {name: family.parents for name, family in dynamics.items()})
    starts = {}
    if not bare:
        starts = _families(model.named("p0").expect("BN"), "MultiRV", "RVComp", "RV")
        _check_contexts(starts, states)
        _check_complete(model.named("p0"), starts, states)
    return Network([_node(dynamics[name], starts.get(name)) for name in sorted(states, key=int)])


def _families(graph: Element, kind: str, part: str, scope: str) -> dict[str, Family]:
    members = graph.named("nodes").items(kind)
    limits.check(len(members), limits.NODES, "The network has {} nodes")
    families = {}
    for member in members:
        source = member.named(part)
        own = _context(source.named(scope), "v")
        if len(own) != 1:
            raise member.fault(f"a node must stand for one variable, not {len(own)}.")
        [(name, states)] = own.items()
        if name in families:
            raise member.fault(f"variable {name} has a second node in <{graph.tag}>.")
        families[name] = Family(name, states, _context(source.named(scope), "cv"), source)
    return families


def _context(scope: Element, name: str) -> States:
    pairs = scope.named(name).named("card").items("pair.int.int")
    sizes = {pair.whole("key"): pair.whole() for pair in pairs}
    if len(sizes) < len(pairs):
        raise scope.fault(f'the context "{name}" lists a variable twice.')
    return {str(key): common.numbered_states(sizes[key], str(key)) for key in sorted(sizes)}


def _check_contexts(families: Mapping[str, Family], states: States) -> None:
    for family in families.values():
        for name, listed in [(family.name, family.states), *family.parents.items()]:
            if name not in states:
                raise family.source.fault(f"variable {name} is used here but has no rates.")
            if listed != states[name]:
                raise family.source.fault(
                    f"variable {name} has {len(listed)} states here but {len(states[name])} in its "
                    "own rates."
                )


def _check_complete(graph: Element, families: Mapping[str, Family], states: States) -> None:
    for name in states:
        if name not in families:
            raise graph.fault(f"<{graph.tag}> has no node for variable {name}.")


def _node(dynamics: Family, start: Family | None) -> Node:
    processes = _keyed(dynamics, dynamics.source.named("impl").items("MarkovSimple"))
    rates = {given: _matrix(process.named("Q"), dynamics) for given, process in processes.items()}
    initial: dict[str, Any] = {}
    if start is not None:
        table = start.source.named("impl").expect("RVCondSimpleComp.MultiZSimple")
        rows = _keyed(start, table.named("impl").items("MultiZSimple"))
        initial["initial"] = {given: _probabilities(row) for given, row in rows.items()}
        initial["initial_parents"] = start.parents.keys()
    parents = dynamics.parents.keys()
    return Node(dynamics.name, dynamics.states, parents=parents, rates=rates, **initial)


def _keyed(family: Family, tables: list[Element]) -> dict[Given, Element]:
    """The parent with the lowest id varies fastest."""
    backwards = common.configurations(family.name, list(family.parents.values())[::-1])
    if len(tables) != len(backwards):
        raise family.source.fault(
            f"variable {family.name} has {common.counted(len(tables), 'table')} for "
            f"{common.counted(len(backwards), 'configuration')} of its parents."
        )
    return {given[::-1]: table for given, table in zip(backwards, tables, strict=True)}


def _matrix(element: Element, family: Family) -> list[list[float]]:
    values, size = element.numbers(), len(family.states)
    if (element.whole("m"), element.whole("n"), len(values)) != (size, size, size * size):
        raise element.fault(
            f"variable {family.name} needs a {size} × {size} matrix; this one is "
            f"{element.whole('m')} × {element.whole('n')} and holds {len(values)} numbers."
        )
    return [values[row * size : (row + 1) * size] for row in range(size)]


def _probabilities(element: Element) -> list[float]:
    logz = element.named("logz").number()
    if abs(logz) > 700:
        raise element.fault(f"logz is {checks.show(logz)}, too far from 0 for probabilities.")
    return [math.exp(logz) * weight for weight in element.named("theta").numbers()]
