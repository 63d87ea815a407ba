"""Splits a scenario into parts that are independent, given the evidence.

The density of a trajectory has one factor for each node, which involves the node and its parents:
its *family*. Two factors belong to the same part if they share a node whose path is not known.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.errors import ImpossibleEvidence
from ctbn_explorer.model import Evidence, Network, Node, Observation, Scenario
from ctbn_explorer.simplify.barren import all_parents
from ctbn_explorer.simplify.known import known_nodes, stand_in, stand_in_log_likelihood

Ties = Sequence[Collection[str]]  # groups of nodes that a question needs in the same part


class Part(NamedTuple):
    """A small scenario that gives some of a network's nodes the posterior that they have in it.

    Attributes:
        scenario: Those nodes, stand-ins for their other parents, and the evidence on them all.
        nodes: The names of those nodes, in the network's order. They keep their parents, so their
            statistics are right too. Of a stand-in, only the path is.
    """

    scenario: Scenario
    nodes: tuple[str, ...]

    def stand_ins_log_likelihood(self, times: np.ndarray) -> np.ndarray:
        """Return what the stand-ins add to the scenario's log-likelihood, up to each time."""
        own = set(self.nodes)
        total = np.zeros(len(times))
        for name in self.scenario.network.names:
            if name not in own:
                total += stand_in_log_likelihood(self.scenario, name, times)
        return total


def split(scenario: Scenario, ties: Ties = ()) -> list[Part]:
    """Return the independent parts of a scenario, with every node in one, barren or not."""
    return Splitter(scenario).split(scenario.network.names, ties)


class Splitter:
    """Cuts parts out of one scenario.

    Attributes:
        scenario: The whole.
        known: The names of the nodes whose whole path is known.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.known = known_nodes(scenario)
        self._seen: dict[str, list[Observation]] = defaultdict(list)
        for observation in scenario.evidence.observations:
            self._seen[observation.node].append(observation)
        self._stand_ins: dict[str, tuple[Node, list[Observation]]] = {}

    def split(self, names: Sequence[str], ties: Ties = ()) -> list[Part]:
        """Return the parts that some nodes fall into. Their ancestors must be among them."""
        parts = []
        for group in groups(self.scenario.network, names, self.known, ties):
            members = set(group)
            tied = [name for tie in ties if _anchor(tie, self.known) in members for name in tie]
            parts.append(self.part(group, tied))
        return parts

    def part(self, names: Iterable[str], tied: Iterable[str] = ()) -> Part:
        """Return some nodes as a part, with stand-ins for their other parents and for `tied`."""
        checkpoint()
        network = self.scenario.network
        members = set(names)
        if len(members) == len(network):
            return Part(self.scenario, network.names)
        parents = [parent for name in members for parent in all_parents(network[name])]
        in_order = sorted(members.union(parents, tied), key=network.index)

        nodes = []
        observations = []
        for name in in_order:
            node, seen = self._as_it_is(name) if name in members else self._stand_in(name)
            nodes.append(node)
            observations += seen
        evidence = Evidence(self.scenario.evidence.horizon, observations)
        own = tuple(name for name in in_order if name in members)
        return Part(Scenario(Network(nodes), evidence), own)

    def start_of(self, name: str) -> Part:
        """Return a node that is seen only at time 0, frozen then, for its likelihood alone."""
        node, seen = self._as_it_is(name)
        frozen = node.replace(parents=(), rates=np.zeros((len(node.states), len(node.states))))
        evidence = Evidence(self.scenario.evidence.horizon, seen)
        return Part(Scenario(Network([frozen]), evidence), (name,))

    def _as_it_is(self, name: str) -> tuple[Node, list[Observation]]:
        return self.scenario.network[name], self._seen[name]

    def _stand_in(self, name: str) -> tuple[Node, list[Observation]]:
        if name not in self._stand_ins:
            self._stand_ins[name] = stand_in(self.scenario, name, self._seen[name])
        return self._stand_ins[name]


def groups(
    network: Network, names: Sequence[str], known: Collection[str], ties: Ties = ()
) -> list[list[str]]:
    """Return the nodes of each independent part, if the paths of `known` are known."""
    neighbours: dict[str, list[str]] = {name: [] for name in names}
    links = [(name, parent) for name in names for parent in all_parents(network[name])]
    links += [(_anchor(tie, known), name) for tie in ties for name in tie]
    for name, other in links:
        if other not in known:
            neighbours[name].append(other)
            neighbours[other].append(name)

    found = []
    for name in names:
        group = []
        to_visit = [name]
        while to_visit:
            member = to_visit.pop()
            if member in neighbours:
                group.append(member)
                to_visit += neighbours.pop(member)
        if group:
            found.append(group)
    return found


def _anchor(tie: Collection[str], known: Collection[str]) -> str:
    """Return the node in whose part a tie belongs: a hidden one, if it has any."""
    return min(tie, key=lambda name: name in known)


@contextmanager
def numbered_as(whole: Scenario, part: Scenario) -> Iterator[None]:
    """Within this, an error about a part numbers the observations as the whole scenario does."""
    try:
        yield
    except ImpossibleEvidence as error:
        raise renumbered(error, part, whole) from None


def renumbered(error: ImpossibleEvidence, part: Scenario, whole: Scenario) -> ImpossibleEvidence:
    """Return an error about a part, with the observations numbered as in the whole scenario."""
    positions = set(error.where.get("observations", ()))
    blamed = {id(seen) for i, seen in enumerate(part.evidence.observations) if i in positions}
    numbered = enumerate(whole.evidence.observations)
    where = error.where.copy()
    where["observations"] = [i for i, observation in numbered if id(observation) in blamed]
    return ImpossibleEvidence(str(error), **where)
