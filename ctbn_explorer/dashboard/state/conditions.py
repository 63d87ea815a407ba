"""A condition that is built by clicking: clauses joined by *or*, each of terms joined by *and*."""

from collections.abc import Mapping, Sequence
from typing import Any

from ctbn_explorer.errors import InputError
from ctbn_explorer.model import Network


class Condition:
    def __init__(self, given: Sequence[Mapping[str, str]] = ()) -> None:
        self.clauses = [*map(dict, given)]  # replaced, never changed

    def add(self, node: str, state: str, as_new_clause: bool) -> None:
        *earlier, last = [*self.clauses, {}] if as_new_clause or not self.clauses else self.clauses
        if last.get(node, state) != state:
            raise InputError(f"{node} cannot be {last[node]} and {state} at once. Use “+ or”.")
        self.clauses = [*earlier, {**last, node: state}]

    def remove(self, at: int, node: str) -> None:
        rest = {name: state for name, state in self.clauses[at].items() if name != node}
        self.clauses = [*self.clauses[:at], *filter(None, [rest]), *self.clauses[at + 1 :]]

    def chips(self, network: Network) -> list[list[list[Any]]]:
        """For each term: the node, the words, and whether the network still has that state."""
        return [
            [[n, f"{n} = {s}", n in network and s in network[n].states] for n, s in clause.items()]
            for clause in self.clauses
        ]
