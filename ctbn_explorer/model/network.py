"""A continuous-time Bayesian network (Nodelman, Shelton and Koller, UAI 2002; §2 of the paper).

The nodes together form one Markov process. No two of them jump at the same instant, and each jumps
at rates that depend only on its own state and on its parents' states at that moment.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display, network_checks, rate_matrices
from ctbn_explorer.model.node import Node
from ctbn_explorer.model.tables import Given, RatesLike


@dataclass(frozen=True, init=False)
class Network:
    """A set of nodes whose rates depend on one another's states.

    Unlike an ordinary Bayesian network it may have cycles, since influence takes time. Only the
    arcs from `initial_parents` must have none. Index it by name, or loop over it, to get nodes.

    Args:
        nodes: The nodes, in the order that results will use. Every parent must be among them.

    Examples:
        >>> import ctbn_explorer as ce
        >>> rain = ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])
        >>> wetting = {"no": [[0, 0.1], [1, 0]], "yes": [[0, 5], [0.1, 0]]}
        >>> grass = ce.Node("Grass", ["dry", "wet"], parents=["Rain"], rates=wetting)
        >>> network = ce.Network([rain, grass])
        >>> network.names, network["Grass"].parents, network.joint_states
        (('Rain', 'Grass'), ('Rain',), 4)
    """

    nodes: tuple[Node, ...]

    def __init__(self, nodes: Iterable[Node]) -> None:
        vars(self)["nodes"] = network_checks.checked_nodes(nodes)  # the dataclass is frozen

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the nodes, in order."""
        return tuple(node.name for node in self.nodes)

    @property
    def joint_states(self) -> int:
        """The number of states of the whole process, on which the cost of exact answers depends."""
        return math.prod(self.shape(self.names))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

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
        """Find the position of a node.

        Args:
            name: The node's name.

        Returns:
            Its position in `nodes`, counted from 0.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.examples.load("two_components").network.index("Y")
            1
        """
        if name not in self:
            hint = checks.suggest(name, self.names)
            raise InputError(f"The network has no node {checks.show(name)}. {hint}")
        return self._positions[name]

    def children(self, name: str) -> tuple[str, ...]:
        """List the nodes whose rates depend on a node.

        Args:
            name: The node's name.

        Returns:
            The children's names, in the network's order.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.examples.load("disease_progression").network.children("Disease")
            ('Treated', 'Symptoms')
        """
        return tuple(self._children[self[name].name])

    def blanket(self, name: str) -> tuple[str, ...]:
        """List a node's Markov blanket: its parents, its children and their other parents.

        These are the only nodes whose jumps matter to a Gibbs update of the node (§4).

        Args:
            name: The node's name.

        Returns:
            The members' names, in the network's order.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.examples.load("chain_e1").network.blanket("X2")  # X0 → X1 → X2 → X3 → X4
            ('X1', 'X3')
        """
        members = set(self[name].parents)
        for child in self.children(name):
            members.add(child)
            members.update(self[child].parents)
        members.discard(name)
        return tuple(sorted(members, key=self.index))

    def ancestors(self, names: Iterable[str]) -> set[str]:
        """Find every node on which some nodes' rates or initial states depend, however remotely.

        Args:
            names: The nodes to start from.

        Returns:
            The names of these nodes themselves, and of their ancestors.

        Examples:
            >>> import ctbn_explorer as ce
            >>> sorted(ce.examples.load("chain_e1").network.ancestors(["X2"]))
            ['X0', 'X1', 'X2']
        """
        found: set[str] = set()
        to_visit = list(names)
        while to_visit:
            node = self[to_visit.pop()]
            if node.name not in found:
                found.add(node.name)
                to_visit += [*node.parents, *node.initial_parents]
        return found

    def absorbing(self, name: str) -> tuple[str, ...]:
        """List the states that a node never leaves, whatever its parents do.

        Args:
            name: The node's name.

        Returns:
            The names of its absorbing states.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.examples.load("disease_progression").network.absorbing("Disease")
            ('dead',)
        """
        node = self[name]
        return tuple(
            state
            for a, state in enumerate(node.states)
            if all(matrix[a][a] == 0 for matrix in node.rates.values())
        )

    def shape(self, names: Iterable[str]) -> tuple[int, ...]:
        """Count the states of each of some nodes.

        Args:
            names: The nodes' names.

        Returns:
            The shape of an array that has an axis for each of these nodes.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.examples.load("two_components").network.shape(["X", "Y"])
            (3, 2)
        """
        return tuple(len(self[name].states) for name in names)

    def configurations(self, names: Iterable[str]) -> Iterator[Given]:
        """Go through every combination of some nodes' states.

        Args:
            names: The nodes' names.

        Returns:
            An iterator over tuples of states' names, in which the last node varies fastest.

        Examples:
            >>> import ctbn_explorer as ce
            >>> list(ce.examples.load("two_components").network.configurations(["X", "Y"]))
            [('a', 'a'), ('a', 'b'), ('b', 'a'), ('b', 'b'), ('c', 'a'), ('c', 'b')]
        """
        return itertools.product(*(self[name].states for name in names))

    def rates(self, name: str) -> np.ndarray:
        """Gather a node's conditional rate matrices into one array.

        Args:
            name: The node's name.

        Returns:
            A new array of shape (*parents' states, from, to), in which each row sums to zero.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.examples.load("two_components").network.rates("X").shape  # its parent is Y
            (2, 3, 3)
        """
        node = self[name]
        matrices = [node.rates[given] for given in self.configurations(node.parents)]
        return np.array(matrices).reshape(self.shape((*node.parents, name, name)))

    def initial(self, name: str) -> np.ndarray:
        """Gather a node's probabilities at time 0 into one array.

        Args:
            name: The node's name.

        Returns:
            A new array of shape (*initial parents' states, state), in which each row sums to one.

        Examples:
            >>> import ctbn_explorer as ce
            >>> rain = ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])
            >>> ce.Network([rain]).initial("Rain")
            array([0.5, 0.5])
        """
        node = self[name]
        if node.initial is None:
            return np.full(len(node.states), 1 / len(node.states))
        rows = [node.initial[given] for given in self.configurations(node.initial_parents)]
        return np.array(rows).reshape(self.shape((*node.initial_parents, name)))

    def initial_order(self) -> tuple[str, ...]:
        """Sort the nodes into an order in which their states at time 0 can be drawn.

        Returns:
            All the nodes' names, each after those of its initial parents.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.examples.load("two_components").network.initial_order()
            ('X', 'Y')
        """
        return network_checks.initial_order(self.nodes)

    def with_node(self, node: Node) -> Network:
        """Make a copy with one node added or replaced.

        Args:
            node: It takes the place of the node that has its name, or else comes last.

        Returns:
            A new network.

        Examples:
            >>> import ctbn_explorer as ce
            >>> rain = ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])
            >>> ce.examples.load("two_components").network.with_node(rain).names
            ('X', 'Y', 'Rain')
        """
        by_name = {existing.name: existing for existing in self.nodes}
        by_name[node.name] = node
        return Network(by_name.values())

    def with_rates(self, rates: Mapping[str, RatesLike]) -> Network:
        """Make a copy in which some nodes have new rates.

        Args:
            rates: For each node to change, an array of shape (*parents' states, from, to), whose
                diagonals are ignored. A pandas table or a dict is read as `Node` reads it.

        Returns:
            A new network.

        Examples:
            >>> import ctbn_explorer as ce
            >>> network = ce.Network([ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])])
            >>> network.with_rates({"Rain": 2 * network.rates("Rain")}).rates("Rain")
            array([[-1.,  1.],
                   [ 2., -2.]])
        """
        nodes = list(self.nodes)
        for name, values in rates.items():
            node = self[name]
            if not isinstance(values, Mapping):
                sizes = self.shape(node.parents)
                matrices = rate_matrices.split_array(values, name, node.states, sizes)
                values = dict(zip(self.configurations(node.parents), matrices, strict=True))
            nodes[self.index(name)] = node.replace(rates=values)
        return Network(nodes)

    def _repr_html_(self) -> str:
        return display.network_svg(self)
