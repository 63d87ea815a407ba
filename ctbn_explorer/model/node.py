"""One variable of a network."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ctbn_explorer import limits
from ctbn_explorer.errors import InputError
from ctbn_explorer.model import checks, display, tables
from ctbn_explorer.model.tables import Frozen, Given, Matrix, Row


@dataclass(frozen=True, init=False)
class Node:
    """A variable with named states, and one rate matrix for each state of its parents.

    >>> rain = Node("Rain", ["no", "yes"], rates=[[0, 0.5], [1, 0]])
    >>> grass = Node("Grass", ["dry", "wet"], parents=["Rain"],
    ...              rates={"no": [[0, 0.1], [1, 0]], "yes": [[0, 5], [0.1, 0]]})

    `matrix[a][b]` is the rate from a to b; the diagonal is filled in. With several parents the keys
    are tuples of their states. `initial` is the distribution at time 0 (uniform if left out), keyed
    in the same way by the states of `initial_parents`.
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
        states: Iterable[str | int],
        *,
        rates: Any,
        parents: Iterable[str] = (),
        initial: Any = None,
        initial_parents: Iterable[str] = (),
        position: Iterable[float] | None = None,
    ) -> None:
        name = checks.label(name, "A node's name")
        names = checks.labels(states, f"the states of node {name!r}", node=name)
        if not names:
            raise InputError(f"Node {name!r} has no states.", node=name)
        limits.check(len(names), limits.STATES, f"Node {name!r} has {{}} states", node=name)
        parents = _parents(parents, name, "parents")
        initial_parents = _parents(initial_parents, name, "initial parents")
        matrices = {
            given: tables.rate_matrix(
                matrix, names, _owner(name, parents, given), node=name, given=given
            )
            for given, matrix in tables.by_configuration(rates, name, parents, "rates").items()
        }
        if initial is not None or initial_parents:
            rows = tables.by_configuration(initial, name, initial_parents, "initial probabilities")
            for given, row in rows.items():
                owner = _owner(name, initial_parents, given)
                rows[given] = tables.distribution(
                    row, names, owner, node=name, given=given, initial=True
                )
            initial = Frozen(rows)
        vars(self).update(
            name=name,
            states=names,
            parents=parents,
            rates=Frozen(matrices),
            initial=initial,
            initial_parents=initial_parents,
            position=None if position is None else _position(position, name),
        )

    def replace(self, **changes: Any) -> "Node":
        """A copy with some fields changed."""
        return replace(self, **changes)

    def index(self, state: object) -> int:
        """The position of a state in `states`."""
        name = checks.label(state, f"A state of node {self.name!r}")
        if name not in self.states:
            raise InputError(
                f"Node {self.name!r} has no state {name!r}. {checks.suggest(name, self.states)}",
                node=self.name,
            )
        return self.states.index(name)

    def _repr_html_(self) -> str:
        return display.node_html(self)


def _owner(name: str, parents: tuple[str, ...], given: Given) -> str:
    return f"node {name!r}{tables.describe(parents, given)}"


def _parents(values: Iterable[str], name: str, what: str) -> tuple[str, ...]:
    parents = checks.labels(values, f"the {what} of node {name!r}", node=name)
    if name in parents:
        raise InputError(f"Node {name!r} cannot be among its own {what}.", node=name)
    return parents


def _position(values: Any, name: str) -> tuple[float, float]:
    what = f"the position of node {name!r}"
    if isinstance(values, Mapping) and set(values) == {"x", "y"}:
        values = values["x"], values["y"]
    pair = [checks.number(value, what, node=name) for value in checks.sequence(values, what)]
    if len(pair) != 2:
        raise InputError(f"The position of node {name!r} must be [x, y].", node=name)
    return pair[0], pair[1]
