"""A continuous-time Bayesian network (§2 of the paper)."""

import graphlib
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display, labelled, tables
from ctbn_explorer.model.node import Node
from ctbn_explorer.model.tables import Given


@dataclass(frozen=True, init=False)
class Network:
    """Nodes whose rates depend on one another's states. Cycles are allowed."""

    nodes: tuple[Node, ...]

    def __init__(self, nodes: Iterable[Node]) -> None:
        vars(self)["nodes"] = tuple(checks.sequence(nodes, "a network's nodes"))
        if not self.nodes:
            raise InputError("A network needs at least one node.")
        limits.check(len(self.nodes), limits.NODES, "The network has {} nodes")
        for node in self.nodes:
            if not isinstance(node, Node):
                raise InputError(f"A network is made of Node values, not {checks.show(node)}.")
        checks.labels(self.names, "the names of the nodes")
        for node in self.nodes:
            self._check_table(node, node.parents, node.rates, "rates")
            if node.initial is not None:
                self._check_table(node, node.initial_parents, node.initial, "initial probabilities")
        entries = sum(len(node.rates) * len(node.states) ** 2 for node in self.nodes)
        limits.check(entries, limits.RATES, "The network has {} rates")
        self.initial_order()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(node.name for node in self.nodes)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    @cached_property
    def _children(self) -> dict[str, list[str]]:
        children: dict[str, list[str]] = {name: [] for name in self.names}
        for node in self.nodes:
            for parent in node.parents:
                children[parent].append(node.name)
        return children

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._positions

    def __getitem__(self, name: str) -> Node:
        return self.nodes[self.index(name)]

    def index(self, name: str) -> int:
        """The position of a node in `nodes`."""
        if name not in self:
            hint = checks.suggest(name, self.names)
            raise InputError(f"The network has no node {checks.show(name)}. {hint}")
        return self._positions[name]

    def children(self, name: str) -> tuple[str, ...]:
        return tuple(self._children[self[name].name])

    def blanket(self, name: str) -> tuple[str, ...]:
        """The Markov blanket: parents, children and the children's other parents."""
        members = {*self[name].parents, *self.children(name)}
        members.update(parent for child in self.children(name) for parent in self[child].parents)
        return tuple(sorted(members - {name}, key=self.index))

    def ancestors(self, names: Iterable[str]) -> set[str]:
        """These nodes, and all on which their rates or initial states depend, however remotely."""
        found, waiting = set[str](), list(names)
        while waiting:
            if (node := self[waiting.pop()]).name not in found:
                found.add(node.name)
                waiting += [*node.parents, *node.initial_parents]
        return found

    def absorbing(self, name: str) -> tuple[str, ...]:
        """The states that a node never leaves, whatever its parents do."""
        node = self[name]
        matrices = node.rates.values()
        return tuple(s for a, s in enumerate(node.states) if not any(m[a][a] for m in matrices))

    def shape(self, names: Iterable[str]) -> tuple[int, ...]:
        """The number of states of each of these nodes."""
        return tuple(len(self[name].states) for name in names)

    @property
    def joint_states(self) -> int:
        return math.prod(self.shape(self.names))

    def configurations(self, names: Iterable[str]) -> Iterator[Given]:
        """Every combination of these nodes' states, the last node varying fastest."""
        return itertools.product(*(self[name].states for name in names))

    def rates(self, name: str) -> np.ndarray:
        """A node's rates as an array (*parents' states, from, to), rows summing to zero."""
        node = self[name]
        matrices = np.array([node.rates[given] for given in self.configurations(node.parents)])
        return matrices.reshape(self.shape((*node.parents, name, name)))

    def initial(self, name: str) -> np.ndarray:
        """A node's distribution at time 0 as an array (*initial parents' states, state)."""
        node = self[name]
        if node.initial is None:
            return np.full(len(node.states), 1 / len(node.states))
        rows = [node.initial[given] for given in self.configurations(node.initial_parents)]
        return np.array(rows).reshape(self.shape((*node.initial_parents, name)))

    def initial_order(self) -> tuple[str, ...]:
        """The nodes, each after its parents in the initial network."""
        sorter = graphlib.TopologicalSorter({n.name: n.initial_parents for n in self.nodes})
        try:
            return tuple(sorter.static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1]
            raise InputError(
                f"The initial distribution has a cycle, {' → '.join(cycle)}. Rates may depend on "
                "each other in a cycle, but the states at time 0 may not.",
                node=cycle[0],
                initial=True,
            ) from None

    def with_node(self, node: Node) -> "Network":
        """A copy with this node added, or put in the place of its namesake."""
        return Network({n.name: n for n in (*self.nodes, node)}.values())

    def with_rates(self, rates: Mapping[str, Any]) -> "Network":
        """A copy with new rates for some nodes, each shaped like `rates(name)`.

        Diagonals are ignored. A pandas table is read by its labels, and a dict as in `Node`.
        """
        nodes = list(self.nodes)
        for name, values in rates.items():
            node = self[name]
            if isinstance(values, Mapping):
                nodes[self.index(name)] = node.replace(rates=values)
                continue
            if labelled.is_labelled(values):
                values = labelled.matrix(values, node.states, f"the rate matrix of node {name!r}")
                if np.asarray(values).dtype.kind in "fi" and tables.are_probabilities(values):
                    raise InputError(tables.PROBABILITIES, node=name)
            elif node.parents and isinstance(values, list | tuple):
                values = [labelled.matrix(m, node.states, f"a matrix of {name!r}") for m in values]
            shape = self.shape((*node.parents, name, name))
            if np.shape(values) != shape:
                raise InputError(f"The rates of node {name!r} must have shape {shape}.", node=name)
            matrices = np.where(np.eye(shape[-1]), 0.0, values).reshape(-1, *shape[-2:]).tolist()
            table = dict(zip(self.configurations(node.parents), matrices, strict=True))
            nodes[self.index(name)] = node.replace(rates=table)
        return Network(nodes)

    def _check_table(
        self, node: Node, parents: Sequence[str], table: Mapping[Given, Any], what: str
    ) -> None:
        owner = f"node {node.name!r}"
        for parent in parents:
            if parent not in self:
                raise InputError(
                    f"The {what} of {owner} depend on {parent!r}, which is not in the network. "
                    + checks.suggest(parent, self.names),
                    node=node.name,
                )
        limits.check(
            math.prod(self.shape(parents)),
            limits.PARENT_CONFIGURATIONS,
            f"The {len(parents)} parents of {owner} have {{}} configurations",
            node=node.name,
        )
        for given in table:
            for parent, state in zip(parents, given, strict=True):
                if state not in self[parent].states:
                    raise InputError(
                        f"The {what} of {owner} are given {parent}={state}, but {parent!r} has no "
                        f"such state. {checks.suggest(state, self[parent].states)}",
                        node=node.name,
                    )
        for given in self.configurations(parents):
            if given not in table:
                raise InputError(
                    f"The {what} of {owner}{tables.describe(parents, given)} are missing.",
                    node=node.name,
                    given=given,
                )

    def _repr_html_(self) -> str:
        return display.network_svg(self)
