"""One variable of a network, which the paper calls a component."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import TypedDict, Unpack

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display, tables
from ctbn_explorer.model.rate_matrices import rate_matrix
from ctbn_explorer.model.tables import Frozen, Given, InitialLike, Matrix, RatesLike, Row, StateLike

PositionLike = Iterable[float] | Mapping[str, float]  # (x, y), or {"x": x, "y": y}


class NodeChanges(TypedDict, total=False):
    """The keywords of `Node.replace`, which are the arguments of `Node`."""

    name: str
    states: Iterable[StateLike]
    rates: RatesLike
    parents: Iterable[str]
    initial: InitialLike | None
    initial_parents: Iterable[str]
    position: PositionLike | None


@dataclasses.dataclass(frozen=True, init=False)
class Node:
    """A variable that jumps between named states, at rates that depend on its parents' states.

    A node has one conditional rate matrix (§2 of the paper) for each configuration of its parents.
    `matrix[a][b]` is the rate of jumps from state a to state b, per unit of time. A stay in a lasts
    for an exponentially distributed time, whose mean is 1 over the sum of the rates out of a.

    Each argument becomes an attribute. `rates` and `initial` are then always keyed by tuples, so a
    node without parents has its one matrix in `rates[()]`.

    Args:
        name: The node's name.
        states: The names of its states. A number stands for its text.
        rates: A matrix of shape (state, state), as nested lists, an array, or a pandas table that
            is read by its labels. Write 0 on the diagonal to have it filled in. With one parent,
            give a dict from the parent's state to such a matrix; with several, the keys are tuples
            of their states.
        parents: The names of the nodes on which its rates depend.
        initial: The probability of each state at time 0. If there are `initial_parents`, give a
            dict keyed like `rates`. By default all states are equally likely.
        initial_parents: The names of the nodes on which its state at time 0 depends.
        position: Where to draw it, as (x, y). This has no effect on inference.

    Raises:
        InputError: If a name or a number is invalid. The message says which.

    Examples:
        Rain starts once in two hours and lasts for an hour, on average. It soon wets the grass.

        >>> import ctbn_explorer as ce
        >>> rain = ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]], initial=[0.8, 0.2])
        >>> grass = ce.Node(
        ...     "Grass",
        ...     ["dry", "wet"],
        ...     parents=["Rain"],
        ...     rates={"no": [[0, 0.1], [1, 0]], "yes": [[0, 5], [0.1, 0]]},
        ... )
        >>> grass.rates[("yes",)]
        ((-5.0, 5.0), (0.1, -0.1))
    """

    name: str
    states: tuple[str, ...]
    parents: tuple[str, ...]
    rates: Mapping[Given, Matrix]
    initial: Mapping[Given, Row] | None
    initial_parents: tuple[str, ...]
    position: tuple[float, float] | None

    def __init__(
        self,
        name: str,
        states: Iterable[StateLike],
        *,
        rates: RatesLike,
        parents: Iterable[str] = (),
        initial: InitialLike | None = None,
        initial_parents: Iterable[str] = (),
        position: PositionLike | None = None,
    ) -> None:
        name = checks.label(name, "A node's name")
        state_names = _checked_states(states, name)
        parents = _checked_parents(parents, name, "parents")
        initial_parents = _checked_parents(initial_parents, name, "initial parents")
        vars(self).update(  # a frozen dataclass refuses ordinary assignment
            name=name,
            states=state_names,
            parents=parents,
            rates=_checked_rates(rates, name, state_names, parents),
            initial=_checked_initial(initial, name, state_names, initial_parents),
            initial_parents=initial_parents,
            position=_checked_position(position, name),
        )

    def replace(self, **changes: Unpack[NodeChanges]) -> Node:
        """Make a copy with some arguments changed.

        Args:
            **changes: Any of the arguments of `Node`.

        Returns:
            A new node, checked like any other.

        Examples:
            >>> import ctbn_explorer as ce
            >>> rain = ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])
            >>> rain.replace(initial=[1, 0]).initial
            {(): (1.0, 0.0)}
        """
        arguments = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        arguments.update(changes)
        return type(self)(**arguments)

    def index(self, state: object) -> int:
        """Find the position of a state, which is its index in every array of results.

        Args:
            state: The name of a state. A number stands for its text.

        Returns:
            Its position in `states`, counted from 0.

        Examples:
            >>> import ctbn_explorer as ce
            >>> ce.Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]]).index("yes")
            1
        """
        name = checks.label(state, f"A state of node {self.name!r}")
        if name not in self.states:
            hint = checks.suggest(name, self.states)
            raise InputError(f"Node {self.name!r} has no state {name!r}. {hint}", node=self.name)
        return self.states.index(name)

    def _repr_html_(self) -> str:
        return display.node_html(self)


def _checked_states(values: Iterable[StateLike], node: str) -> tuple[str, ...]:
    states = checks.labels(values, f"the states of node {node!r}", node=node)
    if not states:
        raise InputError(f"Node {node!r} has no states.", node=node)
    limits.check(len(states), limits.STATES, f"Node {node!r} has {{}} states", node=node)
    return states


def _checked_parents(values: Iterable[str], node: str, what: str) -> tuple[str, ...]:
    parents = checks.labels(values, f"the {what} of node {node!r}", node=node)
    if node in parents:
        raise InputError(f"Node {node!r} cannot be among its own {what}.", node=node)
    return parents


def _checked_rates(
    rates: RatesLike, node: str, states: tuple[str, ...], parents: tuple[str, ...]
) -> Frozen[Given, Matrix]:
    matrices = {}
    for given, matrix in tables.by_configuration(rates, node, parents, "rates").items():
        owner = f"node {node!r}{tables.describe(parents, given)}"
        matrices[given] = rate_matrix(matrix, states, owner, node=node, given=given)
    return Frozen(matrices)


def _checked_initial(
    initial: InitialLike | None, node: str, states: tuple[str, ...], parents: tuple[str, ...]
) -> Frozen[Given, Row] | None:
    if initial is None and not parents:
        return None
    unchecked = tables.by_configuration(initial, node, parents, "initial probabilities")
    rows = {}
    for given, row in unchecked.items():
        owner = f"node {node!r}{tables.describe(parents, given)}"
        rows[given] = tables.distribution(row, states, owner, node=node, given=given, initial=True)
    return Frozen(rows)


def _checked_position(position: object, node: str) -> tuple[float, float] | None:
    if position is None:
        return None
    if isinstance(position, Mapping) and set(position) == {"x", "y"}:
        position = [position["x"], position["y"]]
    what = f"the position of node {node!r}"
    numbers = [checks.number(value, what, node=node) for value in checks.sequence(position, what)]
    if len(numbers) != 2:
        raise InputError(f"The position of node {node!r} must be [x, y].", node=node)
    x, y = numbers
    return x, y
