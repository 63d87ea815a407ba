"""The simplifying step, which finds the smallest scenario that answers each question."""

from collections.abc import Iterable, Iterator

from ctbn_explorer.model import Scenario
from ctbn_explorer.simplify.barren import all_parents, barren_nodes
from ctbn_explorer.simplify.parts import Part, Splitter


def independent_parts(scenario: Scenario) -> list[Part]:
    """Return the parts that a scenario falls into, once its barren nodes are dropped."""
    return Simplified(scenario).parts


def part_for(scenario: Scenario, names: Iterable[str]) -> Part:
    """Return the smallest part that gives the joint posterior of some nodes, barren or not."""
    return Simplified(scenario).part_for(names)


class Simplified:
    """A scenario, taken apart.

    Attributes:
        scenario: The whole.
        barren: The names of its barren nodes.
        parts: The independent parts that the other nodes fall into.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.barren = barren_nodes(scenario)
        self._splitter = Splitter(scenario)
        informative = [name for name in scenario.network.names if name not in self.barren]
        self.parts = self._splitter.split(informative)
        self._part_of = {name: part for part in self.parts for name in part.nodes}

    def starts(self) -> list[Part]:
        """Return the barren nodes that are seen at time 0, each frozen in a part of its own.

        These and `parts` hold all the evidence, so their likelihoods multiply to that of the whole.
        """
        seen = self.barren & self.scenario.evidence.nodes
        in_order = sorted(seen, key=self.scenario.network.index)
        return [self._splitter.start_of(name) for name in in_order]

    def needed_for(self, names: Iterable[str]) -> set[str]:
        """Return some nodes, with every node that their posterior depends on."""
        members: set[str] = set()
        self._gather(names, members)
        return members

    def part_for(self, names: Iterable[str]) -> Part:
        """Return the smallest part that gives the joint posterior of some nodes.

        It has their barren ancestors, and the independent parts that they are in or hang from.
        """
        members = self.needed_for(names)
        home = self._part_of.get(next(iter(members)))
        if home and len(home.nodes) == len(members):
            return home
        return self._splitter.part(members)

    def parts_for(self, names: Iterable[str]) -> list[Part]:
        """Return the independent parts that `part_for` these nodes falls into."""
        members = self.needed_for(names)
        return self._splitter.split(sorted(members, key=self.scenario.network.index))

    def covering(self, names: Iterable[str]) -> Iterator[Part]:
        """Yield parts that between them have each of some nodes, and no part that is needless.

        A barren node's part has its ancestors too, so descendants are taken first.
        """
        reached: set[str] = set()
        ancestors_first = []
        for name in names:
            if name not in reached:
                ancestors_first.append(name)
                self._gather([name], reached)
        covered: set[str] = set()
        for name in reversed(ancestors_first):
            if name not in covered:
                part = self.part_for([name])
                covered.update(part.nodes)
                yield part

    def _gather(self, names: Iterable[str], members: set[str]) -> None:
        """Add some nodes to `members`, with every node that their posterior depends on."""
        to_visit = list(names)
        while to_visit:
            node = self.scenario.network[to_visit.pop()]
            if node.name in members:
                continue
            if node.name in self.barren:
                members.add(node.name)
                to_visit += [name for name in all_parents(node) if name not in self._splitter.known]
            else:
                members.update(self._part_of[node.name].nodes)
